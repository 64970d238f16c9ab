"""The installed command, short of descriptors or memory, busy, or told to stop."""

import json
import resource
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support.shell import WAVELANE, eventually, wavelane
from wavelane.base.children import end_process
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.emulator import replies
from wavelane.emulator.agent import Agent
from wavelane.emulator.plant import Plant
from wavelane.errors import BadInputError, WavelaneError
from wavelane.formats.topologies.loader import load_network
from wavelane.network.layout import built
from wavelane.openflow.protocol import Message, Multipart, message


def answers(url):
    with suppress(WavelaneError), Client(url, timeout=5) as client:
        return client.health()["ready"]
    return False


def test_too_many_clients_are_refused_and_the_rest_goes_on(tmp_path):
    limited = ["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", WAVELANE, "up", "ring:4", "--json"]
    options = "--port=0", "--openflow-port=0", f"--state={tmp_path}/state.db"
    with ExitStack() as stack:
        process = subprocess.Popen([*limited, *options], stdout=subprocess.PIPE)
        stack.callback(end_process, process)
        url = json.loads(process.stdout.readline())["url"]
        client = stack.enter_context(Client(url))
        client.health()
        with ExitStack() as crowd:
            statuses = []
            for _ in range(300):
                one = socket.create_connection(("127.0.0.1", urlsplit(url).port), 5)
                crowd.enter_context(one).sendall(
                    b"GET /v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n"
                )
                statuses.append(int(one.recv(12)[9:]))
            assert 100 < statuses.count(200) == 300 - statuses.count(503) < 200
            assert answers(url), "those that were refused have given up their places"
            for _ in range(100):
                crowd.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port), 5))
            with pytest.raises(WavelaneError, match="too many clients are connected"):
                Client(url).health()
            for is_running in (False, True):
                client.set_running("2", running=is_running)
            assert client.probe(client.connect("1", "3", via=["2"])["id"])["delivered"]
        eventually(lambda: answers(url), 5)

        def streams():
            with suppress(WavelaneError):
                return client.events()

        eventually(streams, 10).close()


def test_huge_bodies_are_refused_under_a_cap_on_memory():
    with ControllerProcess("up", "line:2") as controller:
        pid = controller.process.pid
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[0])
        cap = pages * resource.getpagesize() + 300 * 2**20
        resource.prlimit(pid, resource.RLIMIT_AS, (cap, cap))
        bodies = [
            ("POST", "/v1/connection-batches", {"connections": [{}] * 2_000_000}),
            ("POST", "/v1/connection-batches", {"connections": [{}] * 100_000}),
            ("POST", "/v1/connections", {"source": 1, "destination": 2, "avoid": [None] * 10**6}),
            ("PUT", "/v1/twin", {"demands": [0] * 2_000_000}),
        ]
        for call in bodies:
            with pytest.raises(BadInputError):
                controller.client.request(*call)
        assert controller.client.connect("1", "2")["state"] == "active"


@pytest.mark.parametrize("has_file", [True, False])
def test_a_backup_of_a_busy_controller_is_whole(tmp_path, has_file):
    state, copy, granted = tmp_path / "state.db", tmp_path / "copy.db", []
    network = "nsfnet", "--wavelengths=400"
    with ControllerProcess("up", *network, *[f"--state={state}"] * has_file) as controller:
        done = threading.Event()

        def churn():
            with Client(controller.url) as client:
                while not done.wait(0.002) and len(granted) < 600:
                    pair = [{"source": "Seattle", "destination": "Boulder"}] * 2
                    granted.extend(one["id"] for one in client.connect_all(pair))

        (busy := threading.Thread(target=churn)).start()
        eventually(lambda: granted)
        before = list(granted)
        wavelane("backup", copy, "--url", controller.url)
        done.set()
        busy.join()
        (other := copy.with_name("other")).write_text("mine")
        assert "--force" in wavelane("backup", other, "--url", controller.url, status=2).stderr
        assert other.read_text() == "mine"
        controller.client.backup(other, overwrite=True)
        assert other.read_bytes().startswith(b"SQLite")
        if has_file:
            assert (
                "in use"
                in wavelane("backup", state, "--force", "--url", controller.url, status=2).stderr
            )
    with ControllerProcess("up", *network, f"--state={copy}") as restored:
        kept = [one["id"] for one in restored.client.connections("active")]
        assert (kept, len(kept) % 2) == (granted[: len(kept)], 0)
        assert len(kept) >= len(before)
        assert restored.client.probe(kept[-1])["delivered"]


def test_a_new_obs_band_counts_from_zero_and_a_strand_can_be_darkened():
    with ControllerProcess("up", "ring:4") as controller:
        client = controller.client
        client.put_obs(2)
        client.send_obs_traffic(2, bursts=200)
        assert client.request("GET", "/v1/obs/counters")["sent"]
        client.delete_obs()
        client.put_obs(3)
        assert client.request("GET", "/v1/obs/counters")["sent"] == 0

        cut = wavelane("emulator", "cut", "1", "2", "--dark-from", "2", "--url", controller.url)
        assert "dark from 2" in cut.stdout
        assert "is dark from 2 (s2) to 1 (s1)" in client.status()["faults"][0]["detail"]
        client.set_cut(("1", "2"), cut=False)
        assert not client.status()["faults"]


def test_news_of_a_port_wins_over_the_description_that_it_overtakes():
    plant = Plant(built(load_network("line:2")))
    switch = plant.datapaths[1]
    switch.ports[1].is_lit = False

    def write(data):
        if data[1] == Message.MULTIPART_REPLY and data[9] == Multipart.PORTS:
            switch.ports[1].is_lit = True
            channel.sendall(message(Message.PORT_STATUS, 0, replies.port_status(switch, 1)))
        channel.sendall(data)

    with (
        ControllerProcess("serve", "line:2") as controller,
        socket.create_connection(controller.openflow, 0.05) as channel,
    ):
        (agent := Agent(plant, switch, write, channel.close)).on_connect()

        def client_ports():
            with suppress(TimeoutError):
                agent.on_data(channel.recv(2**16))
            return controller.client.topology()["nodes"][0]["clients"]

        assert eventually(client_ports, 10)[0]["state"] == "up"


@pytest.mark.parametrize(("hangs_for", "status"), [(0, 0), (60, 1)])
def test_a_stop_is_seen_and_has_a_deadline(tmp_path, hangs_for, status):
    # It swallows the handler's exception, as an import or the compiler may.
    plugin = f"""
import contextlib, os, time
from wavelane.studies import algorithm

@algorithm("mine")
def mine(request, network):
    return None

with contextlib.suppress(BaseException):
    os.kill(os.getpid(), {int(signal.SIGTERM)})
    time.sleep(5)
time.sleep({hangs_for})
"""
    (tmp_path / "mine.py").write_text(plugin)
    options = "--port=0", "--openflow-port=0", f"--plugin={tmp_path}/mine.py"
    command = [sys.executable, "-m", "wavelane", "serve", "line:2", *options]
    assert subprocess.run(command, capture_output=True, timeout=25).returncode == status
