"""What must hold of a rig, judged from the emulated light and by exhaustive search."""

import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise, permutations, product

import networkx as nx

from wavelane.emulator.datapath import Output
from wavelane.network.addresses import obs_address, twin_address
from wavelane.network.circuits import Circuit
from wavelane.network.lightpath import Hop
from wavelane.network.model import Role
from wavelane.openflow import frames
from wavelane.openflow.pipeline import TO_CONTROLLER
from wavelane.openflow.protocol import ETH_TYPE_IPV4
from wavelane.openflow.rule import Match
from wavelane.openflow.wavelength import UNTAGGED, vlan_of


def ways_of(connection, lightpaths):
    both_ways = connection.request.bidirectional
    return [way for one in lightpaths if one for way in one.directions(both_ways)]


def slots_of(way):
    hops = zip(way.route, way.route[1:], way.fibers, way.wavelengths, strict=False)
    return {Hop(*place, lowest + n) for *place, lowest in hops for n in range(way.width)}


def is_within_reach(network, request, route, mode, regenerations=()):
    stretches = [0]
    for node, link in zip(route, network.links_along(route), strict=False):
        stretches += [0] * (node in regenerations)
        stretches[-1] += link.km or 0
    reaches = not (mode and mode.reach) or max(stretches) <= mode.reach
    return reaches and sum(stretches) <= (request.max_km or math.inf)


def check_reach_and_width(rig):
    for connection in rig.connections:
        request, network = connection.request, rig.network
        for one in connection.held:
            mode = network.mode(one.mode)
            assert (one.width, mode) in network.formats(request.width, request.gbps)
            assert is_within_reach(network, request, one.route, mode, one.regenerations)
            assert all(network.node(name).regenerates for name in one.regenerations)
            assert max(one.wavelengths) + one.width - 1 <= network.wavelengths


def hops_of(connection, lightpaths=None):
    ways = ways_of(connection, connection.held if lightpaths is None else lightpaths)
    return {slot for way in ways for slot in slots_of(way)}


def twin_hops(rig):
    twin = rig.controller.twin.installed
    return {hop for flow in (twin.plan.flows if twin else ()) for hop in flow.hops}


def holding_at(rig, moment):
    live = (one for one in rig.connections if one.state != "ended")
    return [one for one in live if one.interval.start <= moment < one.interval.end]


def held_alone(connection):
    return connection.lightpaths if connection.request.shared else connection.held


def risks_of(network, route, by_node):
    groups = (name for link in network.links_along(route) for name in link.srlgs)
    nodes = route[1:-1] if by_node else ()
    return {*map(frozenset, pairwise(route)), *groups, *(("node", name) for name in nodes)}


def check_no_risk_defeats_a_backup(rig):
    """It hits no working lightpath with its backup, and calls on no channel twice."""
    is_protected, network = rig.controller.condition.is_protected, rig.network
    for moment in {max(one.interval.start, rig.now) for one in rig.connections}:
        holders, on_call = holding_at(rig, moment), []
        taken = twin_hops(rig).union(*(hops_of(one, held_alone(one)) for one in holders))
        for one in filter(is_protected, holders):
            by_node = one.request.protection == "node"
            for working, backup in one.pairs:
                risks = risks_of(network, working.route, by_node)
                assert risks.isdisjoint(risks_of(network, backup.route, by_node))
                if one.request.shared:
                    channels = hops_of(one, [backup])
                    assert taken.isdisjoint(channels)
                    on_call.append((channels, risks))
        for (channels, risks), (others, their_risks) in combinations(on_call, 2):
            assert channels.isdisjoint(others) or risks.isdisjoint(their_risks)


def check_nothing_is_held_twice(rig, now=None):
    obs = rig.controller.obs.installed
    for moment in {max(one.interval.start, now or rig.now) for one in rig.connections}:
        holders = holding_at(rig, moment)
        hops = [slots_of(way) for one in holders for way in ways_of(one, held_alone(one))]
        hops.append(twin_hops(rig))
        assert all(a.isdisjoint(b) for a, b in combinations(hops, 2))
        assert not obs or {hop.wavelength for own in hops for hop in own}.isdisjoint(obs.band)
        _check_ports_are_held_once(rig, holders)
        conversions = Counter(
            n for one in holders for path in one.held for n in path.converter_nodes
        )
        assert all(used <= rig.network.node(n).converters for n, used in conversions.items())


def _check_ports_are_held_once(rig, holders):
    """For each port and direction, the tags that are taken: 0 by address, and None for all."""
    taken, twin, obs = (
        defaultdict(list),
        rig.controller.twin.installed,
        rig.controller.obs.installed,
    )
    pairs = [(one.source, one.destination) for one in twin.request.demands] if twin else []
    pairs += permutations(obs.start_wavelengths, 2) if obs else ()
    ways = [(Circuit(a), Circuit(b)) for a, b in pairs]
    ways += (way for one in holders for way in circuits_of(one))
    for way in ways:
        for side, (node, port, is_wire, vlan) in enumerate(way):
            number = port or rig.plant.devices.of_node(node).client_port
            taken[node, number, side].append(vlan if is_wire else 0)
    for tags in taken.values():
        assert tags == [None] or None not in tags
        assert all(uses == 1 for tag, uses in Counter(tags).items() if tag)


def circuits_of(connection):
    return [connection.circuits, connection.circuits[::-1]][: 1 + connection.request.bidirectional]


def frame_with(vlan):
    """One that no rule for an address would pass."""
    tag = b"" if vlan is None else bytes.fromhex(f"8100{0xA000 | vlan:04x}")
    return bytes.fromhex("0180c200000e020000000001") + tag + bytes.fromhex("88cc") + bytes(46)


def crosses_the_wire(rig, near, far):
    sent, wanted = frame_with(near.vlan), (far.node, far.port, frame_with(far.vlan))
    deliveries = rig.plant.send_from_client(near.node, sent, near.port)
    assert deliveries in ([], [wanted])
    return bool(deliveries)


def check_no_frame_changes_its_wire(rig):
    """What one owner's rule lets in, only that owner's rule lets out."""
    for switch in rig.plant.datapaths.values():
        for rule in [entry.rule for entry in switch.tables[0] if _is_wires_ingress(entry.rule)]:
            port, vlan = rule.match.in_port, rule.match.vlan_vid
            frame = frame_with(vlan and vlan & 0xFFF)
            way = rig.plant.trace(switch, port, frame, switch.forward(frame, port))
            owners = [one.output.entry.rule.cookie for one in way.exits if one.is_to_client]
            assert owners in ([], [rule.cookie])


def _is_wires_ingress(rule):
    return any(action.kind == "set_vlan_pcp" for action in rule.actions)


def check_no_frame_goes_astray(rig, lanes=range(4), bursts=True):
    book, edges = rig.topology.devices.addresses, rig.topology.network.names_with(Role.ROADM)

    def addresses_of(node):
        on_lanes = [book.on_lane(node, lane) if lane else book.plain(node) for lane in lanes]
        return on_lanes + [book.on_twin(node), book.on_obs(node)] * bursts

    addresses = {node: addresses_of(node) for node in edges}
    for source in edges:
        let_in = (
            set() if _has_a_wire(rig, source) else _addresses_let_in(rig.plant.switch_at(source))
        )
        for destination in (node for node in edges if let_in and node != source):
            for ends in zip(addresses[source], addresses[destination], strict=True):
                if None in let_in or ends[1] in let_in:
                    assert rig.send_to(source, *ends) in ([], [destination])
    assert rig.plant.collisions == 0


def _has_a_wire(rig, node):
    switch = rig.plant.switch_at(node)
    whole_port = switch.tables[0].within(Match(switch.device.client_port))
    return any(_is_wires_ingress(e.rule) and e.rule.match.vlan_vid is None for e in whole_port)


def _addresses_let_in(switch):
    """Those for which some rule could pass a client's IPv4 frame on. None stands for all."""
    return {
        rule.match.ipv4_dst
        for rule in (entry.rule for entry in switch.tables[0])
        if rule.match.in_port in (None, switch.device.client_port)
        and rule.match.vlan_vid in (None, UNTAGGED)
        and rule.match.eth_type in (None, ETH_TYPE_IPV4)
        and rule.actions not in ((), TO_CONTROLLER)
    }


def arrives(rig, connection, lightpaths):
    if connection.is_wire:
        return all(crosses_the_wire(rig, *way) for way in circuits_of(connection))
    ways = ways_of(connection, lightpaths)
    return all(rig.send(way.route[0], way.route[-1], way.lane) for way in ways)


def would_carry(rig, connection, backup):
    """A frame that is put on its first fibre reaches the far client."""
    book = rig.topology.devices.addresses
    if connection.request.shared:  # It has no rules until it is called on.
        return all(sound_fibers(rig).has_edge(h.tail, h.head, h.fiber) for h in backup.hops)
    for way in ways_of(connection, [backup]):
        hop, ends = next(way.hops), (way.route[0], way.route[-1])
        frame = frames.client_frame(0, *(book.on_lane(end, way.lane) for end in ends), b"")
        tagged = frames.retag(frames.push_tag(frame), vlan_of(hop.wavelength))
        end = rig.plant.devices.fiber_ends(rig.network.arc(hop.tail, hop.head), hop.fiber)[0]
        first = rig.plant.datapaths[end.datapath]
        if [
            one.node for one in rig.plant.carry(first, 0, frame, [Output(end.port, tagged, None)])
        ] != [ends[1]]:
            return False
    return True


def is_sound(rig, datapath):
    return datapath in rig.wires and rig.wires[datapath].fault is None


def sound_fibers(rig):
    """Those that are lit and in service, between switches that do as they are told."""
    graph, network = nx.MultiGraph(), rig.network
    known = rig.topology.network.links
    out_of_service = [{known[n].a, known[n].b} for n in rig.topology.out_of_service]
    graph.add_nodes_from(node.name for node in network.nodes)
    for index, link in enumerate(network.links):
        ends = (rig.plant.devices.of_node(end).id for end in (link.a, link.b))
        if all(is_sound(rig, end) for end in ends) and {link.a, link.b} not in out_of_service:
            for fiber in range(1, link.fibers + 1):
                if not rig.plant.is_cut(index, fiber):
                    graph.add_edge(link.a, link.b, fiber)
    return graph


def another_way(rig, connection):
    """A route with one wavelength free all along it. Its own backups may give way."""
    request, graph, taken = connection.request, sound_fibers(rig), twin_hops(rig)
    for other in rig.connections:
        if (
            other is not connection
            and other.state != "ended"
            and other.interval.overlaps(connection.interval.since(rig.now))
        ):
            taken |= hops_of(other)
    if request.count > 1:
        taken |= hops_of(connection, connection.lightpaths)
    graph.remove_nodes_from(one for one in request.avoid if isinstance(one, str))
    band = rig.controller.obs.installed.band if rig.controller.obs.installed else ()

    def is_free(a, b, slots):
        ways = ((a, b), (b, a))[: 1 + request.bidirectional]
        return not {(a, b), (b, a)} & set(request.avoid) and any(
            taken.isdisjoint(Hop(*way, fiber, slot) for way in ways for slot in slots)
            for fiber in graph[a][b]
        )

    routes = nx.all_simple_paths(graph, request.source, request.destination)
    for route, (width, mode) in product(routes, rig.network.formats(request.width, request.gbps)):
        for lowest in range(1, rig.network.wavelengths - width + 2):
            slots = set(range(lowest, lowest + width))
            if (
                request.wavelength in (None, lowest)
                and slots.isdisjoint(band)
                and [node for node in route if node in request.via] == request.via
                and all(is_free(*hop, slots) for hop in pairwise(route))
                and is_within_reach(rig.network, request, route, mode)
            ):
                return route, lowest
    return None


def is_excused(rig, warnings):
    """Light may be lost unnoticed only behind a switch that does not answer, and that is said."""
    is_silent = {n for n in rig.plant.datapaths if n not in rig.wires or rig.wires[n].fault}
    if any(rig.plant.datapaths[number].is_running for number in is_silent):
        return bool(warnings)
    return any("cannot tell" in sentence for sentence in warnings)


def check_the_api_tells_the_truth(rig):
    """Once things have settled."""
    is_calm = all(is_sound(rig, datapath) for datapath in rig.plant.datapaths)
    holders = holding_at(rig, rig.now)
    assert [one for one in rig.connections if one.state in ("active", "down")] == holders
    for connection in (one for one in rig.connections if one.state == "ended"):
        if connection.interval.end > rig.now:
            assert rig.controller.condition.warnings(connection), "it ended before its time"
    for connection in holders:
        warnings = rig.controller.condition.warnings(connection)
        is_lit = arrives(rig, connection, connection.lightpaths)
        if connection.state == "active":
            assert is_lit or is_excused(rig, warnings), connection
        else:
            assert warnings
            assert not (is_calm and is_lit)
            assert another_way(rig, connection) is None, connection
        if rig.controller.condition.is_protected(connection):
            carried = all(would_carry(rig, connection, one) for one in connection.backups)
            assert carried or is_excused(rig, warnings), connection
    check_no_risk_defeats_a_backup(rig)
    _check_twin(rig)
    _check_obs(rig)
    if is_calm:
        assert rig.rules() == rig.wanted_rules()
        lanes = {(w.route[0], w.route[-1], w.lane) for c in holders for w in ways_of(c, c.held)}
        for pair in permutations(rig.network.names_with(Role.ROADM), 2):
            unused = [n for n in (1, 2) if (*pair, n) not in lanes]
            assert _has_a_wire(rig, pair[0]) or not any(rig.send(*pair, n) for n in unused)


def _check_twin(rig):
    if rig.controller.twin.installed:
        shown = rig.http.get("/v1/twin").json
        down = {(one["source"], one["destination"]) for one in shown["down"]}
        for one in rig.controller.twin.installed.request.demands:
            ends = one.source, one.destination
            is_lit = rig.send_by(twin_address, *ends)
            assert ends in down or is_lit or is_excused(rig, shown["warnings"]), ends


def _check_obs(rig):
    if rig.controller.obs.installed:
        shown = rig.http.get("/v1/obs").json
        for ends in permutations(shown["start_wavelengths"].keys() - set(shown["down"]), 2):
            assert rig.send_by(obs_address, *ends) or is_excused(rig, shown["warnings"]), ends
        parts = nx.connected_components(sound_fibers(rig))
        largest = max(len(part & shown["start_wavelengths"].keys()) for part in parts)
        assert len(shown["start_wavelengths"]) - len(shown["down"]) >= largest or largest == 1
