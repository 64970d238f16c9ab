"""Running networks, which the pytest plugin lends to one test after another."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from wavelane.base.names import unknown
from wavelane.client.calls import Client
from wavelane.client.testbed import EmulatedLab, Testbed
from wavelane.errors import BadInputError, WavelaneError
from wavelane.mininet_scripts.doctor import require_mininet
from wavelane.mininet_scripts.environment import environment

_MOST_IDLE = 3
_MOST_LINES = 200
_STATUS_SECONDS = 10
_SIZES = "wavelengths", "fibers", "spacing", "first_frequency", "guard", "margin", "encoding"
# The emulator ignores these, so that one marker serves both fixtures.
_FOR_MININET = "openflow_port", "switch", "channel_rate", "own_macs", "stock_hosts"
ARGUMENTS = "topology", *_SIZES, "options", "token", *_FOR_MININET, "packet_switches"


class Order(NamedTuple):
    """The network that a test asks for. Equal orders can be served by the same one."""

    on_mininet: bool
    arguments: dict[str, Any]
    is_fresh: bool
    # When its topology file was last written, if it has one.
    version: int | None


def order_of(
    args: Sequence[Any], kwargs: Mapping[str, Any], on_mininet: bool, folder: Path
) -> Order:
    """From a marker's arguments. A topology file may also lie in the test's `folder`."""
    if len(args) + ("topology" in kwargs) > 1:
        raise BadInputError("the marker takes one topology, and all else by keyword")
    for name in kwargs:
        if name not in (known := (*ARGUMENTS, "fresh")):
            raise BadInputError(unknown("argument of the marker", name, known))
    arguments = {"topology": args[0] if args else "nsfnet", "options": (), "token": None, **kwargs}
    if isinstance(options := arguments["options"], str):
        raise BadInputError(f"options should be a list of flags, such as {options.split()}")
    arguments["options"] = ["--log-level=info", *map(str, options)]
    if not on_mininet:
        if arguments.pop("packet_switches", None):
            raise BadInputError("packet switches need Open vSwitch: take wavelane_lab")
        arguments = {name: one for name, one in arguments.items() if name not in _FOR_MININET}
    topology, version = str(arguments["topology"]), None
    if file := next(filter(os.path.isfile, (Path(topology), folder / topology)), None):
        arguments["topology"], version = file.resolve(), file.stat().st_mtime_ns
    # No one can reset what an app remembers.
    has_apps = any(option.partition("=")[0] == "--app" for option in arguments["options"])
    is_fresh = has_apps if (fresh := arguments.pop("fresh", None)) is None else bool(fresh)
    return Order(on_mininet, arguments, is_fresh, version)


class Pooled:
    """A running testbed, with its log and the environment that leads programs to it."""

    def __init__(self, order: Order) -> None:
        self.order, self._variables = order, dict[str, str]()
        with ExitStack() as stack:
            self.testbed = testbed = _testbed(order)
            self._log = testbed.log = stack.enter_context(tempfile.NamedTemporaryFile("ab"))
            self._log_start, before = 0, dict(os.environ)
            try:
                stack.enter_context(testbed)
            except WavelaneError as error:
                error.args = ("\n".join(filter(None, (str(error), self.events()))),)
                raise
            # What a Lab has set is for its own tests alone.
            self._variables = dict(os.environ.items() - before.items())
            for name in self._variables:
                del os.environ[name]
            os.environ.update(before)
            self._variables["WAVELANE_URL"] = testbed.client.url
            if token := order.arguments["token"]:
                self._variables["WAVELANE_TOKEN"] = token
            with self.environment():
                testbed.settle()
                self._as_new = None if order.is_fresh else testbed.traces()
            self._stack = stack.pop_all()

    @contextmanager
    def environment(self) -> Iterator[None]:
        """For one test. Meanwhile the `wavelane` command and `Client()` reach this controller."""
        self._log_start = Path(self._log.name).stat().st_size
        with environment(**self._variables):
            yield

    def renew(self) -> bool:
        """Reset it, and say whether it is then as good as new."""
        with suppress(WavelaneError), self.environment():
            self.testbed.reset()
            return self.testbed.traces() == self._as_new
        return False

    def onlooker(self) -> Client:
        """A client of its own, which does not wait long for a controller that hangs."""
        token = self._variables.get("WAVELANE_TOKEN")
        return Client(self.testbed.client.url, token=token, timeout=_STATUS_SECONDS)

    def close(self) -> None:
        """End its processes."""
        with environment(**self._variables):
            self._stack.close()

    def events(self) -> str:
        """The controller's log since the test began."""
        with Path(self._log.name).open("rb") as log:
            log.seek(self._log_start)
            lines = log.read().decode(errors="replace").splitlines()
        earlier = [f"({len(lines) - _MOST_LINES:,} earlier lines)"] * (len(lines) > _MOST_LINES)
        return "\n".join(earlier + lines[-_MOST_LINES:])


class Pool:
    """Keeps the few networks that were last used."""

    def __init__(self) -> None:
        self._idle: list[Pooled] = []

    def take(self, order: Order) -> Pooled:
        """One that is clean. It is started if need be."""
        for pooled in self._idle:
            if pooled.order == order:
                self._idle.remove(pooled)
                return pooled
        return Pooled(order)

    def give_back(self, pooled: Pooled) -> None:
        """Keep it for a later test, if it can be made clean."""
        is_clean = False
        try:
            is_clean = not pooled.order.is_fresh and pooled.renew()
        finally:
            (self._idle.append if is_clean else Pooled.close)(pooled)
        if len(self._idle) > _MOST_IDLE:
            self._idle.pop(0).close()

    def close(self) -> None:
        """End them all."""
        while self._idle:
            self._idle.pop().close()


def _testbed(order: Order) -> Testbed:
    if not order.on_mininet:
        return EmulatedLab(**order.arguments)
    require_mininet(order.arguments.get("switch", "ovs"))
    from wavelane.mininet_scripts.lab import Lab

    return Lab(**order.arguments)
