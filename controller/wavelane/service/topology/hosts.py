"""Learning the hosts' addresses: from what they send, and by asking."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import partial

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.base.work_queue import WorkQueue
from wavelane.network.address_book import Host
from wavelane.network.addresses import client_address, is_host_address, node_number_in
from wavelane.network.devices import Device, Endpoint
from wavelane.openflow import frames
from wavelane.openflow.discovery import arp
from wavelane.openflow.discovery.arp import Utterance
from wavelane.openflow.messages import Outgoing, inject_frame, send_frame
from wavelane.service.monitor import Monitor
from wavelane.service.topology.clients import Clients
from wavelane.service.topology.topology import Topology

_ANSWER_SECONDS, _PAUSE_SECONDS = 0.3, 0.01
_QUESTIONS_A_STEP, _TRIES = 32, 3
# What hosts send is theirs to choose, so the work that it can cause is bounded.
_MOST_AT_ONCE, _MOST_SEARCHES, _MOST_SUBNETS = 512, 8, 8
_MININET_SUBNET = client_address(0) >> 8


class Hosts:
    """Hears and asks the hosts, and tells `clients` which address is where."""

    def __init__(
        self, topology: Topology, clients: Clients, monitor: Monitor, scheduler: Scheduler
    ) -> None:
        self._devices, self._switches = topology.devices, topology.switches
        self._is_for_wires = topology.is_for_wires
        self._clients, self._monitor, self._scheduler = clients, monitor, scheduler
        self._being_heard: set[tuple[Endpoint, Utterance]] = set()
        self._searches: set[int] = set()
        self._awaited: dict[tuple[Endpoint | None, int], Signal] = {}
        # For each port, the /24 subnets that it has been asked for. None stands for the guess.
        self._asked: defaultdict[Endpoint, set[int | None]] = defaultdict(set)
        self._subnets: dict[int, None] = {}
        # Addresses that end in 0 and that hosts speak of, so that no question may come from them.
        self._spoken_of: deque[int] = deque(maxlen=_MOST_AT_ONCE)
        self._enquiries = WorkQueue(scheduler, self._enquire)
        self._checks = WorkQueue(scheduler, self._check)
        self._sweeping = scheduler.lock()

    def enquire(self, device: Device) -> None:
        """Ask the silent hosts of a switch for the addresses that they are likely to have."""
        if any(map(self._is_silent, self._clients.candidates(device))):
            self._enquiries.request(device.id)

    def check(self, datapath: int | None = None) -> None:
        """Whether the hosts still have their addresses. Their own ARP may all go by the rules."""
        for end, host in list(self._clients.heard.items()):
            if host.uses_arp and datapath in (None, end.datapath):
                self._checks.request(end)

    def ask_again(self, end: Endpoint) -> None:
        """Forget what a port has been asked, since another host may be there now."""
        self._asked.pop(end, None)

    def on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        """Whether the frame was the controller's own business."""
        is_ours, said = frames.is_ours(frame), arp.utterance_in(frame)
        for address in said[:2] if said and not is_ours else ():
            if not address & 0xFF and address not in self._spoken_of:
                self._spoken_of.append(address)
        if (
            said
            and is_host_address(said.sender)
            and (said.is_reply or not is_ours)
            and (arrival, said) not in self._being_heard
            and len(self._being_heard) < _MOST_AT_ONCE
        ):
            self._being_heard.add((arrival, said))
            self._scheduler.spawn(partial(self._hear, arrival, said, frame))
        return is_ours

    def _hear(self, end: Endpoint, said: Utterance, frame: bytes) -> None:
        try:
            if end not in self._clients.candidates(self._devices.by_id[end.datapath]):
                return
            if not said.is_arp and self._clients.usual_host(end):
                return
            if signal := self._awaited.get((end, said.sender)):
                signal.set()
            is_news = self._learn(end, said)
            if signal := self._awaited.get((None, said.sender)):
                signal.set()
            if said.is_arp or node_number_in(said.sender) is None:
                is_news |= self._search_for(said.target)
            if said.is_reply:
                self._hand_over(end, said, frame)
            elif is_news and said.is_arp:
                # The host would ask again only after a second, by when a ping may have given up.
                self._monitor.wait()
                self._send([(end, inject_frame(end.port, frame))])
        finally:
            self._being_heard.remove((end, said))

    def _learn(self, end: Endpoint, said: Utterance) -> bool:
        """An address passes to another port, or gives way to another, once it no longer answers."""
        heard, book = self._clients.heard, self._devices.addresses
        number, known = book.numbers[self._devices.by_id[end.datapath].node], heard.get(end)
        host = Host(said.sender, said.is_arp)
        if not said.is_arp and node_number_in(said.sender) == number:
            # A host of Wavelane's own, which has its node's address on every lane.
            host = Host(client_address(number), False)
        elif not said.is_arp and not known and self._answers(end, said.sender):
            return True
        if known and (known == host or not host.uses_arp):
            return False
        # A router answers for all its addresses at each of its ports.
        if (
            known
            and known.uses_arp
            and known.address != host.address
            and self._answers(end, known.address)
        ):
            return False
        rivals = [port for port, other in heard.items() if other.address == host.address]
        for port in (port for port in rivals if port != end):
            if self._clients.wiring.replaced and self._is_for_wires(port):
                self._clients.echoes[end] = port
                return False
            if (rival := heard.get(port)) and rival.uses_arp and self._answers(port, rival.address):
                self._clients.note_clash(end, port)
                return False
        self._clients.set_host(end, host)
        if host.uses_arp and self._note_subnet(host.address):
            for device in list(self._devices.by_id.values()):
                self.enquire(device)
        return True

    def _note_subnet(self, address: int) -> bool:
        is_new = address >> 8 not in self._subnets and len(self._subnets) < _MOST_SUBNETS
        if is_new:
            self._subnets[address >> 8] = None
        return is_new

    def _search_for(self, address: int) -> bool:
        """Ask every host. Says whether one turned out to have it."""

        def is_known() -> bool:
            return any(host.address == address for host in self._clients.heard.values())

        is_busy = address in self._searches or len(self._searches) >= _MOST_SEARCHES
        if is_busy or not is_host_address(address) or is_known():
            return False
        devices = list(self._devices.by_id.values())
        self._searches.add(address)
        try:
            ports = [end for device in devices for end in self._clients.candidates(device)]
            # A host that has changed its address is first asked for its old one.
            self._ask_and_wait(ports, (None, address), 2 * _ANSWER_SECONDS)
        finally:
            self._searches.remove(address)
        return is_known()

    def _hand_over(self, end: Endpoint, reply: Utterance, frame: bytes) -> None:
        """The request came by a one-way connection, so the reply has no way back of its own."""
        if self._port_with(reply.sender) == end and (asker := self._port_with(reply.target)):
            self._send([(asker, send_frame(asker.port, frame))])

    def _port_with(self, address: int) -> Endpoint | None:
        place = self._devices.addresses.place_of(address)
        return self._devices.client_of(*place) if place else None

    def _enquire(self, datapath: int) -> None:
        device, book = self._devices.by_id[datapath], self._devices.addresses
        given = book.host(device.node) if self._devices.network.node(device.node).address else None
        guess = given.address if given else client_address(book.numbers[device.node])
        for host in list(self._clients.heard.values()) if not self._subnets else ():
            if host.uses_arp:
                self._note_subnet(host.address)
        if ports := [end for end in self._silent_ports(device) if None not in self._asked[end]]:
            questions = list[tuple[Endpoint, Outgoing]]()
            for end in ports:
                self._asked[end].add(None)
                usual = self._clients.usual_host(end)
                questions += self._questions([end], [usual.address if usual else guess])
            self._send(questions)
            self._scheduler.sleep(_PAUSE_SECONDS)
        is_users_own = self._devices.network.node(device.node).dpid is not None
        for subnet in dict.fromkeys([*self._subnets, *[_MININET_SUBNET] * is_users_own]):
            with self._sweeping:
                self._sweep(device, subnet, guess & 0xFF)

    def _sweep(self, device: Device, subnet: int, likeliest: int) -> None:
        ports = {end for end in self._silent_ports(device) if subnet not in self._asked[end]}
        hosts = sorted(range(1, 255), key=lambda host: abs(host - likeliest))
        for first in range(0, len(hosts), _QUESTIONS_A_STEP):
            if not (ports := ports.intersection(self._silent_ports(device))):
                return
            step = hosts[first : first + _QUESTIONS_A_STEP]
            self._send(self._questions(ports, [subnet << 8 | host for host in step]))
            self._scheduler.sleep(_PAUSE_SECONDS)
        for end in ports:
            self._asked[end].add(subnet)

    def _silent_ports(self, device: Device) -> list[Endpoint]:
        ports = self._clients.candidates(device) if self._switches.is_ready(device.id) else []
        return list(filter(self._is_silent, ports))

    def _is_silent(self, end: Endpoint) -> bool:
        clients = self._clients
        return (end not in clients.heard or end in clients.mute) and clients.may_ask(end)

    def _check(self, end: Endpoint) -> None:
        clients, device = self._clients, self._devices.by_id[end.datapath]

        def can_answer() -> bool:
            is_there = self._switches.is_ready(device.id) and clients.wiring.is_lit(end)
            return is_there and clients.may_ask(end)

        if not ((host := clients.heard.get(end)) and can_answer()):
            return
        # Most hosts answer the first, which is sure to come from nobody's address.
        if any(self._answers(end, host.address, bool(again)) for again in range(_TRIES)):
            if end in clients.mute:
                clients.set_host(end, host)
        elif clients.heard.get(end) == host and can_answer():
            clients.mute.add(end)
            self.ask_again(end)
            clients.choose_anew(device.id)

    def _answers(self, end: Endpoint, address: int, from_nearby: bool = True) -> bool:
        return self._ask_and_wait([end], (end, address), _ANSWER_SECONDS, from_nearby)

    def _ask_and_wait(
        self,
        ports: list[Endpoint],
        awaited: tuple[Endpoint | None, int],
        patience: float,
        from_nearby: bool = True,
    ) -> bool:
        answered = self._awaited.setdefault(awaited, self._scheduler.signal())
        try:
            self._send(self._questions(ports, [awaited[1]], from_nearby))
            return answered.wait(patience)
        finally:
            self._awaited.pop(awaited, None)

    def _questions(
        self, ports: Iterable[Endpoint], addresses: list[int], from_nearby: bool = True
    ) -> Iterator[tuple[Endpoint, Outgoing]]:
        def is_taken(address: int) -> bool:
            is_known = self._devices.addresses.place_of(address) is not None
            return is_known or address in self._spoken_of or not from_nearby

        asked = [frame for address in addresses for frame in arp.questions(address, is_taken)]
        return ((end, send_frame(end.port, frame)) for end in ports for frame in asked)

    def _send(self, messages: Iterable[tuple[Endpoint, Outgoing]]) -> None:
        batches: defaultdict[int, list[Outgoing]] = defaultdict(list)
        for end, message in messages:
            if self._switches.is_ready(end.datapath) and not self._is_for_wires(end):
                batches[end.datapath].append(message)
        self._switches.ask(batches)
