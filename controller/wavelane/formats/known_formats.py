"""What is said of a file in none of the formats that are read."""

from collections.abc import Iterator
from contextlib import contextmanager

from wavelane.errors import BadInputError

TOPOLOGIES = (
    "topologies are read from Wavelane's YAML, GraphML, GML, TGF, SNDlib, Net2Plan, MiniEdit, "
    "FlexGridSim, the JSON of GNPy, NetworkX, Flex Net Sim and Open Optical Networks, "
    "and a link list or matrix as text, .xlsx or .xls"
)
DEMANDS = (
    "demands are read from a list or matrix as text, .xlsx or .xls, "
    "and from SNDlib, Net2Plan, TopoHub and GNPy's service requests"
)
SERVICES = "connections are read from YAML, JSON, and a list as text, .xlsx or .xls"
TRACES = "a trace is read from a list as text, .xlsx or .xls"


class UnknownFormatError(BadInputError):
    """Whoever knows what the file was wanted for adds the formats that would do."""


@contextmanager
def naming(formats: str) -> Iterator[None]:
    try:
        yield
    except UnknownFormatError as error:
        raise BadInputError(f"{error}; {formats}") from error
