"""A real controller process, over real sockets."""

import os
import signal
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.shell import children_of
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.emulator.process import EmulatorProcess
from wavelane.errors import BlockedError, UnavailableError
from wavelane.formats.topologies.loader import load_network


@pytest.mark.wavelane("line:4", wavelengths=3)
def test_fifty_clients_race_for_the_last_wavelength(wavelane):
    wavelane.client.connect("2", "3", count=2)
    start = threading.Barrier(50)

    def race(number):
        with Client(wavelane.client.url) as client:
            start.wait()
            try:
                return client.connect(str(1 + number % 2), "4")["state"]
            except BlockedError as error:
                return error.reason

    with ThreadPoolExecutor(50) as pool:
        assert Counter(pool.map(race, range(50))) == {"active": 1, "no_wavelength": 49}
    winner = wavelane.client.connections()[-1]
    assert wavelane.client.probe(winner["id"])["delivered"]


def test_switches_that_hang_cause_a_503_and_keep_no_rule():
    with ControllerProcess("up", "line:3", "--switch-timeout", "0.3") as controller:
        client, (emulator,) = controller.client, children_of(controller.process.pid)
        os.kill(emulator, signal.SIGSTOP)
        try:
            with pytest.raises(UnavailableError, match="did not answer"):
                client.connect("1", "3")
            assert not client.health()["ready"]
        finally:
            os.kill(emulator, signal.SIGCONT)
        client.wait_until_ready()
        assert (client.connections(), [client.flows(n) for n in (1, 2, 3)]) == ([], [[], [], []])


def test_an_openflow_error_undoes_the_set_up():
    with ControllerProcess("serve", "line:3") as controller:
        client = controller.client
        assert client.health()["datapaths"] == {"connected": 0, "expected": 3}
        # These switches have a narrower grid than the controller believes.
        switches = EmulatorProcess(load_network("line:3", wavelengths=4), *controller.openflow)
        try:
            client.wait_until_ready()
            with pytest.raises(UnavailableError, match="OFPBAC_BAD_SET_ARGUMENT"):
                client.connect("1", "3", wavelength=5)
            assert [client.flows(n) for n in (1, 2, 3)] == [[], [], []]
        finally:
            switches.stop()


def test_connections_outlive_a_kill(tmp_path):
    arguments = "up", "nsfnet", "--state", str(tmp_path / "state.db")
    with ControllerProcess(*arguments) as controller:
        connection = controller.client.connect("Seattle", "Princeton", count=3)
        controller.process.kill()
    with ControllerProcess(*arguments) as controller:
        assert controller.client.connections() == [connection]
        assert controller.client.probe(connection["id"])["delivered"]
