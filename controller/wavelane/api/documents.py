"""The JSON that the API answers with. The server, the client and OpenAPI all take it from here."""

from typing import Any, Literal

from typing_extensions import NotRequired, TypedDict


class DatapathCount(TypedDict):
    connected: int
    expected: int


class Health(TypedDict):
    """`ready` once every switch is connected, holds the wanted rules and is checked for wiring.

    `stuck` has a sentence for each change that makes no headway. Then it is not ready.
    """

    ready: bool
    datapaths: DatapathCount
    version: str
    stuck: list[str]


class LinkCount(TypedDict):
    up: int
    total: int


FaultTopic = Literal["node", "link", "connection", "twin", "obs", "network"]


class Fault(TypedDict):
    """A `failure` is known to stop light. `subject` is a node, or a link's or a connection's id."""

    severity: Literal["failure", "warning"]
    topic: FaultTopic
    subject: str | None
    detail: str


class Status(TypedDict):
    """`connections` has a count for each state. `faults` has the failures first.

    It names at most 100 connections, while `failures` and `warnings` count all.
    """

    name: str
    ready: bool
    datapaths: DatapathCount
    links: LinkCount
    connections: dict[str, int]
    failures: int
    warnings: int
    faults: list[Fault]


class ClientPort(TypedDict):
    """`state` is `unknown` while its switch is not connected, and `address` is its host's.

    `connections` has the ids of those that hold it now or later, and `twin` or `obs`.
    """

    port: int
    name: str | None
    state: Literal["up", "down", "gone", "unknown"]
    address: str | None
    connections: list[str]


class Node(TypedDict):
    """`client_port` is the default among its `clients`, and `address` that host's.

    `number` ends the addresses that Wavelane gives it.
    """

    name: str
    roles: list[str]
    converters: int | Literal["all"]
    converters_in_use: int
    conversion_range: int | None
    regenerates: bool
    lat: float | None
    lon: float | None
    datapath: int
    address: str | None
    number: int
    client_port: int | None
    clients: list[ClientPort]
    in_service: bool
    warnings: list[str]


class LinkName(TypedDict):
    id: str
    a: str
    b: str


class Link(LinkName):
    """`up` while it is in service and has a fibre that is there and not cut. Use is as of now."""

    km: float | None
    gsnr: float | None
    srlgs: list[str]
    fibers: int
    up: bool
    state: Literal["up", "partly_cut", "cut", "not_there", "not_seen", "out_of_service"]
    in_service: bool
    cut_fibers: list[int]
    wavelengths_in_use: list[int]
    load: float
    warnings: list[str]


class Mode(TypedDict):
    """Any rate at `gbps_per_slot`, or up to `gbps` in `width` slots. `reach` is in km."""

    name: str
    gbps_per_slot: float | None
    gbps: float | None
    width: int | None
    reach: float | None
    gsnr: float | None


class Topology(TypedDict):
    """`warnings` has all that is wrong or in doubt, the nodes' and the links' included.

    `spacing` is in GHz, `first_frequency` in THz, `guard` in slots and `margin` in dB.
    """

    name: str
    wavelengths: int
    spacing: float
    first_frequency: float
    guard: int
    modes: list[Mode]
    margin: float
    algorithms: list[str]
    nodes: list[Node]
    links: list[Link]
    packet_switches: list[str]
    learned: bool
    warnings: list[str]


class TopologyFile(TypedDict):
    yaml: str


class Islands(TypedDict):
    """The groups of nodes that links with `beta` or more free channels join."""

    beta: int
    islands: list[list[str]]
    bottlenecks: list[LinkName]


class IslandHierarchy(TypedDict):
    levels: list[Islands]


class Addresses(TypedDict):
    """Client traffic for one of these IPv4 addresses takes this lightpath. A wire has none."""

    source: str
    destination: str


class Lightpath(TypedDict):
    """`wavelengths`, `frequencies_thz`, `n` and `fibers` have one entry a hop.

    It takes `width` slots, the guard among them, from each of `wavelengths` up, and
    `frequencies_thz` has their centre. `n` and `m` give the same slots as ITU-T G.694.1 does, and
    are null on any other grid. `gsnr` is the lowest dB at any of its receivers, and `margin` what
    that has over the need of its `mode`. What is not known is null.
    """

    role: Literal["working", "backup"]
    route: list[str]
    wavelengths: list[int]
    conversions: list[str]
    fibers: list[int]
    frequencies_thz: list[float]
    n: list[int] | None
    m: int | None
    addresses: Addresses | None
    width: int
    km: float | None
    mode: str | None
    gsnr: float | None
    margin: float | None
    regenerations: list[str]


class Hosts(TypedDict):
    """The addresses of the hosts at the two ends, where they are known. A wire has none."""

    source: str | None
    destination: str | None


class Segment(TypedDict):
    """A stretch that Longest Segment tried, with its lowest free wavelength if it has any."""

    route: list[str]
    wavelength: int | None
    chosen: bool


class Candidate(TypedDict):
    """`wavelengths` has one entry a hop, or none if it got none, and then `remark` says why.

    The names of its `scores` are the algorithm's own, in the order in which they count.
    """

    route: list[str]
    wavelengths: list[int]
    width: int
    scores: dict[str, float]
    chosen: bool
    remark: str | None
    segments: list[Segment]


class Explanation(TypedDict):
    """Why one lightpath is where it is, or why there is none.

    The chosen candidate comes first, and then its closest rivals. `omitted` counts the rest.
    """

    role: Literal["working", "backup"]
    candidates: list[Candidate]
    omitted: int
    decided_by: str


class Pins(TypedDict):
    """What its request binds a connection to, whether from its set-up or from a change."""

    route: list[str] | None
    via: list[str]
    avoid: list[str | list[str]]
    wavelength: int | None


class Connection(TypedDict):
    """A dry run has no `id`. Backups follow the working lightpaths, in the same order.

    `warnings` are sentences on what is wrong, or what the controller cannot vouch for. `moved` has
    the ids of those that gave way when it was granted, and `preempted` of those whose channels it
    has taken. While it lacks a lightpath that it has lost so, `preempted_by` says to whom.
    Only the answer to `?explain=true` has an `explanation`, with an entry for each lightpath.
    """

    id: str | None
    name: str | None
    state: Literal["scheduled", "active", "down", "ended"]
    source: str
    destination: str
    service: Literal["ip", "ethernet"]
    source_port: int | None
    destination_port: int | None
    source_vlan: int | None
    destination_vlan: int | None
    algorithm: str
    count: int
    bidirectional: bool
    protection: str
    gbps: float | None
    protected: bool
    created: str
    start: str | None
    end: str | None
    lightpaths: list[Lightpath]
    hosts: Hosts
    warnings: list[str]
    revert: float | None
    moved: list[str]
    shared: bool
    priority: int
    preemptible: bool
    preempted: list[str]
    preempted_by: str | None
    pins: Pins
    explanation: NotRequired[list[Explanation]]


class Impact(TypedDict):
    """The ids of the connections that were there. One that is `lost` has no other way.

    One that is `unprotected` still carries traffic, and is left with a backup short.
    One that is `interrupted` has moved with a short break in its light.
    """

    moved: list[str]
    lost: list[str]
    unprotected: list[str]
    interrupted: list[str]


class ChangedLink(Link, Impact):
    """After a dry run, the link is as it was."""


class ChangedNode(Node, Impact):
    """After a dry run, the node is as it was."""


class Move(TypedDict):
    """The new place of a connection's lightpath, and its old one."""

    connection: str
    role: Literal["working", "backup"]
    route: list[str]
    wavelengths: list[int]
    old_route: list[str]
    old_wavelengths: list[int]


class Defragmentation(TypedDict):
    """In the order in which they were made."""

    moves: list[Move]


class ConnectionList(TypedDict):
    connections: list[Connection]
    total: int


class Services(TypedDict):
    """Each connection's request, without defaults. One that has no name goes by its id."""

    connections: list[dict[str, Any]]


class FieldChange(TypedDict):
    old: Any
    new: Any


class ServiceChange(TypedDict):
    """A `change` makes no break. A `replace` does, and has a new `id` (none in a dry run)."""

    name: str
    action: Literal["create", "change", "replace", "release"]
    id: str | None
    fields: dict[str, FieldChange]


class Applied(TypedDict):
    """`expired` names the entries whose end has passed. `moved` and `preempted` are others' ids."""

    changes: list[ServiceChange]
    unchanged: int
    expired: list[str]
    moved: list[str]
    preempted: list[str]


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
    """`passes_light` is null where the controller cannot tell."""

    id: int
    name: str
    kind: Literal["roadm", "wss", "converter-bank"]
    node: str
    connected: bool
    passes_light: bool | None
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
    packets: int | None
    bytes: int | None


class FlowList(TypedDict):
    datapath: int
    flows: list[Flow]


class PortCounters(TypedDict):
    """A counter that the switch does not keep is null."""

    port: int
    rx_packets: int | None
    tx_packets: int | None
    rx_bytes: int | None
    tx_bytes: int | None
    rx_dropped: int | None
    tx_dropped: int | None
    collisions: int | None


class PortCounterList(TypedDict):
    datapath: int
    ports: list[PortCounters]


class CutFiber(TypedDict):
    """With `dark_from`, its ports are up, and only the light from those nodes is lost."""

    link: str
    a: str
    b: str
    fiber: int
    dark_from: NotRequired[list[str]]


class HostPackets(TypedDict):
    """What became of the packets that real hosts have `sent`. The last three are the emulator's
    own doing, and no part of the network's losses. `channel_rate` is in Mb/s."""

    channel_rate: float
    sent: int
    delivered: int
    dropped_in_queues: int
    lost_in_bursts: int
    unrouted: int
    dropped_by_emulator: int
    late: int
    latest_ms: float


class EmulatorStatus(TypedDict):
    """`packets` is null unless Mininet's hosts are attached."""

    collisions: int
    cut: list[CutFiber]
    stopped: list[int]
    packets: HostPackets | None
    warnings: list[str]


class BestRoute(TypedDict):
    """For `out_of_reach`: the route that comes nearest, and the limit that it misses."""

    route: list[str]
    km: NotRequired[float | None]
    gsnr: NotRequired[float | None]
    mode: NotRequired[str]
    max_km: NotRequired[float]
    reach: NotRequired[float]
    needed_gsnr: NotRequired[float]


class Problem(TypedDict):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str
    reason: str
    bottlenecks: NotRequired[list[LinkName]]
    bottleneck_nodes: NotRequired[list[str]]
    bottleneck_srlgs: NotRequired[list[str]]
    island: NotRequired[list[str]]
    bookings: NotRequired[list[str]]
    entry: NotRequired[int]
    holder: NotRequired[str]
    holders: NotRequired[list[str]]
    best: NotRequired[BestRoute]
    datapath: NotRequired[int]
    wavelengths_needed: NotRequired[int]
    fits_anew: NotRequired[bool]
    algorithm: NotRequired[str]
    wavelengths_free: NotRequired[int]
    explanation: NotRequired[list[Explanation]]


class HistoryEntry(TypedDict):
    """`change` is a state, `moved` or `changed`."""

    time: str
    change: str
    why: str


class History(TypedDict):
    history: list[HistoryEntry]


class Audit(TypedDict):
    rules_mended: int


class Ends(TypedDict):
    source: str
    destination: str


class TimeSlot(TypedDict):
    """In microseconds of the frame."""

    sends_at: float
    arrives_at: float
    length: float


class TwinFlow(Ends):
    """A demand, or a part of one. `address` is the destination's on TWIN."""

    bandwidth: float
    route: list[str]
    wavelength: int
    tree: int
    slot: TimeSlot
    address: str


class TwinEdge(TypedDict):
    """`wavelengths` maps each destination to those that the edge sends to it on."""

    wavelengths: dict[str, list[int]]
    lasers: int
    receivers: int


class TwinPlan(TypedDict):
    """`wavelengths` and `trees` are counts. `down` lists the demands that have lost their way."""

    algorithm: str
    wavelengths: int
    lower_bound: int
    trees: int
    frame_us: float
    flows: list[TwinFlow]
    edges: dict[str, TwinEdge]
    down: list[Ends]
    warnings: list[str]


class TwinEntry(TypedDict):
    """A neighbour of null is the node's own client."""

    wavelength: int
    in_port: int
    out_port: int
    previous: str | None
    next: str | None
    destination: str


class TwinTables(TypedDict):
    tables: dict[str, list[TwinEntry]]


class TwinDelivery(Ends):
    offered: float
    delivered: float


class TwinTraffic(TypedDict):
    bursts: int
    collisions: int
    misdelivered: int
    demands: list[TwinDelivery]


class ObsBand(TypedDict):
    """`wavelengths` is the width of the `band`. `down` lists the edges that are cut off."""

    algorithm: str
    wavelengths: int
    band: list[int]
    start_wavelengths: dict[str, int]
    total_rgcil: float | None
    method: str | None
    addresses: dict[str, str]
    down: list[str]
    warnings: list[str]


class BurstCounters(TypedDict):
    sent: int
    delivered: int
    dropped_at_edge: int
    dropped_in_core: int
    unrouted: int
    burst_loss: float


class ObsCounters(BurstCounters):
    edges: dict[str, BurstCounters]
    warnings: list[str]


class Parts(TypedDict):
    """With an emulator, fibres can be cut, switches stopped and test bursts sent."""

    twin: TwinPlan | None
    obs: ObsBand | None
    obs_algorithms: list[str]
    has_emulator: bool
