"""What every lightpath algorithm is given, and what it gives back."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wavelane.base import defaults
from wavelane.base.compiled import Flags, Ints, inlined, inner, leaf
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.shortest import NO_ROUTES, Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.reach import PLAIN


class Request(NamedTuple):
    source: int
    destination: int
    bidirectional: bool = True
    # How many lightpaths are asked for in all. An algorithm places one a call.
    lightpaths: int = 1
    k: int = defaults.K
    # The number after the algorithm's name, as in `hybrid-4`.
    parameter: float = math.nan
    seed: int = 0
    # Its width and reach, from `formats_of`.
    formats: Ints = PLAIN
    # When it starts, and for how long. Only users' algorithms look at these.
    time: float = 0.0
    holding: float = math.inf


class Choice(NamedTuple):
    """Room for an algorithm's answer: an arc and the lowest wavelength for each hop.

    If `wavelengths` is the longer of the two, the rest of it is for the notes of `rwa/notes.py`.
    """

    arcs: Ints
    wavelengths: Ints


# Writes one lightpath into the choice and returns its hops, or returns 0. Changes nothing else.
Chooser = Callable[[Graph, Availability, Request, Routes, Choice], int]
# The candidates over the open arcs. They do not depend on the load, so they can be kept.
Router = Callable[[Graph, Flags, Request], Routes]


def no_routes(graph: Graph, is_open: Flags, request: Request) -> Routes:
    """For an algorithm that searches the free channels by itself."""
    return NO_ROUTES


class Algorithm(NamedTuple):
    choose: Chooser
    router: Router = no_routes
    # The largest number that may follow the name, if the algorithm takes one.
    largest_parameter: float | None = None
    # What the kernel is given when no number does. With it, variants share one compiled kernel.
    parameter: float = math.nan
    # Whether it goes beyond its router's routes, and so blocks only if no lightpath exists.
    takes_any_route: bool = False
    # Whether it reads `Graph.turns`.
    needs_turns: bool = False

    @property
    def is_compiled(self) -> bool:
        """A built-in algorithm is a kernel, and a user's is a Python function."""
        return hasattr(self.choose, "py_func")


@inner
def room_for_choice(graph: Graph) -> Choice:
    return Choice(np.empty(node_count(graph), np.int64), np.empty(node_count(graph), np.int64))


@inlined
def choose_continuous(choice: Choice, route: Ints, wavelength: int) -> int:
    for hop in range(len(route)):
        choice.arcs[hop], choice.wavelengths[hop] = route[hop], wavelength
    return len(route)


@leaf
def choose_converted(choice: Choice, route: Ints, wavelengths: Ints) -> int:
    for hop in range(len(route)):
        choice.arcs[hop], choice.wavelengths[hop] = route[hop], wavelengths[hop]
    return len(route)
