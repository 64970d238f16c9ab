"""A controller with users' apps beside it, on either runtime."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from wavelane.base.children import end_process
from wavelane.client.calls import Client

EXAMPLES = Path(__file__).parents[2] / "examples"
RUNTIMES = "os-ken", "ryu"


def ryu_python():
    if "WAVELANE_RYU_PYTHON" not in os.environ:
        pytest.skip("WAVELANE_RYU_PYTHON does not name a Python that has Ryu; see docs/ryu.md")
    return os.environ["WAVELANE_RYU_PYTHON"]


def call(url, method, path, body=None, headers=None):
    """The response, with its body as `data`."""
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=20)) as connection:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.data = response.read()
        return response


@dataclass
class Running:
    url: str
    client: Client
    log_file: Path
    credentials: dict

    @property
    def log(self):
        return self.log_file.read_text()

    def call(self, method, path, body=None, **headers):
        return call(self.url, method, path, body, self.credentials | headers)

    def get(self, path):
        response = self.call("GET", path)
        assert response.status == 200, response.data
        return json.loads(response.data)


@contextmanager
def running(runtime, folder, *arguments, python=None, token=None, **variables):
    """`wavelane up line:3`, started in `folder`."""
    python = python or (ryu_python() if runtime == "ryu" else sys.executable)
    fixed = f"up line:3 --port=0 --openflow-port=0 --json --runtime={runtime}".split()
    command = [Path(python).with_name("wavelane"), *fixed, *arguments]
    environment, log = os.environ | {"WAVELANE_TOKEN": token or ""} | variables, folder / "log"
    with log.open("w") as errors:
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, cwd=folder, env=environment
        )
    try:
        answer = json.loads(process.stdout.readline() or "{}")
        assert "url" in answer, log.read_text()
        with Client(answer["url"], token=token) as client:
            credentials = {"Authorization": f"Bearer {token}"} if token else {}
            yield Running(answer["url"], client, log, credentials)
    finally:
        end_process(process)
        process.stdout.close()
    assert process.returncode == 0, log.read_text()
