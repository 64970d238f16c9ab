"""FRR's daemons in a Mininet host."""

import json
import shlex
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wavelane.base.children import end_process
from wavelane.errors import BadInputError, WavelaneError
from wavelane.mininet_scripts.checks import soon

_DAEMONS = Path("/usr/lib/frr")
# FRR writes to these whatever it is told, so each router gets its own.
_PRIVATE_FOLDERS = "/var/run/frr", "/var/tmp/frr", "/var/lib/frr"


class Router:
    """Inside `with`, `host` runs zebra and the other `daemons`, all with this configuration."""

    def __init__(self, host: Any, configuration: str, daemons: Sequence[str] = ("ospfd",)) -> None:
        self.host, self._configuration, self._daemons = host, configuration, ("zebra", *daemons)
        for daemon in (one for one in self._daemons if not (_DAEMONS / one).exists()):
            raise BadInputError(f"FRR's {daemon} is not in {_DAEMONS}: apt-get install frr")

    def __enter__(self) -> "Router":
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="frr-")))
            self._folder.chmod(0o777)  # The daemons change to the user frr.
            for folder in _PRIVATE_FOLDERS:
                self.host.cmd(f"mkdir -p {folder} && mount -t tmpfs tmpfs {folder}")
            self.host.cmd("sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1")
            for daemon in self._daemons:
                self._start(stack, daemon)
            (file := self._folder / "frr.conf").write_text(self._configuration)
            self._vtysh("--inputfile", str(file))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def show(self, what: str) -> Any:
        """What `show WHAT json` answers, such as for `ip ospf neighbor`."""
        return json.loads(self._vtysh("--command", f"show {what} json"))

    def _start(self, stack: ExitStack, daemon: str) -> None:
        folder = self._folder
        options = "-f", "/dev/null", "-i", f"{folder}/{daemon}.pid", "-z", f"{folder}/zebra.api"
        command = [str(_DAEMONS / daemon), *options, "--vty_socket", str(folder), "-P", "0"]
        with (log := folder / f"{daemon}.log").open("w") as output:
            process = self.host.popen(command, stdout=output, stderr=subprocess.STDOUT)
        stack.callback(end_process, process)
        socket = folder / f"{daemon}.vty"
        if not soon(lambda: socket.exists() or process.poll() is not None) or not socket.exists():
            raise WavelaneError(f"{daemon} did not start: {log.read_text().strip()}")

    def _vtysh(self, *arguments: str) -> str:
        command = ["vtysh", "--vty_socket", str(self._folder), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=30)
        if done.returncode:
            complaint = (done.stdout + done.stderr).strip()
            raise BadInputError(f"vtysh {shlex.join(arguments)} failed: {complaint}")
        return done.stdout
