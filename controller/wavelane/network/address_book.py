"""Which addresses lead to which node."""

from itertools import count
from typing import NamedTuple

from wavelane.network.addresses import (
    client_address,
    obs_address,
    spare_address,
    twin_address,
)


class Host(NamedTuple):
    address: int
    uses_arp: bool


class AddressBook:
    """A node has a number, from 0, for the addresses that Wavelane gives it. Its host may have
    an address of its own, which then takes the place of the plain one."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.hosts: dict[str, Host] = {}
        # Rises with each change of a host.
        self.version = 0
        self._host_nodes: dict[int, str] = {}

    def add_node(self, node: str, wished_number: int) -> None:
        if node not in self.numbers:
            taken = set(self.numbers.values())
            free = (number for number in count() if number not in taken)
            self.numbers[node] = next(free) if wished_number in taken else wished_number

    def set_host(self, node: str, host: Host | None) -> None:
        self.version += host != self.hosts.get(node) or bool(
            host and self.node_at(host.address) != node
        )
        if (before := self.hosts.pop(node, None)) and self.node_at(before.address) == node:
            del self._host_nodes[before.address]
        if host:
            self.hosts[node], self._host_nodes[host.address] = host, node

    def node_at(self, host_address: int) -> str | None:
        return self._host_nodes.get(host_address)

    def uses_arp(self, node: str) -> bool:
        return node in self.hosts and self.hosts[node].uses_arp

    def plain(self, node: str) -> int | None:
        """None while its host's is unknown, and the usual one is another host's."""
        if host := self.hosts.get(node):
            return host.address
        usual = client_address(self.numbers[node])
        return None if usual in self._host_nodes else usual

    def on_lane(self, node: str, lane: int) -> int:
        usual = client_address(self.numbers[node], lane)
        is_anothers = self._host_nodes.get(usual, node) != node
        return spare_address(self.numbers[node], lane) if is_anothers else usual

    def on_twin(self, node: str) -> int:
        return twin_address(self.numbers[node])

    def on_obs(self, node: str) -> int:
        return obs_address(self.numbers[node])
