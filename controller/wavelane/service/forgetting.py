"""Forgetting a link or a node that has been learned, and is gone for good."""

from collections.abc import Callable, Collection, Hashable, Iterable

from wavelane.base.names import first_few, quoted
from wavelane.errors import BlockedError, NotFoundError
from wavelane.network.model import Network
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, owner_name
from wavelane.service.obs import Obs
from wavelane.service.store import records
from wavelane.service.store.database import Write
from wavelane.service.topology.discovery import Discovery
from wavelane.service.topology.topology import Part, Topology
from wavelane.service.transaction import Transaction, Transactions

# The links, by their index at this moment. It raises if they may not be forgotten.
_Check = Callable[[], list[int]]


class Forgetting:
    """What is forgotten is learned anew if it ever comes back."""

    def __init__(
        self, topology: Topology, discovery: Discovery, transactions: Transactions, obs: Obs
    ) -> None:
        self._topology, self._discovery = topology, discovery
        self._transactions, self._obs = transactions, obs

    def forget_link(self, identifier: str) -> None:
        """All its fibres must be dark both ways, or lead to a dead switch."""
        topology = self._topology

        def check() -> list[int]:
            index = topology.network.link_index(identifier)
            link = topology.network.links[index]
            self._require_learned(what := f"the link {link.a} - {link.b}")
            for fiber in topology.fibers_of(index):
                if not topology.is_gone(fiber):
                    message = f"{what} cannot be forgotten while its fibre {fiber.number} is there"
                    raise BlockedError(message, "still_there")
            self._require_unused(what, [index])
            return [index]

        self._forget(check, None)

    def forget_node(self, name: str) -> None:
        """With its links. In a given topology, only which bridge it was is forgotten."""
        topology = self._topology

        def check() -> list[int]:
            if not topology.network.has_node(name):
                raise NotFoundError(f"no node has the name {quoted(name)}")
            device = topology.devices.of_node(name)
            what = f"the node {quoted(device.node)}"
            if device.id in topology.switches.sessions or device.id in topology.passing_light:
                raise BlockedError(f"{what} cannot be forgotten while it is there", "still_there")
            if not topology.is_learned and self._discovery.admit_namesake(device.id):
                return []
            self._require_learned(what)
            links = sorted({fiber.link for fiber in device.fibers})
            self._require_unused(what, links, topology.ledger.ports.owners_at_node(device.node))
            return links

        if topology.is_learned:
            self._forget(check, name)
        else:
            check()

    def _forget(self, check: _Check, node: str | None) -> None:
        def shrunk() -> tuple[Network, list[int]]:
            links = check()
            return self._topology.network.without(links, node), links

        def forget(transaction: Transaction) -> None:
            memory, (network, links) = self._discovery.memory, shrunk()
            gone = list(map(self._topology.link_part, links))
            gone += [Part(*[self._topology.network.node(node).name] * 2)] if node else []
            back_in_service = (records.link_statement(one.a, one.b, True) for one in gone)
            transaction.afterwards(memory.note_wiring)
            transaction.commit(Write([memory.statement_for(network), *back_in_service]))
            # It may have come back during the commit.
            (network, links), before = shrunk(), self._topology.network
            self._discovery.forget(network, links, node and before.node(node).name)
            self._obs.follow_shrinking(before)
            transaction.announce("topology", "forgotten", None)

        shrunk()
        keys: list[Hashable] = [TWIN_COOKIE, OBS_COOKIE]
        with self._discovery.gate.closed():
            self._transactions.run("forgetting part of the network", keys, forget)

    def _require_learned(self, what: str) -> None:
        if not self._topology.is_learned:
            message = f"{what} is in the topology: take it out of the file, and start anew"
            raise BlockedError(message, "not_learned")

    def _require_unused(self, what: str, links: Collection[int], also: Iterable[int] = ()) -> None:
        network, registry = self._topology.network, self._transactions.registry

        def has_only_a_backup(owner: int) -> bool:
            one = registry.by_cookie.get(owner)
            hops = (hop for lightpath in one.lightpaths for hop in lightpath.hops) if one else ()
            return bool(one) and all(network.arc(*hop[:2]) >> 1 not in links for hop in hops)

        fibers = (fiber for link in links for fiber in self._topology.fibers_of(link))
        # The OBS band is held on every fibre, and goes round those that are gone.
        owners = (self._topology.ledger.owners_on(fibers) - {OBS_COOKIE}).union(also)
        backups, advice = set(filter(has_only_a_backup, owners)), []
        if owners - backups:
            advice.append(f"{first_few(_names(owners - backups))}: release those first")
        if backups:
            how = "`wavelane change ID --protection none` gives that up, and the traffic goes on"
            advice.append(f"a backup of {first_few(_names(backups))}: {how}")
        if advice:
            message = f"{what} is still held by {'; and by '.join(advice)}"
            raise BlockedError(message, "in_use", holders=_names(owners))


def _names(owners: Iterable[int]) -> list[str]:
    return sorted(str(owner_name(owner)) for owner in owners)
