"""The event loop, one lightpath at a time: it shows a request, and is given the answer.

This is how users' Python functions, `Simulation` and the Gymnasium environments decide. Handing
numba the simulator's fifty arrays takes far longer than a step, so it keeps them in a typed list.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.typed import List

from wavelane.base.compiled import Ints, borrowed, inlined, inner, kernel
from wavelane.pce.assignment import REFUSED
from wavelane.rwa.contract import Request, choose_continuous
from wavelane.rwa.plugins.loading import as_asked, named_routes
from wavelane.rwa.plugins.network_state import LightpathRequest, NetworkState, write_answer
from wavelane.rwa.plugins.survey import JUDGE, Survey, room_for_survey, survey
from wavelane.rwa.pointers import pointer_to
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.event_loop import (
    NO_SLOT,
    NOT_FOUND,
    PLACED,
    Choosers,
    Live,
    Offers,
    Scene,
)
from wavelane.studies.simulator.state import State

# The places in `Turn.cursor`: the arrival, its lightpaths so far, and the arrival to stop at.
INDEX, SO_FAR, STOP = range(3)
# In place of an action, which is a route times the wavelengths plus a slot. With WITHDRAW, the
# request gives back what it has so far, and does not count. Below that are the hops of the choice.
REFUSE, WITHDRAW = -1, -2
_CODE: dict[Any, Any] = {}


class Turn(NamedTuple):
    """All that a step works on."""

    choosers: Choosers
    scene: Scene
    live: Live
    offers: Offers
    common: Request
    survey: Survey
    cursor: Ints


@kernel
def _held(turn: Turn) -> Any:
    held: Any = List()
    held.append(borrowed(turn))
    return held


@kernel
def _replace(held: Any, turn: Turn) -> None:
    held[0] = borrowed(turn)


@kernel
def _show(held: Any) -> tuple[int, int, int, int, int, int, float, float]:
    return show(held[0])


@kernel
def _act(held: Any, action: int) -> int:
    return act(held[0], action)


@kernel
def _gathering(held: Any) -> Any:
    gathered: Any = List()
    gathered.append(held)
    return gathered


@kernel
def _gather(gathered: Any, held: Any) -> None:
    gathered.append(held)


@kernel
def _step_all(gathered: Any, actions: Ints, outcomes: Ints, unshown: Ints) -> int:
    count = 0
    for number in range(len(gathered)):
        turn = gathered[number][0]
        outcomes[number] = act(turn, actions[number])
        if outcomes[number] == NO_SLOT or turn.cursor[INDEX] == turn.cursor[STOP]:
            unshown[count], count = number, count + 1
        else:
            show(turn)
    return count


@inner
def show(turn: Turn) -> tuple[int, int, int, int, int, int, float, float]:
    """Go on to the cursor's arrival, and survey its routes. Gives what names its request."""
    scene, offers, index = turn.scene, turn.offers, np.uint64(turn.cursor[INDEX])
    request = _request(turn, turn.cursor[SO_FAR])
    event_loop.release_due(scene, turn.live, None, request.bidirectional, request.time)
    routes = event_loop.offer_at(offers, index)[0]
    survey(scene.graph, scene.free, request.formats, routes, turn.survey)
    return (
        request.source,
        request.destination,
        request.lightpaths,
        request.seed,
        offers[2].entries[index],
        offers[1].places[index],
        request.time,
        request.holding,
    )


@inlined
def act(turn: Turn, action: int) -> int:
    """On the request that was shown. An action that its survey does not allow refuses it."""
    scene, live, offers, cursor = turn.scene, turn.live, turn.offers, turn.cursor
    index, placed, starts = np.uint64(cursor[INDEX]), cursor[SO_FAR], turn.survey.starts
    request, hops = _request(turn, placed), max(WITHDRAW - action, 0)
    route, slot = divmod(action, starts.shape[1])
    if 0 <= route < len(starts) and starts[route, slot]:
        routes, _ = event_loop.offer_at(offers, index)
        hops = choose_continuous(scene.choice, routes.arcs[route, : routes.hops[route]], slot)
    outcome = event_loop.take(scene, live, request, hops, placed)
    if outcome == NO_SLOT:
        return outcome
    if outcome == PLACED and placed + 1 < request.lightpaths:
        cursor[SO_FAR] += 1
        return outcome
    if outcome == PLACED:
        event_loop.keep(scene, live, offers[0], index, request.formats, 1)
    else:
        if action != WITHDRAW:
            event_loop.refuse(turn.choosers, None, scene, offers, index, _request(turn, 0))
        event_loop.give_back(scene, live, None, request.bidirectional, placed, request.time)
    cursor[INDEX], cursor[SO_FAR] = cursor[INDEX] + (action != WITHDRAW), 0
    return outcome


@inlined
def _request(turn: Turn, placed: int) -> Request:
    offers, index = turn.offers, np.uint64(turn.cursor[INDEX])
    formats = event_loop.offer_at(offers, index)[1]
    return event_loop.request_for(turn.scene, offers[0], index, turn.common, formats, placed, 1)


def _code(function: Any, *example: Any) -> Any:
    """A kernel's machine code, without numba's look at the types of each call. They never vary."""
    if function not in _CODE and hasattr(function, "py_func"):
        _CODE[function] = function.compile(tuple(map(numba.typeof, example)))
    return _CODE.get(function, function)


class Stepper:
    """Shows the requests of some offers, and takes the answers. Any backups are the caller's."""

    def __init__(self, state: State, routes: int, found: Survey | None = None) -> None:
        """It surveys so many routes, in `found` if that is given."""
        self._state, self.cursor, network = state, np.zeros(3, np.int64), state.graph.network
        self.survey = found or room_for_survey(routes, network.wavelengths)
        self._names = [node.name for node in network.nodes]
        # The list that numba keeps only borrows the arrays, so `_turn` keeps them alive.
        self.held: Any = None
        self._turn: Any = None
        self._replace: Any = None
        self._routes: dict[int, tuple[Any, Any]] = {}
        self._sizes: dict[int, tuple[Any, ...]] = {}

    def load(self, offers: Offers, start: int, stop: int) -> None:
        """Go to the arrival `start` of these, in the state as it is now."""
        self.cursor[INDEX], self.cursor[STOP], state, old = start, stop, self._state, self._turn
        if old and old.offers is offers and old.live is state.live:
            return
        if not (old and old.offers[2].last is offers[2].last):
            self._routes = {}
        if not (old and old.offers[1].first is offers[1].first):
            self._sizes = {}
        judge, scene = pointer_to(JUDGE.choose), state.scene._replace(transparent=state.graph)
        rest = offers, state.common, self.survey, self.cursor
        turn = self._turn = Turn(Choosers(judge, judge, REFUSED), scene, state.live, *rest)
        if old:
            self._replace(self.held, turn)
            return
        held = self.held = _code(_held, turn)(turn)
        self._replace, self._show = _code(_replace, held, turn), _code(_show, held)
        self._act = _code(_act, held, 0)

    def show(self) -> tuple[LightpathRequest, NetworkState]:
        """What a user's algorithm is given for the cursor's lightpath."""
        source, destination, count, seed, key, place, time, holding = self._show(self.held)
        state, names = self._state, self._names
        routes, places = self._routes.get(key) or self._name_routes(key)
        formats, width, gbps, max_km = self._sizes.get(place) or self._name_size(place)
        state.now, self._places = time, places
        # A frozen class's constructor would take a third of the step.
        request = object.__new__(LightpathRequest)
        vars(request).update(
            source=names[source],
            destination=names[destination],
            bidirectional=state.common.bidirectional,
            count=count,
            routes=routes,
            seed=seed,
            width=width,
            gbps=gbps,
            max_km=max_km,
            time=time,
            holding=holding,
        )
        self.request, self.formats, free = request, formats, state.scene.free
        return request, NetworkState(
            state.graph, free, formats, places, self.survey, state.connections
        )

    def survey_next(self) -> None:
        """As `show`, for one who needs only `survey`."""
        self._state.now = self._show(self.held)[-2]

    def action_for(self, answer: Any) -> int:
        """For an answer to the request that was shown. Raises BadInputError for a wrong one."""
        if answer is None:
            return REFUSE
        if type(answer) is tuple and len(answer) == 2 and type(answer[0]) is tuple:
            (route, wavelength), starts = answer, self.survey.starts
            is_slot = type(wavelength) in (int, np.int64) and 0 < wavelength <= starts.shape[1]
            try:
                if is_slot and starts.item(place := self._places[route], wavelength - 1):
                    return int(place * starts.shape[1] + wavelength - 1)
            except (KeyError, TypeError):  # It is not one of the request's routes.
                pass
        return WITHDRAW - self.hops_of(answer)

    def hops_of(self, answer: Any) -> int:
        """Check an answer by every rule, and write it into the scene's choice."""
        scene, ends = self._state.scene, (self.request.source, self.request.destination)
        return write_answer(scene.graph, scene.free, self.formats, ends, answer, scene.choice)

    def act(self, action: int) -> bool:
        """Says whether a lightpath was placed. After a request's last, the cursor moves on."""
        while (outcome := self._act(self.held, action)) == NO_SLOT:
            self._state.grow_for(int(self.cursor[SO_FAR]) + 1)
            self.load(self._turn.offers, *self.cursor[[INDEX, STOP]])
        return bool(outcome != NOT_FOUND)

    def withdraw(self) -> None:
        """Give back the lightpaths of a request that has only some so far."""
        if self.cursor[SO_FAR]:
            self.act(WITHDRAW)

    def _name_routes(self, key: int) -> tuple[Any, Any]:
        routes = event_loop.offer_at(self._turn.offers, self.cursor[INDEX])[0]
        places = named_routes(self._state.graph, routes)
        return self._routes.setdefault(key, (tuple(places), places))

    def _name_size(self, place: int) -> tuple[Any, ...]:
        formats = event_loop.offer_at(self._turn.offers, self.cursor[INDEX])[1]
        return self._sizes.setdefault(place, (formats, *as_asked(formats)))


class Steppers:
    """Several that are loaded, to be stepped in one call."""

    def __init__(self, steppers: Sequence[Stepper]) -> None:
        self.each, self._unshown = steppers, np.zeros(len(steppers), np.int64)
        if steppers:
            self._gathered = _gathering(steppers[0].held)
            for other in steppers[1:]:
                _gather(self._gathered, other.held)

    def step(self, actions: Ints) -> tuple[Ints, list[int]]:
        """Act, and show the next requests. Gives the outcomes, and those that need Python first."""
        outcomes = np.empty_like(actions)
        count = _step_all(self._gathered, actions, outcomes, self._unshown)
        return outcomes, self._unshown[:count].tolist()
