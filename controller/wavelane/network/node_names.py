"""Finding the node that a cell of a user's table names."""

import unicodedata
from collections import Counter

from wavelane.errors import BadInputError
from wavelane.names import quoted
from wavelane.network.model import Network


def loose_key(name: str) -> str:
    """What two spellings of a name share when they differ in case or spacing alone."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class NodeNames:
    """A name matches exactly, or else in any case and spacing if that leaves one node."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._exact = {node.name for node in network.nodes}
        uses = Counter(map(loose_key, self._exact))
        self._loose = {key: name for name in self._exact if uses[key := loose_key(name)] == 1}

    def knows(self, text: str) -> bool:
        return self._network.has_node(text) or loose_key(text) in self._loose

    def name(self, text: str) -> str:
        if text in self._exact:
            return text
        return self._loose.get(loose_key(text)) or self._network.node(text).name

    def ends(self, source: str, destination: str) -> tuple[str, str]:
        if not (source and destination):
            raise BadInputError(f"the {'destination' if source else 'source'} is missing")
        source, destination = self.name(source), self.name(destination)
        if source == destination:
            raise BadInputError(f"{quoted(source)} is both the source and the destination")
        return source, destination
