"""A typed client for the REST API. It imports nothing heavy, so commands start at once."""

import logging
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import quote

from wavelane import errors
from wavelane.api import documents
from wavelane.base.names import normal_name, quoted
from wavelane.client.transport import Transport, given
from wavelane.formats.output_file import write_file
from wavelane.network.node_names import NodeNames

if TYPE_CHECKING:
    from wavelane.formats.service_file import ServiceFiles

_POLL_SECONDS = 0.02


class Client(Transport):
    """Each method is one call, and a problem document becomes the matching `WavelaneError`.

    A client keeps one connection open, so give each thread its own.
    """

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def health(self, *, settled: bool = False, timeout: float | None = None) -> documents.Health:
        """With `settled`, once all that is known to have happened has been dealt with."""
        answer = self.request("GET", "/v1/health", settled=settled or None, timeout=timeout)
        return cast(documents.Health, answer)

    def status(self) -> documents.Status:
        """The counts of switches, links and connections, and all that is wrong."""
        return cast(documents.Status, self.request("GET", "/v1/status"))

    def wait_until_ready(self, timeout: float = 60, *, absent: int = 0) -> None:
        """If some switches are known to be `absent`, it waits only for the others to connect."""
        deadline = time.monotonic() + timeout
        while not (health := self.health())["ready"]:
            count = health["datapaths"]
            if absent and count["connected"] + absent >= count["expected"]:
                return
            if time.monotonic() > deadline:
                message = f"only {count['connected']} of {count['expected']} switches connected"
                if not count["expected"]:
                    message = "no switch has connected"
                if stuck := health.get("stuck"):
                    raise errors.UnavailableError(stuck[0], "busy")
                raise errors.UnavailableError(message, "switch_unconfirmed")
            time.sleep(_POLL_SECONDS)

    def topology(self) -> documents.Topology:
        return cast(documents.Topology, self.request("GET", "/v1/topology"))

    def topology_file(self) -> str:
        """The running network, as the text of a topology file."""
        return cast(documents.TopologyFile, self.request("GET", "/v1/topology/file"))["yaml"]

    def forget_link(self, link: str | tuple[str, str]) -> None:
        """A learned one that is gone and unused, by its id or its two ends."""
        self.request("DELETE", f"/v1/links/{self._link_id(link)}")

    def forget_node(self, node: str) -> None:
        """A learned one that is gone and unused, with its links."""
        self.request("DELETE", _node_path(node))

    def backup(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a state file with all that the controller has acknowledged so far."""
        if Path(f"{os.path.realpath(path)}-wal").exists():
            message = f"{path} is a state file that is in use, or was at a crash: name another"
            raise errors.BadInputError(message)
        if os.path.isfile(path) and not overwrite:  # noqa: PTH113
            advice = "name another, or replace it with --force (in Python, overwrite=True)"
            raise errors.BadInputError(f"{path} exists: {advice}")
        data = self._download("/v1/backup")
        if not data.startswith(b"SQLite format 3"):
            raise errors.UnreachableError(f"{self.url} is not a Wavelane controller")
        write_file(Path(path), data)

    def islands(self, beta: int = 1, *, bidirectional: bool = True) -> documents.Islands:
        answer = self.request("GET", "/v1/islands", beta=beta, bidirectional=bidirectional)
        return cast(documents.Islands, answer)

    def connect(
        self,
        source: str,
        destination: str,
        *,
        count: int | None = None,
        algorithm: str | None = None,
        bidirectional: bool | None = None,
        route: Sequence[str] | None = None,
        wavelength: int | None = None,
        avoid: Sequence[str | Sequence[str]] | None = None,
        protection: str | None = None,
        name: str | None = None,
        start: datetime | str | None = None,
        end: datetime | str | None = None,
        k: int | None = None,
        seed: int | None = None,
        via: Sequence[str] | None = None,
        width: int | None = None,
        gbps: float | None = None,
        max_km: float | None = None,
        service: str | None = None,
        source_port: int | str | None = None,
        destination_port: int | str | None = None,
        vlan: int | None = None,
        source_vlan: int | None = None,
        destination_vlan: int | None = None,
        revert: float | None = None,
        make_room: bool | None = None,
        shared: bool | None = None,
        priority: int | None = None,
        preemptible: bool | None = None,
        planned_route: Sequence[str] | None = None,
        planned_wavelength: int | None = None,
        dry_run: bool = False,
        explain: bool = False,
        idempotency_key: str | None = None,
    ) -> documents.Connection:
        """What is left as None takes the API's default. A time without a zone is local.

        With `explain`, the answer has an `explanation`, as have the `details` of a `BlockedError`.
        """
        fields = {
            "source": source,
            "destination": destination,
            "count": count,
            "route": route,
            "algorithm": algorithm,
            "bidirectional": bidirectional,
            "wavelength": wavelength,
            "avoid": avoid,
            "protection": protection,
            "name": name,
            "start": _time(start),
            "end": _time(end),
            "k": k,
            "seed": seed,
            "via": via,
            "width": width,
            "gbps": gbps,
            "max_km": max_km,
            "service": service,
            "source_port": source_port,
            "destination_port": destination_port,
            "vlan": vlan,
            "source_vlan": source_vlan,
            "destination_vlan": destination_vlan,
            "revert": revert,
            "make_room": make_room,
            "shared": shared,
            "priority": priority,
            "preemptible": preemptible,
            "planned_route": planned_route,
            "planned_wavelength": planned_wavelength,
        }
        body, query = given(**fields), {"dry_run": dry_run or None, "explain": explain or None}
        answer = self.request("POST", "/v1/connections", body, idempotency_key, **query)
        return cast(documents.Connection, answer)

    def connect_all(self, requests: Sequence[Mapping[str, object]]) -> list[documents.Connection]:
        """Grant all of these request bodies, in order, or none."""
        answer = self.request("POST", "/v1/connection-batches", {"connections": requests})
        return cast(documents.ConnectionList, answer)["connections"]

    def apply(
        self,
        services: str | Path | Sequence[Mapping[str, object]],
        *,
        prune: bool = False,
        dry_run: bool = False,
        encoding: str | None = None,
    ) -> documents.Applied:
        """Make the connections match a file, or a list of named requests: all of it, or nothing."""
        places: list[str] = []
        if isinstance(services, str | Path):
            files = self._service_files()
            entries = files.read(Path(services), encoding)
            places, services = [place for place, _ in entries], [entry for _, entry in entries]
            for warning in files.warnings:
                logging.getLogger("wavelane").warning("%s", warning)
        try:
            query = {"prune": prune or None, "dry_run": dry_run or None}
            answer = self.request("PUT", "/v1/services", {"connections": services}, **query)
        except errors.WavelaneError as error:
            if places and (number := error.details.get("entry")):
                error.args = (f"{places[number - 1]}: {str(error).partition(': ')[2]}",)
                if earlier := error.details.get("earlier_entry"):
                    error.args = (f"{error}, at {places[earlier - 1]}",)
            raise
        return cast(documents.Applied, answer)

    def services(
        self, path: str | Path | None = None, *, state: str | None = None
    ) -> list[dict[str, Any]]:
        """The connections' requests, as `apply` takes them. With a `path`, it writes them there."""
        answer = cast(documents.Services, self.request("GET", "/v1/services", state=state))
        if path is not None:
            self._service_files().write(Path(path), answer["connections"])
        return answer["connections"]

    def connections(self, state: str | None = None) -> list[documents.Connection]:
        answer = self.request("GET", "/v1/connections", state=state)
        return cast(documents.ConnectionList, answer)["connections"]

    def connection(self, identifier: str | None) -> documents.Connection:
        return cast(documents.Connection, self.request("GET", _connection_path(identifier)))

    def history(self, identifier: str | None) -> list[documents.HistoryEntry]:
        answer = self.request("GET", f"{_connection_path(identifier)}/history")
        return cast(documents.History, answer)["history"]

    def probe(self, identifier: str | None) -> documents.Probe:
        return cast(documents.Probe, self.request("POST", f"{_connection_path(identifier)}/probe"))

    def release(self, identifier: str | None) -> None:
        self.request("DELETE", _connection_path(identifier))

    def release_all(self, state: str) -> None:
        """All the connections in one state, such as `ended`; or with `all`, in any."""
        self.request("DELETE", "/v1/connections", state=state)

    def change(self, identifier: str | None, **fields: Any) -> documents.Connection:
        """Change fields of its request, such as `route` or `end`. None takes one away."""
        body = {field: _time(value) for field, value in fields.items()}
        return cast(documents.Connection, self.request("PATCH", _connection_path(identifier), body))

    def put_twin(
        self, demands: Iterable[tuple[str, str, float]], *, algorithm: str | None = None
    ) -> documents.TwinPlan:
        """Each demand is (source, destination, share of a wavelength)."""
        body = given(demands=_entries(demands, "bandwidth"), algorithm=algorithm)
        return cast(documents.TwinPlan, self.request("PUT", "/v1/twin", body))

    def add_twin_demand(
        self, source: str, destination: str, bandwidth: float, *, replan: bool = False
    ) -> documents.TwinPlan:
        """No other flow moves, unless `replan` is set and the demand fits no other way."""
        (body,) = _entries([(source, destination, bandwidth)], "bandwidth")
        answer = self.request("POST", "/v1/twin/demands", body, replan=replan or None)
        return cast(documents.TwinPlan, answer)

    def remove_twin_demand(self, source: str, destination: str) -> None:
        self.request("DELETE", "/v1/twin/demands", source=source, destination=destination)

    def twin(self) -> documents.TwinPlan:
        return cast(documents.TwinPlan, self.request("GET", "/v1/twin"))

    def twin_tables(self) -> dict[str, list[documents.TwinEntry]]:
        return cast(documents.TwinTables, self.request("GET", "/v1/twin/tables"))["tables"]

    def delete_twin(self) -> None:
        self.request("DELETE", "/v1/twin")

    def send_twin_traffic(
        self,
        *,
        load: float | None = None,
        frames: int | None = None,
        scheduled: bool | None = None,
        seed: int | None = None,
    ) -> documents.TwinTraffic:
        body = given(load=load, frames=frames, scheduled=scheduled, seed=seed)
        return cast(documents.TwinTraffic, self.request("POST", "/v1/twin/traffic", body))

    def put_obs(
        self,
        wavelengths: int,
        *,
        algorithm: str | None = None,
        traffic: Iterable[tuple[str, str, float]] | None = None,
        load: float | None = None,
        seed: int | None = None,
    ) -> documents.ObsBand:
        """Each entry of `traffic` is (source, destination, weight)."""
        entries = None if traffic is None else _entries(traffic, "load")
        body = given(
            wavelengths=wavelengths, algorithm=algorithm, traffic=entries, load=load, seed=seed
        )
        return cast(documents.ObsBand, self.request("PUT", "/v1/obs", body))

    def obs(self) -> documents.ObsBand:
        return cast(documents.ObsBand, self.request("GET", "/v1/obs"))

    def delete_obs(self) -> None:
        self.request("DELETE", "/v1/obs")

    def send_obs_traffic(
        self,
        load: float,
        *,
        bursts: int | None = None,
        model: str | None = None,
        burst_bytes: int | None = None,
        timeout_us: float | None = None,
        seed: int | None = None,
    ) -> documents.ObsCounters:
        assembly = given(burst_bytes=burst_bytes, timeout_us=timeout_us)
        body = given(load=load, bursts=bursts, model=model, seed=seed) | assembly
        return cast(documents.ObsCounters, self.request("POST", "/v1/obs/traffic", body))

    def set_link(
        self, link: str | tuple[str, str], *, up: bool, dry_run: bool = False
    ) -> documents.ChangedLink:
        """`link` is an id, or the names of its two ends. Its connections move first."""
        path = f"/v1/links/{self._link_id(link)}"
        answer = self.request("PATCH", path, {"up": up}, dry_run=dry_run or None)
        return cast(documents.ChangedLink, answer)

    def set_node(self, node: str, *, up: bool, dry_run: bool = False) -> documents.ChangedNode:
        """Take a node out of service with all its links, or put it back."""
        answer = self.request("PATCH", _node_path(node), {"up": up}, dry_run=dry_run or None)
        return cast(documents.ChangedNode, answer)

    def defragment(
        self, max_moves: int | None = None, *, dry_run: bool = False
    ) -> documents.Defragmentation:
        """Shorten routes and close gaps, with at most so many moves."""
        body = given(max_moves=max_moves)
        answer = self.request("POST", "/v1/defragmentations", body, dry_run=dry_run or None)
        return cast(documents.Defragmentation, answer)

    def datapaths(self) -> list[documents.Datapath]:
        return cast(documents.DatapathList, self.request("GET", "/v1/datapaths"))["datapaths"]

    def flows(self, datapath: str | int) -> list[documents.Flow]:
        """`datapath` is an id, a node's name, or a switch's name such as `s3` or `b3`."""
        answer = self.request("GET", f"/v1/datapaths/{self.datapath_id(datapath)}/flows")
        return cast(documents.FlowList, answer)["flows"]

    def set_cut(
        self,
        link: str | tuple[str, str],
        *,
        cut: bool,
        fiber: int | None = None,
        dark_from: str | None = None,
    ) -> documents.EmulatorStatus:
        """Cut or mend fibres of the embedded emulator, or only the strand `dark_from` a node."""
        path = f"/v1/emulator/links/{self._link_id(link)}"
        body = given(cut=cut, fiber=fiber, dark_from=dark_from)
        return cast(documents.EmulatorStatus, self.request("PATCH", path, body))

    def set_srlg_cut(self, srlg: str, *, cut: bool) -> documents.EmulatorStatus:
        """Cut or mend a whole shared-risk group of the embedded emulator."""
        path = f"/v1/emulator/srlgs/{_named(srlg)}"
        return cast(documents.EmulatorStatus, self.request("PATCH", path, {"cut": cut}))

    def set_running(self, datapath: str | int, *, running: bool) -> documents.EmulatorStatus:
        """Stop or start a switch of the embedded emulator."""
        path = f"/v1/emulator/datapaths/{self.datapath_id(datapath)}"
        return cast(documents.EmulatorStatus, self.request("PATCH", path, {"running": running}))

    def datapath_id(self, datapath: str | int) -> int:
        if isinstance(datapath, int):
            return datapath
        devices = self.datapaths()
        nodes = {one["node"]: one["id"] for one in devices if one["kind"] != "converter-bank"}
        known = {name: one["id"] for one in devices for name in (one["name"], str(one["id"]))}
        if (name := normal_name(datapath)) in known and name not in nodes:
            return known[name]
        return nodes[NodeNames(nodes).name(datapath)]

    def _service_files(self) -> "ServiceFiles":
        from wavelane.formats.service_file import ServiceFiles

        topology = self.topology()
        groups = {name for link in topology["links"] for name in link["srlgs"]}
        return ServiceFiles([node["name"] for node in topology["nodes"]], groups)

    def _link_id(self, link: str | tuple[str, str]) -> str:
        if isinstance(link, str):
            return _segment(link)
        topology = self.topology()
        ends = list(map(NodeNames(node["name"] for node in topology["nodes"]).name, link))
        for candidate in topology["links"]:
            if {candidate["a"], candidate["b"]} == set(ends):
                return candidate["id"]
        message = f"no link joins {quoted(ends[0])} and {quoted(ends[1])}"
        raise errors.BadInputError(message, "unknown_link")


def _entries(rows: Iterable[tuple[str, str, float]], amount: str) -> list[dict[str, object]]:
    return [{"source": a, "destination": b, amount: value} for a, b, value in rows]


def _connection_path(identifier: str | None) -> str:
    return f"/v1/connections/{_segment(identifier or '')}"


def _segment(identifier: str) -> str:
    """Servers decode `%2F` before they route, so an id that could change the path is refused."""
    if not (identifier.isascii() and identifier.isalnum()):
        raise errors.NotFoundError(f"nothing has the id {quoted(identifier)}")
    return identifier


def _node_path(node: str) -> str:
    return f"/v1/nodes/{_named(node)}"


def _named(name: str) -> str:
    """The end of a path, which may be any text."""
    return quote(str(name), safe="", errors="replace")


def _time(moment: datetime | str | None) -> str | None:
    return moment.astimezone().isoformat() if isinstance(moment, datetime) else moment
