"""Open vSwitch daemons of our own, which leave the machine's alone."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from wavelane.base.children import end_process
from wavelane.errors import WavelaneError
from wavelane.mininet_scripts.environment import environment
from wavelane.mininet_scripts.namespace import die_with_parent

_PREFIX = "wavelane-ovs-"
_DATABASE = "conf.db"


@contextmanager
def private_folder(prefix: str, sign: str) -> Iterator[Path]:
    """A temporary folder, which is to have the file `sign`. Those that crashes have left go too."""
    for left in Path(tempfile.gettempdir()).glob(f"{prefix}*/{sign}"):
        with suppress(OSError), _locked(left.parent):
            if left.parent.stat().st_uid == os.geteuid():
                shutil.rmtree(left.parent)
    with tempfile.TemporaryDirectory(prefix=prefix) as folder, _locked(Path(folder)):
        yield Path(folder)


@contextmanager
def private_open_vswitch() -> Iterator[Path]:
    """Run the daemons in the current network namespace, and point the `ovs-*` tools at them."""
    with ExitStack() as stack:
        folder = str(stack.enter_context(private_folder(_PREFIX, _DATABASE)))
        stack.enter_context(environment(OVS_RUNDIR=folder, OVS_DBDIR=folder, OVS_LOGDIR=folder))
        _run("ovsdb-tool", "create", f"{folder}/{_DATABASE}")
        for daemon in (["ovsdb-server", f"--remote=punix:{folder}/db.sock"], ["ovs-vswitchd"]):
            process = subprocess.Popen(
                [*daemon, "--pidfile", "--log-file", "-vconsole:off", "-vsyslog:off"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
                preexec_fn=die_with_parent,
            )
            stack.callback(end_process, process)
            # Until the socket is there, a client would back off for a whole second.
            while not Path(folder, "db.sock").exists() and process.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.01)
        _run("ovs-vsctl", "--retry", "--timeout=30", "init")
        yield Path(folder)


def flush_flow_cache() -> None:
    """Open vSwitch answers a barrier before its cache has followed the new rules."""
    subprocess.run(["ovs-appctl", "--timeout=10", "revalidator/purge"], capture_output=True)


def _run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise WavelaneError(f"Open vSwitch did not start: {done.stderr.strip()}")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
