"""What became of each request of a run, in the names and numbers that users see."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from wavelane.network.model import Network
from wavelane.rwa.contract import DEFAULT_K
from wavelane.rwa.plugins import UserFunction
from wavelane.studies.simulation import as_network, offered_traffic, plan_runs


@dataclass(frozen=True)
class ReplayedRequest:
    source: str
    destination: str
    count: int
    # With this as its `seed`, a REST request gets the same answer from `random`.
    seed: int
    # A route and its wavelengths, one for each hop, for each lightpath. Empty if it was blocked.
    lightpaths: list[tuple[list[str], list[int]]]
    reason: str | None


def replay(
    topology: Network | str | Path,
    trace: str | Path,
    algorithm: str | UserFunction = "auto",
    *,
    seed: int = 1,
    k: int = DEFAULT_K,
    one_way: bool = False,
) -> Iterator[ReplayedRequest]:
    """The decision on each row of a trace, in order."""
    network = as_network(topology)
    traffics = offered_traffic(network, (), trace=trace)
    (run,) = plan_runs(network, algorithm, traffics, seed=seed, k=k, one_way=one_way)
    simulator, names = run.simulator(), [node.name for node in network.nodes]
    heads = [names[node] for node in simulator.scene.graph.head]
    for arrivals in run.feed().take(run.requests):
        for index, decision in enumerate(simulator.decide(arrivals)):
            source, destination = (
                names[arrivals.sources[index]],
                names[arrivals.destinations[index]],
            )
            lightpaths = [
                ([source, *(heads[arc] for arc in arcs)], (wavelengths + 1).tolist())
                for arcs, wavelengths in decision.lightpaths
            ]
            count = int(arrivals.counts[index])
            yield ReplayedRequest(
                source, destination, count, decision.seed, lightpaths, decision.reason
            )
