"""`Simulation`: the simulator of `simulate`, one request at a time."""

import copy
import time
from array import array
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from typing_extensions import Self

from wavelane.base import defaults
from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError
from wavelane.network.node_names import NodeNames
from wavelane.pce.protection import are_disjoint, backup_for
from wavelane.rwa.assign import Assignment, settled
from wavelane.rwa.contract import Algorithm
from wavelane.rwa.plugins.loading import between
from wavelane.rwa.plugins.network_state import (
    Answer,
    LightpathRequest,
    LiveConnection,
    NetworkState,
    write_answer,
)
from wavelane.studies.arguments import AlgorithmChoice, Topology
from wavelane.studies.simulator.counts import BLOCKED, MOVES, REQUESTS
from wavelane.studies.simulator.event_loop import PARTNER
from wavelane.studies.simulator.playhead import Playhead
from wavelane.studies.simulator.results import SimulationResult, summarize
from wavelane.studies.simulator.run import Meter
from wavelane.studies.simulator.simulation import as_run, runs_for
from wavelane.studies.simulator.stepper import INDEX, SO_FAR


class Simulation:
    """A simulation that you step. It takes the arguments of `simulate`, for one load.

    `algorithm` decides where `step` is given nothing, and restores after a failure.

    >>> run = Simulation("line:2", load=5, warm_up=0)
    >>> run.step((run.request.routes[0], 8))
    True
    >>> run.connections[0].lightpaths[0][1], run.requests
    ([8], 1)
    """

    def __init__(
        self,
        topology: Topology,
        algorithm: AlgorithmChoice = defaults.ALGORITHM,
        load: float | Iterable[float] = (),
        **options: Any,
    ) -> None:
        runs = runs_for({"topology": topology, "algorithm": algorithm, "load": load, **options})
        if len(runs) > 1:
            raise BadInputError("a Simulation has one algorithm, one load and one replication")
        (self._run,), self._most = runs, options.get("requests")
        self._playhead = Playhead(self._run)
        self._meter, self._marks = Meter(self._run, self._playhead.simulator.state), array("d")
        self._own = self._run.algorithm()
        self._named: dict[Any, tuple[str, Algorithm, float]] = {}
        self._names: dict[str, None] = {}
        self._shown: tuple[LightpathRequest, NetworkState] | None = None
        # As of the last decision, if time has gone on to the next request since.
        self._reading: Any = None
        self._seconds, self._decided, self._blocked = 0.0, 0, 0
        self._count()

    @property
    def requests(self) -> int:
        """How many have been decided. Those of the warm-up do not count."""
        return max(self._decided - self._run.warm_up, 0)

    @property
    def is_warming_up(self) -> bool:
        """Whether the next request belongs to the warm-up."""
        return self._decided < self._run.warm_up

    @property
    def request(self) -> LightpathRequest | None:
        """The next lightpath to place, as a plugin gets it. None when the run is over."""
        return self._show()[0] if self._has_next() else None

    @property
    def network(self) -> NetworkState:
        """What is free for `request`, as a plugin gets it."""
        if self._has_next():
            return self._show()[1]
        state = self._playhead.simulator.state
        return NetworkState(state.graph, state.scene.free, connections=state.connections)

    @property
    def time(self) -> float:
        """That of `request`, in mean holding times, or as a trace counts from its first row."""
        self.network  # noqa: B018  # That takes it to the next request.
        return self._playhead.simulator.state.now

    @property
    def connections(self) -> list[LiveConnection]:
        """Those that are up at `time`, oldest first."""
        return list(self.network.connections)

    def step(self, choice: Answer | AlgorithmChoice = "") -> bool:
        """Decide on `request`, and say whether it was granted.

        `choice` is what a plugin returns, or an algorithm's name or function. A wrong answer raises
        BadInputError, and changes nothing.
        """
        if not self._has_next():
            raise BadInputError("the simulation is over: no request is left", "over")
        began, tally = time.thread_time(), self._playhead.simulator.state.scene.counts.tally
        blocked = self._blocked
        if isinstance(choice, str) or callable(choice):
            self._let_decide(choice)
        else:
            self._answer(choice)
        self._shown = self._reading = None
        if tally.item(REQUESTS) > self._decided:
            self._count()
        self._seconds += time.thread_time() - began
        return self._blocked == blocked

    def copy(self) -> Self:
        """One that goes on by itself, to look ahead. It meets the same arrivals and failures."""
        twin = copy.copy(self)
        twin._playhead, twin._shown = self._playhead.copy(), None
        twin._meter = replace(self._meter, state=twin._playhead.simulator.state)
        twin._marks, twin._names = self._marks[:], dict(self._names)
        return twin

    def __deepcopy__(self, _: object) -> Self:
        return self.copy()

    def move(
        self, connection: LiveConnection | int, route: Any, wavelength: Any, lightpath: int = 0
    ) -> None:
        """Move a lightpath, from 0, to a place that is free while its old one is still held."""
        slots, _ = self._slots_of(connection)
        if not (isinstance(lightpath, Integral) and 0 <= lightpath < len(slots)):
            raise BadInputError(f"that connection has no lightpath {quoted(lightpath)}")
        self._playhead.interrupt()
        simulator, slot = self._playhead.simulator, slots[lightpath]
        state, search = simulator.state, simulator.state.search_of(slot)
        ends, formats = (search.request.source, search.request.destination), search.wanted.formats
        self._shown, scene = None, state.scene
        hops = write_answer(
            state.graph, scene.free, formats, ends, (route, wavelength), scene.choice
        )
        place = self._settled(formats, hops)
        if state.protection and (backup := state.lightpath(state.live.shapes[slot, PARTNER])):
            new, old = place.lightpath(state.graph), state.lightpath(slot) or backup
            if state.survival.shared and new.route != old.route:
                raise BadInputError("with a shared backup, a lightpath keeps its route")
            if not are_disjoint(state.graph.network, new, backup, state.survival.protection):
                raise BadInputError(f"the route {quoted(route)} shares a risk with its backup")
        state.move(slot, place)
        scene.counts.tally[MOVES] += 1
        simulator.recovery.settle()
        self._shown = self._reading = None

    def release(self, connection: LiveConnection | int) -> None:
        """End a connection now."""
        _, identifier = self._slots_of(connection)
        self._playhead.interrupt()
        self._playhead.simulator.recovery.release(identifier)
        self._shown = self._reading = None

    def fail(self, a: str, b: str | None = None) -> None:
        """Cut the link between two nodes, or a link by its id, or a shared-risk group."""
        self._change_links(a, b, is_failure=True)

    def mend(self, a: str, b: str | None = None) -> None:
        """Undo `fail`."""
        self._change_links(a, b, is_failure=False)

    def result(self) -> SimulationResult:
        """For the requests so far, as `simulate` gives it."""
        if not self.requests:
            advice = f"the first {self._run.warm_up:,} are the warm-up, unless you give warm_up=0"
            raise BadInputError(f"no request counts yet{f': {advice}' * bool(self._run.warm_up)}")
        run = replace(self._run, name=", ".join(self._names), requests=self.requests)
        marks = np.array(self._marks).reshape(self.requests + 1, -1)
        bounds = np.cumsum([0, *run.batch_sizes()])
        outcome = self._meter.outcome(marks[bounds], self._seconds, self._reading)
        return summarize(run, [outcome])

    def _has_next(self) -> bool:
        if self._shown:
            return True
        if self._playhead.simulator.is_over or self.requests == self._most:
            return False
        if self._reading is None:
            self._reading = self._meter.reading()
        return self._playhead.offers() is not None

    def _show(self) -> tuple[LightpathRequest, NetworkState]:
        if self._shown is None:
            playhead = self._playhead
            playhead.load()
            if (state := playhead.simulator.state).protection and (offers := playhead.offers()):
                state.depart(offers[0].times.item(playhead.stepper.cursor[INDEX]))
            self._shown = playhead.stepper.show()
        return self._shown

    def _let_decide(self, choice: AlgorithmChoice) -> None:
        if (known := self._named.get(choice)) is None:
            run = self._run if choice == "" else as_run(self._run, choice)
            run.load_kernels()
            known = self._named[choice] = run.name, *run.algorithm()
        if self._playhead.stepper.cursor[SO_FAR]:
            self._playhead.interrupt()
        self._shown = None
        self._playhead.simulator.state.use(*known[1:])
        self._playhead.decide()
        self._names[known[0]] = None

    def _answer(self, answer: Answer) -> None:
        (request, _), stepper = self._show(), self._playhead.stepper
        self._playhead.simulator.state.use(*self._own)
        try:
            if answer is not None and self._playhead.simulator.state.protection:
                self._protect(request, stepper.hops_of(answer))
            else:
                stepper.act(stepper.action_for(answer))
        except BadInputError as error:
            message = f"the answer {between(request)} is wrong: {error}"
            raise BadInputError(message, "bad_plugin") from error
        self._names["stepped"] = None

    def _protect(self, request: LightpathRequest, hops: int) -> None:
        """The answer is the working lightpath, and the algorithm adds its backup."""
        if request.count > 1:
            raise BadInputError("several protected lightpaths need an algorithm, not an answer")
        simulator, stepper = self._playhead.simulator, self._playhead.stepper
        offers, index = self._playhead.offers(), int(stepper.cursor[INDEX])
        assert offers is not None
        working = self._settled(stepper.formats, hops).lightpath(simulator.state.graph)
        search, left = simulator.search_for(offers, index), simulator.state.vacancy()
        if backup := backup_for(search, left.after([working], 1), search.arcs_of(working)):
            simulator.keep_pairs(offers, index, [(working, backup)])
        else:
            simulator.count_blocked(offers, index, "no_disjoint_route")
        stepper.cursor[INDEX] += 1

    def _settled(self, formats: Any, hops: int) -> Assignment:
        scene = self._playhead.simulator.state.scene
        found = settled(scene.graph, scene.free, formats, scene.choice, hops)
        assert found is not None, "the answer has been checked"
        return found

    def _count(self) -> None:
        """After each request, since it is not yet known where the batches will end."""
        tally = self._playhead.simulator.state.scene.counts.tally.tolist()
        self._decided, self._blocked = tally[REQUESTS], sum(tally[BLOCKED:])
        if self._decided == self._run.warm_up:
            self._meter.begin()
        if self._decided >= self._run.warm_up:
            self._marks.extend(self._meter.mark())

    def _slots_of(self, connection: LiveConnection | int) -> tuple[list[int], int]:
        identifier = connection.id if isinstance(connection, LiveConnection) else connection
        self.network  # noqa: B018  # Those that end before the next request are gone by now.
        if isinstance(identifier, Integral):
            slots, _ = self._playhead.simulator.state.slots_of(int(identifier))
            if slots:
                return slots, int(identifier)
        raise BadInputError(
            f"no connection that is up has the id {quoted(identifier)}", "not_found"
        )

    def _change_links(self, a: str, b: str | None, is_failure: bool) -> None:
        network, recovery = self._run.network, self._playhead.simulator.recovery
        risk: int | str = str(a)
        if b is not None:
            ends = NodeNames(node.name for node in network.nodes).ends(str(a), str(b))
            risk = network.arc(*ends) >> 1
        elif risk not in network.srlgs:
            if risk not in network.link_ids:
                message = unknown("link or group", str(a), [*network.srlgs, *network.link_ids])
                raise BadInputError(f"{message}; or give a link's two nodes", "unknown_link")
            risk = network.link_ids[str(a)]
        links = [risk] if isinstance(risk, int) else network.srlgs[risk]
        self.network  # noqa: B018  # It happens at the time of the next request.
        self._playhead.interrupt()
        recovery.cut(risk, links, is_failure)
        self._shown = self._reading = None
