"""From a solution to lightpaths as users see them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from wavelane.rwa.graph import KM, NOISE, UNKNOWN, in_km
from wavelane.rwa.spectrum.reach import MODE, first_reaching
from wavelane.studies.planner.demands import Posed
from wavelane.studies.planner.problem import Problem, Solution
from wavelane.studies.planner.regenerators import Regenerators
from wavelane.studies.planner.result import PlannedLightpath


def named(posed: Posed, solution: Solution) -> Iterator[PlannedLightpath]:
    """In the order of their demands."""
    problem, network = posed.problem, posed.problem.network
    if not len(problem.sources):
        return
    names = np.array([node.name for node in network.nodes], object)
    sources, heads = names[problem.sources], names[problem.graph.head[solution.arcs]].tolist()
    numbers = solution.is_used.cumsum()[solution.wavelengths].tolist()
    first_hop, widths = solution.first_hop.tolist(), solution.widths.tolist()
    lengths = np.add.reduceat(problem.graph.lengths[solution.arcs], first_hop[:-1]).tolist()
    regenerators = Regenerators(problem.graph)
    for index, name in zip(posed.as_asked.tolist(), _unique(posed.names), strict=True):
        hops = slice(first_hop[index], first_hop[index + 1])
        route, size = (sources[index], *heads[hops]), problem.sizes[problem.size_of[index]]
        one = PlannedLightpath(route[0], route[-1], route, numbers[index])
        one.width, one.asked, one.name = widths[index], size.asked, name
        km, noise = lengths[index][KM], lengths[index][NOISE]
        if index in problem.regenerated:
            lightpath = regenerators.take_along(solution.arcs[hops], size.formats)
            one.mode, one.regenerations = lightpath.mode, lightpath.regenerations
        elif network.modes:
            one.mode = network.modes[
                size.formats[first_reaching(size.formats, km, noise), MODE]
            ].name
        if km < UNKNOWN:
            one.km = in_km(km)
        if noise < UNKNOWN:
            one.gsnr = round(network.gsnr_along(route, one.regenerations) or 0, 2)
        yield one


def _unique(names: list[str]) -> Iterator[str | None]:
    """Lightpaths that share a name are numbered.

    >>> list(_unique(["a", "", "b", "a", "a-1"]))
    ['a-2', None, 'b', 'a-3', 'a-1']
    """
    uses, numbers = Counter(names), defaultdict[str, Iterator[int]](lambda: count(1))
    for name in names:
        if name and uses[name] > 1:
            yield next(own for n in numbers[name] if (own := f"{name}-{n}") not in uses)
        else:
            yield name or None


def order_to_install(problem: Problem, lightpaths: tuple[PlannedLightpath, ...]) -> tuple[int, ...]:
    """The controller takes the first fibre with room, which is sure to work from the lowest up."""
    order = range(len(lightpaths))
    if problem.fibers.max(initial=1) == 1 or all(one.width == 1 for one in lightpaths):
        return tuple(order)
    return tuple(sorted(order, key=lambda index: lightpaths[index].wavelength))
