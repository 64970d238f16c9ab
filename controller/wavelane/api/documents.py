"""The JSON that the API answers with. The server, the client and OpenAPI all take it from here."""

from typing import Literal

from typing_extensions import NotRequired, TypedDict


class DatapathCount(TypedDict):
    connected: int
    expected: int


class Health(TypedDict):
    """`ready` once every switch is connected and holds the wanted rules."""

    ready: bool
    datapaths: DatapathCount
    version: str


class Node(TypedDict):
    name: str
    roles: list[str]
    converters: int | Literal["all"]
    converters_in_use: int
    conversion_range: int | None
    lat: float | None
    lon: float | None
    datapath: int
    address: str | None


class LinkName(TypedDict):
    id: str
    a: str
    b: str


class Link(LinkName):
    """`up` while it is in service and has a fibre that is not cut. Use is that of this moment."""

    km: float | None
    fibers: int
    up: bool
    in_service: bool
    cut_fibers: list[int]
    wavelengths_in_use: list[int]
    load: float


class Topology(TypedDict):
    name: str
    wavelengths: int
    nodes: list[Node]
    links: list[Link]


class Islands(TypedDict):
    """The groups of nodes that links with `beta` or more free channels join."""

    beta: int
    islands: list[list[str]]
    bottlenecks: list[LinkName]


class IslandHierarchy(TypedDict):
    levels: list[Islands]


class Addresses(TypedDict):
    """Client traffic for one of these IPv4 addresses takes this lightpath."""

    source: str
    destination: str


class Lightpath(TypedDict):
    """`wavelengths`, `frequencies_thz` and `fibers` have one entry a hop."""

    route: list[str]
    wavelengths: list[int]
    conversions: list[str]
    fibers: list[int]
    frequencies_thz: list[float]
    addresses: Addresses | None


class Connection(TypedDict):
    """A dry run has no `id`."""

    id: str | None
    name: str | None
    state: Literal["scheduled", "active", "down", "ended"]
    source: str
    destination: str
    algorithm: str
    count: int
    bidirectional: bool
    protection: str
    created: str
    start: str | None
    end: str | None
    lightpaths: list[Lightpath]


class ConnectionList(TypedDict):
    connections: list[Connection]
    total: int


class ProbedWay(TypedDict):
    """One direction of one lightpath."""

    route: list[str]
    wavelengths: list[int]
    delivered: bool
    fault: str | None


class Probe(TypedDict):
    delivered: bool
    frames: list[ProbedWay]


class Port(TypedDict):
    number: int
    kind: Literal["client", "fiber", "trunk"]
    link: str | None
    fiber: int | None
    peer: str | None


class Datapath(TypedDict):
    id: int
    name: str
    kind: Literal["roadm", "wss", "converter-bank"]
    node: str
    connected: bool
    ports: list[Port]


class DatapathList(TypedDict):
    datapaths: list[Datapath]


class Flow(TypedDict):
    """`owner` is a connection's id, the kind of another owner, or null for another app's rule."""

    table: int
    priority: int
    cookie: str
    owner: str | None
    match: dict[str, int | str]
    actions: list[str]
    packets: int
    bytes: int


class FlowList(TypedDict):
    datapath: int
    flows: list[Flow]


class PortCounters(TypedDict):
    port: int
    rx_packets: int
    tx_packets: int
    rx_bytes: int
    tx_bytes: int
    rx_dropped: int
    tx_dropped: int
    collisions: int


class PortCounterList(TypedDict):
    datapath: int
    ports: list[PortCounters]


class CutFiber(TypedDict):
    link: str
    fiber: int


class EmulatorStatus(TypedDict):
    collisions: int
    cut: list[CutFiber]
    stopped: list[int]


class Problem(TypedDict):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str
    reason: str
    bottlenecks: NotRequired[list[LinkName]]
    island: NotRequired[list[str]]
    datapath: NotRequired[int]
