"""A TWIN plan as JSON, for the API and for `wavelane twin` alike."""

from collections import defaultdict
from collections.abc import Iterable

from wavelane.api import documents
from wavelane.network.address_book import AddressBook
from wavelane.network.addresses import dotted
from wavelane.network.delay import MICROSECOND, TWIN_FRAME
from wavelane.network.devices import Devices
from wavelane.twin.plan import Flow, TwinPlan


def plan_document(
    book: AddressBook,
    plan: TwinPlan,
    down: Iterable[tuple[str, str]] = (),
    warnings: Iterable[str] = (),
) -> documents.TwinPlan:
    tuning: defaultdict[str, defaultdict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for flow in plan.flows:
        tuning[flow.route[0]][flow.route[-1]].add(flow.wavelength)
    return {
        "algorithm": plan.algorithm,
        "wavelengths": plan.wavelengths,
        "lower_bound": plan.lower_bound,
        "trees": plan.trees,
        "frame_us": TWIN_FRAME / MICROSECOND,
        "flows": [_flow(book, flow) for flow in plan.flows],
        "edges": {
            name: {
                "wavelengths": {end: sorted(used) for end, used in tuning[name].items()},
                "lasers": lasers,
                "receivers": receivers,
            }
            for name, (lasers, receivers) in plan.transceivers().items()
        },
        "down": [{"source": source, "destination": destination} for source, destination in down],
        "warnings": list(warnings),
    }


def tables_document(devices: Devices, plan: TwinPlan) -> documents.TwinTables:
    tables: defaultdict[str, dict[tuple[int, int, int], documents.TwinEntry]] = defaultdict(dict)
    for flow in plan.flows:
        first, last = (devices.client_of(flow.route[end]) for end in (0, -1))
        if not (first and last and devices.ends.keys() >= set(devices.fibers_along(flow.hops))):
            continue
        fibers = [devices.ends_of(hop) for hop in flow.hops]
        ins = first.port, *(entrance.port for _, entrance in fibers)
        outs = *(way_out.port for way_out, _ in fibers), last.port
        nodes = None, *flow.route, None
        for place, node in enumerate(flow.route):
            tables[node][flow.wavelength, ins[place], outs[place]] = {
                "wavelength": flow.wavelength,
                "in_port": ins[place],
                "out_port": outs[place],
                "previous": nodes[place],
                "next": nodes[place + 2],
                "destination": flow.route[-1],
            }
    names = (node.name for node in devices.network.nodes)
    return {"tables": {name: [tables[name][key] for key in sorted(tables[name])] for name in names}}


def _flow(book: AddressBook, flow: Flow) -> documents.TwinFlow:
    return {
        "source": flow.route[0],
        "destination": flow.route[-1],
        "bandwidth": flow.units / TWIN_FRAME,
        "route": list(flow.route),
        "wavelength": flow.wavelength,
        "tree": flow.tree,
        "slot": {
            "sends_at": flow.sends_at / MICROSECOND,
            "arrives_at": flow.arrives_at / MICROSECOND,
            "length": flow.units / MICROSECOND,
        },
        "address": dotted(book.on_twin(flow.route[-1])),
    }
