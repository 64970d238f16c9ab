"""A simulator that is stepped, and its place in its arrivals."""

import copy

from typing_extensions import Self

from wavelane.rwa.contract import Router
from wavelane.rwa.plugins.survey import Survey
from wavelane.rwa.routes.routers import k_with_regenerators
from wavelane.studies.simulator.event_loop import Arrivals, Offers
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.stepper import INDEX, SO_FAR, STOP, Stepper
from wavelane.studies.simulator.traffic import Stream

# Routes are found for so many arrivals ahead.
_LONGEST_SPAN = 2048


class Playhead:
    """It goes through them span by span, and the stepper's cursor is its place in the span."""

    def __init__(self, run: Run, found: Survey | None = None) -> None:
        self.simulator = run.simulator()
        self.stepper = Stepper(self.simulator.state, run.k, found)
        self._blocks: Stream[Arrivals | None] = Stream(run.blocks(), None)
        # The present span, and where it begins in its block.
        self._span: Arrivals | None = None
        self._first, self._offers = 0, dict[Router, Offers]()

    def copy(self) -> Self:
        """One that goes on by itself."""
        twin, stepper = copy.copy(self), self.stepper
        twin.simulator, twin._offers = self.simulator.copy(), dict(self._offers)
        twin.stepper = Stepper(twin.simulator.state, len(stepper.survey.shapes))
        twin.stepper.cursor[:] = stepper.cursor
        return twin

    def offers(self, router: Router = k_with_regenerators) -> Offers | None:
        """Those of the next arrival's span. None once a trace has ended."""
        cursor = self.stepper.cursor
        if cursor[INDEX] == cursor[STOP] and not self._next_span():
            return None
        if router not in self._offers and self._span:
            self._offers[router] = self.simulator.look_up(self._span, router)
        return self._offers[router]

    def load(self) -> bool:
        """Make the stepper ready for the next arrival, if there is one."""
        if offers := self.offers():
            self.stepper.load(offers, *self.stepper.cursor[[INDEX, STOP]])
        return offers is not None

    def decide(self, most: int = 1) -> int:
        """Let the state's algorithm decide on up to so many arrivals. Says how many."""
        if (offers := self.offers(self.simulator.state.router)) is None:
            return 0
        start, stop = self.stepper.cursor[[INDEX, STOP]].tolist()
        self.simulator.decide_on(offers, start, stop := min(stop, start + most))
        self.stepper.cursor[INDEX] = stop
        return int(stop - start)

    def interrupt(self) -> None:
        """Before a change of the network, which the span and its routes know nothing of."""
        if self.stepper.cursor[SO_FAR] and self.load():
            self.stepper.withdraw()
        self.stepper.cursor[STOP] = self.stepper.cursor[INDEX]

    def _next_span(self) -> bool:
        cursor, block = self.stepper.cursor, self._blocks.first
        self._first, cursor[:] = self._first + int(cursor[INDEX]), 0
        if block and self._first == len(block.times):
            self._blocks, self._first = self._blocks.rest, 0
        if (block := self._blocks.first) is None:
            return False
        span = block.part(self._first, self._first + _LONGEST_SPAN)
        self._span, self._offers = self.simulator.span_of(span, 0), {}
        cursor[STOP] = len(self._span.times)
        return True
