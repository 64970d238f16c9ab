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
        # By node and port. None stands for the node's default client port.
        self.hosts: dict[tuple[str, int | None], Host] = {}
        # Rises with each change of a host.
        self.version = 0
        self._places: dict[int, tuple[str, int | None]] = {}

    def add_node(self, node: str, wished_number: int) -> None:
        if node not in self.numbers:
            taken = set(self.numbers.values())
            free = (number for number in count() if number not in taken)
            self.numbers[node] = next(free) if wished_number in taken else wished_number

    def remove_node(self, node: str) -> None:
        for _, port in [place for place in self.hosts if place[0] == node]:
            self.set_host(node, None, port)
        del self.numbers[node]

    def set_host(self, node: str, host: Host | None, port: int | None = None) -> None:
        place = node, port
        has_moved = host is not None and self.place_of(host.address) != place
        self.version += host != self.hosts.get(place) or has_moved
        if (before := self.hosts.pop(place, None)) and self.place_of(before.address) == place:
            del self._places[before.address]
        if host:
            self.hosts[place], self._places[host.address] = host, place

    def host(self, node: str, port: int | None = None) -> Host | None:
        return self.hosts.get((node, port))

    def place_of(self, host_address: int) -> tuple[str, int | None] | None:
        return self._places.get(host_address)

    def uses_arp(self, node: str, port: int | None = None) -> bool:
        return (host := self.host(node, port)) is not None and host.uses_arp

    def plain(self, node: str, port: int | None = None) -> int | None:
        """None while its host's is unknown, and the usual one is another host's or port's."""
        if host := self.host(node, port):
            return host.address
        usual = client_address(self.numbers[node])
        return None if port is not None or usual in self._places else usual

    def on_lane(self, node: str, lane: int) -> int:
        usual = client_address(self.numbers[node], lane)
        is_anothers = self._places.get(usual, (node,))[0] != node
        return spare_address(self.numbers[node], lane) if is_anothers else usual

    def on_twin(self, node: str) -> int:
        return twin_address(self.numbers[node])

    def on_obs(self, node: str) -> int:
        return obs_address(self.numbers[node])
