"""TLS, the event stream, and the API against its own OpenAPI document, on a real process."""

import http.client
import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import trustme

from tests.support.shell import eventually, wavelane
from wavelane.base.settings import Tls
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.emulator.process import EmulatorProcess
from wavelane.errors import BlockedError, UnauthorizedError, UnreachableError
from wavelane.formats.topologies.loader import load_network


def test_listening_beyond_loopback_needs_a_token(monkeypatch):
    monkeypatch.delenv("WAVELANE_TOKEN", raising=False)
    arguments = "serve", "line:2", "--host=0.0.0.0", "--port=0", "--openflow-port=0"
    assert "needs --token" in wavelane(*arguments, status=2).stderr


def test_tls_for_rest_and_for_switches(tmp_path, monkeypatch):
    ours, strangers, log = trustme.CA(), trustme.CA(), tmp_path / "log"
    ours.cert_pem.write_to_path(authority := tmp_path / "ca.pem")
    for name, issuer in (("controller", ours), ("switch", ours), ("stranger", strangers)):
        issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / name)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    arguments = "serve", "line:2", f"--tls-cert={tmp_path}/controller", f"--switch-ca={authority}"
    with (
        log.open("wb") as errors,
        ControllerProcess(*arguments, token="s3cret", stderr=errors) as ours,
    ):
        client = ours.client
        with pytest.raises(UnauthorizedError), Client(ours.url) as anonymous:
            anonymous.topology()
        with pytest.raises(UnreachableError), Client(ours.url.replace("https", "http")) as plain:
            plain.health()
        for name in ("stranger", "switch"):
            tls = Tls(tmp_path / name, None, authority)
            switches = EmulatorProcess(load_network("line:2"), *ours.openflow, tls=tls)
            try:
                if name == "stranger":
                    eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in log.read_text())
                    assert client.health()["datapaths"]["connected"] == 0
                else:
                    client.wait_until_ready()
                    assert client.probe(client.connect("1", "2")["id"])["delivered"]
            finally:
                switches.stop()
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="module")
def running():
    with ControllerProcess("up", "ring:4", "--log-level=error") as controller:
        yield controller


def test_the_event_stream(running):
    client = running.client
    events = client.events()
    identifier = client.connect("1", "2")["id"]
    client.set_cut(("1", "2"), cut=True)
    with pytest.raises(BlockedError):
        client.connect("1", "2", count=99)
    client.release(identifier)
    heard = [next(events) for _ in range(5)]
    events.close()
    client.set_cut(("1", "2"), cut=False)
    assert [(topic, data["change"]) for topic, data in heard] == [
        ("connection", "active"),
        ("link", "changed"),
        ("connection", "moved"),
        ("request", "refused"),
        ("connection", "released"),
    ]
    assert heard[2][1]["connection"]["lightpaths"][0]["route"] == ["1", "4", "3", "2"]


@pytest.mark.parametrize(("padding", "status"), [(0, 200), (2**23, 413)])
@pytest.mark.parametrize("chunked", [False, True])
def test_the_body_limit_holds_however_the_body_comes(running, padding, status, chunked):
    body = b" " * padding + b'{"source": 1, "destination": 2}'
    connection = http.client.HTTPConnection(urlsplit(running.url).netloc)
    connection.request("POST", "/v1/connections?dry_run=true", iter([body]) if chunked else body)
    response = connection.getresponse()
    assert (response.status, "detail" in json.load(response)) == (status, status == 413)
    connection.close()


def test_schemathesis_finds_no_server_error(tmp_path):
    with ControllerProcess("up", "ring:4", "--log-level=error") as controller:
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{controller.url}/openapi.json",
        ]
        command += [
            "--checks=not_a_server_error,response_schema_conformance,content_type_conformance"
        ]
        # A stopped switch rightly gives 503, and so does a wait of no time for things to settle.
        command += ["--exclude-operation-id=stop_or_start", "--exclude-operation-id=get_health"]
        command += ["--phases=coverage,fuzzing"]
        command += [
            "--max-examples=15",
            "--request-timeout=120",
            "--seed=1",
            "--suppress-health-check=all",
            "--no-color",
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, done.stdout[-6000:]
