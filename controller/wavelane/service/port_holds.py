"""The ledger's page for client ports: who holds each port and VLAN, in which direction."""

from collections.abc import Callable, Container, Iterable, Iterator
from typing import TYPE_CHECKING

from wavelane.errors import BlockedError
from wavelane.network.circuits import Circuit, Circuits
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, owner_name
from wavelane.service.clock import Interval, rfc3339

if TYPE_CHECKING:
    from wavelane.service.ledger import Hold

# A circuit, and whether frames come in by it or go out.
PortUse = tuple[Circuit, bool]
# A circuit's `is_wire` and `vlan`.
_Frames = tuple[bool, int | None]
_OnPort = dict[_Frames, dict["Hold", None]]

_WHOLE_PORT: _Frames = True, None
_BY_ADDRESS: _Frames = False, None
_PLANS = {TWIN_COOKIE: "the TWIN plan", OBS_COOKIE: "the OBS band"}


def port_uses(circuits: Circuits, both_ways: bool) -> tuple[PortUse, ...]:
    """What traffic from the first circuit to the second takes."""
    source, destination = circuits
    back = ((destination, True), (source, False)) if both_ways else ()
    return (source, True), (destination, False), *back


class PortHolds:
    """A wire on a whole port excludes all else there, and a VLAN wire those with its tag."""

    def __init__(self, default_port: Callable[[str], int | None] = lambda node: None) -> None:
        self.default_port = default_port
        self._holds: dict[tuple[str, int | None, bool], _OnPort] = {}
        self.wires: dict[Hold, None] = {}

    def add(self, hold: "Hold") -> None:
        """The caller has seen that no other owner is in its way."""
        for (node, port, is_wire, vlan), is_inward in hold.ports:
            on_port = self._holds.setdefault((node, port, is_inward), {})
            on_port.setdefault((is_wire, vlan), {})[hold] = None
            if is_wire:
                self.wires[hold] = None

    def remove(self, hold: "Hold") -> None:
        """Forget a hold."""
        self.wires.pop(hold, None)
        for (node, port, is_wire, vlan), is_inward in hold.ports:
            on_port = self._holds[node, port, is_inward]
            del on_port[is_wire, vlan][hold]
            if not on_port[is_wire, vlan]:
                del on_port[is_wire, vlan]

    def rivals(self, owner: int, uses: Iterable[PortUse]) -> Iterator[tuple[Circuit, "Hold"]]:
        """Others' holds that exclude these uses at some time, each with the circuit in question."""
        for circuit, is_inward in uses:
            frames = circuit.is_wire, circuit.vlan
            excluding = (_WHOLE_PORT, frames) if circuit.is_wire else (_WHOLE_PORT,)
            if circuit.is_wire or self.wires:
                for on_port in self._on(circuit.node, circuit.port, [is_inward]):
                    for kind in on_port if frames == _WHOLE_PORT else excluding:
                        yield from ((circuit, h) for h in on_port.get(kind, ()) if h.owner != owner)

    def require_free(
        self,
        owner: int,
        uses: Iterable[PortUse],
        interval: Interval,
        but_for: Container["Hold"] = (),
    ) -> None:
        """Raise `port_in_use` if another owner is in the way during `interval`."""
        for circuit, hold in self.rivals(owner, uses):
            if hold.interval.overlaps(interval) and hold not in but_for:
                raise self._in_use(circuit, hold, interval)

    def owners_at(self, node: str, port: int) -> set[int]:
        """Those that hold any of a port, at any time."""
        kinds = (holds for on_port in self._on(node, port) for holds in on_port.values())
        return {hold.owner for holds in kinds for hold in holds}

    def owners_at_node(self, node: str) -> set[int]:
        """Those that hold any of its ports, at any time."""
        on_ports = (on_port for key, on_port in self._holds.items() if key[0] == node)
        return {hold.owner for on_port in on_ports for holds in on_port.values() for hold in holds}

    def is_held_by_address(self, node: str, port: int) -> bool:
        """Whether a service that is no wire has a port, at any time."""
        return any(_BY_ADDRESS in on_port for on_port in self._on(node, port))

    def has_wires(self, node: str, port: int) -> bool:
        """Whether a wire has any of a port, at any time."""
        on_ports = self._on(node, port) if self.wires else []
        return any(len(on_port) > (_BY_ADDRESS in on_port) for on_port in on_ports)

    def is_for_wires(self, node: str, port: int) -> bool:
        """Whether wires have a port to themselves, so that no frame of ours may go there."""
        if not self.has_wires(node, port):
            return False
        on_ports = self._on(node, port)

        def is_lit(kind: _Frames) -> bool:
            return any(hold.is_lit for on_port in on_ports for hold in on_port.get(kind, ()))

        return is_lit(_WHOLE_PORT) or not is_lit(_BY_ADDRESS)

    def may_become_default(self, node: str, port: int) -> bool:
        """Not if that would lead those who follow the default onto a wire's whole port."""

        def held(number: int | None) -> list[_OnPort]:
            return [self._holds.get((node, number, is_inward), {}) for is_inward in (True, False)]

        return not (any(held(None)) and any(_WHOLE_PORT in on_port for on_port in held(port)))

    def _on(
        self, node: str, port: int | None, ways: Iterable[bool] = (True, False)
    ) -> list[_OnPort]:
        default = self.default_port(node)
        numbers = (None, default) if port in (None, default) else (port,)
        keys = ((node, number, is_inward) for is_inward in ways for number in numbers)
        return [self._holds[key] for key in keys if key in self._holds]

    def _in_use(self, circuit: Circuit, hold: "Hold", interval: Interval) -> BlockedError:
        node, holder = circuit.node, owner_name(hold.owner)
        port = f"port {circuit.port or self.default_port(node)} of {node}"
        theirs = next(one for one, _ in hold.ports if one.node == node)
        what = f"VLAN {theirs.vlan} on {port}" if theirs.vlan else port
        message = f"{what} is in use by {_PLANS.get(hold.owner, f'the connection {holder}')}"
        if hold.interval.start > interval.start:
            message += f", from {rfc3339(hold.interval.start)}"
        if circuit.is_wire != theirs.is_wire or circuit.vlan != theirs.vlan:
            message += ", and a wire without a VLAN needs the whole port"
        return BlockedError(message, "port_in_use", holder=holder)
