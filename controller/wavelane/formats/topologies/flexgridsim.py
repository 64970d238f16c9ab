"""The XML of the simulator FlexGridSim (Moura and Drummond), of which the network is read."""

from wavelane.errors import BadInputError, located
from wavelane.formats.numerals import real_number
from wavelane.formats.topologies.draft import Draft, Edges, Entry
from wavelane.formats.topologies.xml_tree import Element


def read_flexgridsim(root: Element, origin: str) -> Draft:
    topology = next(root.below("physical-topology"), root)
    if topology.tag != "physical-topology":
        raise BadInputError(f"{origin}: this file of FlexGridSim has no physical-topology")
    given = topology.attributes
    draft = Draft(origin, given, edges_are=Edges.ARCS)
    if ghz := given.get("slotsbandwidth"):
        with located(f"{origin}:{topology.line}"):
            draft.spacing = real_number(ghz, "slotsBandwidth")
    if (cores := given.get("cores", "1")) != "1":
        draft.warnings.append("cores became fibres")
    draft.nodes = [Entry(f"{origin}:{one.line}", one.attributes) for one in topology.below("node")]
    for link in topology.below("link"):
        own = {"target": link.attributes.get("destination", ""), "fibers": cores}
        draft.edges.append(Entry(f"{origin}:{link.line}", link.attributes | own))
    return draft
