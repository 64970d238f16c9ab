"""A network under test: its faults return once the controller has dealt with them."""

import sqlite3
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, Any

from typing_extensions import Self

from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.errors import NotFoundError, UnavailableError
from wavelane.formats.topologies.loader import load_network
from wavelane.network.node_names import NodeNames

_POLL_SECONDS = 0.005
# Open vSwitch calls its controller again after 8 s at the latest.
_NOTICING_SECONDS = 30


class Testbed(ABC):
    """A controller with switches. `sizes` are the keywords of `load_network`."""

    # Its name would have pytest collect it.
    __test__ = False
    client: Client
    # Where the controller's log goes, if not to standard error.
    log: IO[bytes] | None = None
    _stack: ExitStack

    def __init__(
        self, topology: str | Path, options: Sequence[str], token: str | None, **sizes: Any
    ) -> None:
        self.network = load_network(topology, **sizes)
        self._names = NodeNames(node.name for node in self.network.nodes)
        given = {name.replace("_", "-"): one for name, one in sizes.items() if one is not None}
        self._options = [*(f"--{name}={value}" for name, value in given.items()), *options]
        self._topology, self._token = str(topology), token

    @abstractmethod
    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @abstractmethod
    def set_cut(self, a: str, b: str, cut: bool = True) -> None:
        """Cut or mend the fibres between two nodes, and settle."""

    @abstractmethod
    def set_running(self, node: str, running: bool) -> None:
        """Stop or start a node's switch, and settle. A stopped one loses its rules."""

    def settle(self, timeout: float = 60) -> None:
        """Wait until the controller has dealt with all that it knows to have happened."""
        self.client.health(settled=True, timeout=timeout)

    def reset(self) -> None:
        """Release all connections and plans, mend all faults, and put all back in service."""
        client = self.client
        client.release_all("all")
        for delete in client.delete_twin, client.delete_obs:
            with suppress(NotFoundError):
                delete()
        self._mend()
        for node in client.topology()["nodes"]:
            if not node["in_service"]:
                client.set_node(node["name"], up=True)
        for link in client.topology()["links"]:
            if not link["in_service"]:
                client.set_link(link["id"], up=True)
        client.wait_until_ready(_NOTICING_SECONDS)
        self.settle()

    def traces(self) -> object:
        """What `reset` cannot undo. While this is as it was at the start, all is as good as new."""
        with tempfile.TemporaryDirectory() as folder:
            self.client.backup(state := Path(folder, "state.db"))
            with closing(sqlite3.connect(state)) as database:
                keys = database.execute("SELECT count(*) FROM idempotency_keys").fetchone()
        rules = [len(self.client.flows(one["id"])) for one in self.client.datapaths()]
        emulator = self._emulator_status()
        return keys, rules, self.client.status(), emulator and emulator["collisions"]

    def _mend(self) -> None:
        if emulator := self._emulator_status():
            for datapath in emulator["stopped"]:
                self.client.set_running(datapath, running=True)
            for link in dict.fromkeys(fiber["link"] for fiber in emulator["cut"]):
                self.client.set_cut(link, cut=False)

    def _emulator_status(self) -> Any:
        with suppress(NotFoundError):
            return self.client.request("GET", "/v1/emulator")
        return None

    def _settle_when_running(self, datapath: int, running: bool) -> None:
        def has_noticed() -> bool:
            return self._is_connected(datapath) == running

        self._settle_when(has_noticed, f"the switch's {'start' if running else 'stop'}")

    def _is_connected(self, datapath: int) -> bool:
        return any(one["connected"] for one in self.client.datapaths() if one["id"] == datapath)

    def _settle_when(self, has_noticed: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _NOTICING_SECONDS
        while not has_noticed():
            if time.monotonic() > deadline:
                message = f"the controller has not noticed {what} within {_NOTICING_SECONDS} s"
                raise UnavailableError(message, "switch_unconfirmed")
            time.sleep(_POLL_SECONDS)
        self.settle()


class EmulatedLab(Testbed):
    """Inside `with`, `wavelane up` runs. It needs no root, and has no hosts."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            arguments = "up", *self._options, "--", self._topology
            process = ControllerProcess(*arguments, token=self._token, stderr=self.log)
            self.client = stack.enter_context(process).client
            self.client.wait_until_ready()
            self._stack = stack.pop_all()
        return self

    def set_cut(self, a: str, b: str, cut: bool = True) -> None:
        self.client.set_cut((str(a), str(b)), cut=cut)
        self.settle()

    def set_running(self, node: str, running: bool) -> None:
        self.client.set_running(datapath := self.client.datapath_id(str(node)), running=running)
        self._settle_when_running(datapath, running)
