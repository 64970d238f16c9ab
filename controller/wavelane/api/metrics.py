"""Prometheus metrics."""

from collections import Counter as Tally
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from wavelane.errors import BlockedError, WavelaneError
from wavelane.pce.assignment import REASONS
from wavelane.service.connections.lifecycle import State
from wavelane.service.controller import Controller
from wavelane.service.events import Event

_SETUP_BUCKETS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5


class Metrics(Collector):
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.registry = registry = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"wavelane_{name}", meaning, labels, registry=registry)

        self._setups = Histogram(
            "wavelane_setup_seconds",
            "From a request to its last barrier and commit.",
            buckets=_SETUP_BUCKETS,
            registry=registry,
        )
        self._blocked = counter("blocked", "Requests that the network could not carry.", "reason")
        self._failed = counter("failed", "Requests that were wrong, or undone.", "reason")
        self._restorations = counter("restorations", "Moves after a failure.", "kind")
        self._mended = counter("audit_mends", "Switches on which an audit found drift.")
        for reason in REASONS:
            self._blocked.labels(reason)
        for kind in ("connection", "twin", "obs"):
            self._restorations.labels(kind)
        ProcessCollector(registry=registry)
        registry.register(self)
        controller.events.listeners.append(self._count)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        inventory = self._controller.inventory
        _, up, expected, _ = inventory.health()
        yield GaugeMetricFamily("wavelane_datapaths", "In the topology.", expected)
        yield GaugeMetricFamily("wavelane_datapaths_up", "Connected, with the wanted rules.", up)

        states = Tally(connection.state for connection in self._controller.connections)
        connections = GaugeMetricFamily("wavelane_connections", "By state.", labels=["state"])
        for state in get_args(State):
            connections.add_metric([state], states[state])
        yield connections

        links = inventory.network.links
        statuses = list(inventory.links(range(len(links))))
        channels = sum(status.held.size for status in statuses)
        in_use = sum(int(status.held.sum()) for status in statuses) / max(channels, 1)
        yield GaugeMetricFamily("wavelane_utilization", "The share of channels in use.", in_use)
        labels = ["link", "a", "b"]
        loads = GaugeMetricFamily("wavelane_link_utilization", "Of one link.", labels=labels)
        links_up = GaugeMetricFamily("wavelane_link_up", "1 if it can carry light.", labels=labels)
        for link, status in zip(links, statuses, strict=True):
            names = [inventory.network.link_id(status.link), link.a, link.b]
            loads.add_metric(names, float(status.held.mean()))
            links_up.add_metric(names, any(status.is_lit))
        yield from (loads, links_up)

    def _count(self, event: Event) -> None:
        match event:
            case Event("request", "granted", float(seconds)):
                self._setups.observe(seconds)
            case Event("request", _, BlockedError() as error):
                self._blocked.labels(error.reason).inc()
            case Event("request", _, WavelaneError() as error):
                self._failed.labels(error.reason).inc()
            case Event(kind, "moved", _):
                self._restorations.labels(kind).inc()
            case Event("datapath", "mended", _):
                self._mended.inc()
