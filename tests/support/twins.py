"""A plain, slow twin of each lightpath algorithm, written from its definition.

Nodes and wavelengths count from 0. A route is a tuple of nodes, and a result (route, wavelengths).
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby, pairwise, permutations, product

import networkx as nx


@dataclass(frozen=True)
class Format:
    width: int = 1
    reach: float = math.inf
    gsnr: float = -math.inf


@dataclass
class State:
    graph: nx.Graph
    wavelengths: int
    free: dict  # (tail, head, wavelength) -> fibres
    usage: list
    converters: list
    ranges: list
    closed: set  # of (tail, head)
    pinned: int | None
    source: int
    destination: int
    bidirectional: bool
    k: int
    vacant: dict | None = None  # (tail, head, wavelength) -> the set of those fibres
    # Narrowest first. The graph's edges have `km` and `gsnr`.
    formats: tuple = (Format(),)
    max_km: float = math.inf
    regenerators: set = field(default_factory=set)

    def __post_init__(self):
        self.vacant = self.vacant or {key: set(range(count)) for key, count in self.free.items()}
        self.widened_by_width = {}

    def reaches(self, form, route, regenerations=()):
        if form.reach == self.max_km == -form.gsnr == math.inf:
            return True
        links = [self.graph.edges[hop] for hop in pairwise(route)]
        cuts = [0, *sorted(map(route.index, regenerations)), len(links)]
        stretches = [links[start:stop] for start, stop in pairwise(cuts)]
        return sum(link["km"] for link in links) <= self.max_km and all(
            sum(link["km"] for link in stretch) <= form.reach and gsnr(stretch) >= form.gsnr
            for stretch in stretches
        )

    def width(self, route):
        return next((form.width for form in self.formats if self.reaches(form, route)), None)

    def fibers(self, a, b, w, width):
        return set.intersection(*(self.vacant.get((a, b, w + i), set()) for i in range(width)))

    def widened(self, width):
        """The layers of a lightpath of `width` slots, and the formats of that width."""
        if self.formats == (Format(),):
            return self
        if width not in self.widened_by_width:
            self.widened_by_width[width] = replace(
                self,
                free={key: n and len(self.fibers(*key, width)) for key, n in self.free.items()},
                usage=[sum(self.usage[w : w + width]) for w in range(self.wavelengths)],
                formats=[form for form in self.formats if form.width == width],
            )
        return self.widened_by_width[width]

    def on(self, route):
        return self.widened(self.width(route))

    def offered(self, a, b, w):
        return self.free[a, b, w] > 0 and (a, b) not in self.closed and self.pinned in (None, w)

    def channels(self, a, b):
        return sum(len(self.vacant[a, b, w]) for w in range(self.wavelengths))

    def continuous(self, route):
        hops = list(pairwise(route))
        return [w for w in range(self.wavelengths) if all(self.offered(*h, w) for h in hops)]

    def routes(self):
        return [route for route in self.open_routes() if self.width(route)]

    def k_routes(self):
        routes = self.routes()[: self.k]
        if self.formats != (Format(),):
            routes.sort(key=lambda route: (len(route), nx.path_weight(self.graph, route, "km")))
        return routes

    def open_routes(self):
        found = all_routes(tuple(self.graph.edges), self.source, self.destination)
        return [route for route in found if self.closed.isdisjoint(pairwise(route))]

    def disjoint_routes(self):
        chosen, used = [], set()
        for route in self.routes():
            if used.isdisjoint(links := set(map(frozenset, pairwise(route)))):
                chosen.append(route)
                used |= links
        return chosen

    def can_shift(self, node, before, after):
        return before == after or (
            self.converters[node] and abs(before - after) <= self.ranges[node]
        )

    def colorings(self, route):
        """Every valid assignment, lowest wavelengths first."""
        options = [self.continuous(hop) for hop in pairwise(route)]
        return [
            colors
            for colors in product(*options)
            if all(
                self.can_shift(n, *pair)
                for n, pair in zip(route[1:], pairwise(colors), strict=False)
            )
        ]

    def take(self, route, colors):
        """Returns the width, and the fibre of each hop."""
        width, fibers = self.width(route), []
        for (a, b), lowest in zip(pairwise(route), colors, strict=True):
            fibers.append(min(self.fibers(a, b, lowest, width)))
            arcs = [(a, b), (b, a)][: 1 + self.bidirectional]
            for arc, w in product(arcs, range(lowest, lowest + width)):
                self.vacant[(*arc, w)].remove(fibers[-1])
                self.free[(*arc, w)] -= 1
                self.usage[w] += 1
        for node, (before, after) in zip(route[1:], pairwise(colors), strict=False):
            self.converters[node] -= before != after
        self.widened_by_width.clear()
        return width, tuple(fibers)


@cache
def all_routes(links, source, destination):
    graph = nx.Graph(links)
    graph.add_nodes_from((source, destination))
    return sorted(map(tuple, nx.all_simple_paths(graph, source, destination)), key=by_length)


def gsnr(links):
    """At 32 GBd, with GNPy's usual transmitter and add and drop."""

    def noise(decibels):
        return 10 ** (-decibels / 10) * 32 / 12.5

    total = math.prod(1 + noise(link["gsnr"]) for link in links) - 1 + noise(40) + noise(38)
    return -10 * math.log10(total * 12.5 / 32)


def narrowest_first(algorithm):
    def lifted(state, *given, **options):
        widths = sorted({form.width for form in state.formats})
        found = (algorithm(state.widened(width), *given, **options) for width in widths)
        return next(filter(None, found), None)

    return lifted


def by_length(route):
    return len(route), route


def conversions(colors):
    return sum(a != b for a, b in pairwise(colors))


def plain(route, w):
    return route, (w,) * (len(route) - 1)


def color_longest_segment(state, route):
    inner = [node for node in route[1:-1] if state.converters[node]]
    if any(state.ranges[node] < state.wavelengths - 1 for node in inner):
        return min(state.colorings(route), key=conversions, default=None)
    colors, start = (), 0
    while start < len(route) - 1:
        stops = [i for i in range(start + 1, len(route)) if route[i] in (*inner, route[-1])]
        reach = [(-stop, w) for stop in stops for w in state.continuous(route[start : stop + 1])]
        if not reach:
            return None
        stop, w = min(reach)
        colors, start = colors + (w,) * (-stop - start), -stop
    return colors


def first_colorable(state, routes):
    return next(((r, c) for r in routes if (c := color_longest_segment(state.on(r), r))), None)


def longest_segment(state):
    return first_colorable(state, state.routes()[:1])


def by_rank(state, rank):
    for route in state.k_routes():
        wide = state.on(route)
        options = wide.colorings(route)
        for hop in range(len(route) - 1):
            kept = [c for c in options if hop and c[hop] == c[hop - 1]]
            best = min(
                (c[hop] for c in kept or options), key=lambda w: (rank(wide, w), w), default=None
            )
            options = [c for c in options if c[hop] == best]
        if options:
            return route, options[0]
    return None


def first_fit(state):
    return by_rank(state, lambda _, w: w)


def most_used(state):
    return by_rank(state, lambda wide, w: -wide.usage[w])


def balance_over(state, routes):
    pairs = [(route, w) for route in routes for w in state.on(route).continuous(route)]
    return plain(*min(pairs, key=lambda pair: pair[1])) if pairs else None


def ff_ksp(state):
    routes = state.k_routes()
    return balance_over(state, routes) or first_colorable(state, routes)


def balancing(state):
    routes = state.disjoint_routes()
    return balance_over(state, routes) or first_colorable(state, routes)


def concentrating(state):
    routes = state.disjoint_routes()
    found = (plain(route, w) for route in routes for w in state.on(route).continuous(route))
    return next(found, None) or first_colorable(state, routes)


def hybrid(state, x=None):
    x = len(state.graph) / 2 if x is None else x
    short = [route for route in state.disjoint_routes() if len(route) - 1 <= x]
    return balance_over(state, short) or balancing(state)


def h97(state, alpha=0.5):
    def score(pair):
        route, w = pair
        wide = state.on(route)
        links = sum(fibers > 0 for (_, _, other), fibers in wide.free.items() if other == w) / 2
        return alpha * links + (1 - alpha) * len(wide.continuous(route))

    routes = state.disjoint_routes()
    pairs = [(route, w) for route in routes for w in state.on(route).continuous(route)]
    return plain(*min(pairs, key=score)) if pairs else first_colorable(state, routes)


def drcl(state):
    def capacity(free, route):
        return sum(min(free[a, b, w] for a, b in pairwise(route)) for w in range(state.wavelengths))

    def loss(route, w):
        wide = state.on(route)
        after, total = taken(wide, *plain(route, w)), Fraction(0)
        for node in nx.node_connected_component(state.graph, state.source):
            if node not in (state.source, state.destination):
                path = min(nx.all_shortest_paths(state.graph, state.source, node))
                if before := capacity(wide.free, path):
                    total += Fraction(before - capacity(after, path), before)
        return total

    routes = state.k_routes()
    for route in routes:
        if options := state.on(route).continuous(route):
            return plain(route, min(options, key=lambda w, route=route: loss(route, w)))
    return first_colorable(state, routes)


def fitting(state, rank):
    routes = state.k_routes()
    for route in routes:
        starts = state.on(route).continuous(route)
        gaps = [[w for _, w in run] for _, run in groupby(enumerate(starts), lambda p: p[1] - p[0])]
        if gaps:
            return plain(route, min(gaps, key=lambda gap: rank(len(gap) - 1))[0])
    return first_colorable(state, routes)


def mscl(state, widest):
    """It counts every route's places before and after."""

    def arcs_of(route):
        return {
            arc for hop in pairwise(route) for arc in (hop, hop[::-1])[: 1 + state.bidirectional]
        }

    def capacity(route, gone=()):
        every = range(state.wavelengths)
        free = {w for w in every if all(state.vacant[(*hop, w)] for hop in pairwise(route))} - {
            *gone
        }
        return sum(free >= {*range(w, w + n)} for w in free for n in range(1, widest + 1))

    def loss(place):
        route, w = place
        block, counted = range(w, w + state.width(route)), [*others, *{route, routes[0]}]
        met = (other for other in counted if arcs_of(other) & arcs_of(route))
        return sum(capacity(other) - capacity(other, block) for other in met)

    ends, routes, others = (state.source, state.destination), state.k_routes(), []
    for pair in (combinations if state.bidirectional else permutations)(sorted(state.graph), 2):
        is_own = pair == ends or (state.bidirectional and pair[::-1] == ends)
        if not is_own and nx.has_path(state.graph, *pair):
            others.append(min(nx.all_shortest_paths(state.graph, *pair)))
    places = [(route, w) for route in routes for w in state.on(route).continuous(route)]
    return plain(*min(places, key=loss)) if places else first_colorable(state, routes)


def taken(state, route, colors):
    free = dict(state.free)
    for (a, b), w in zip(pairwise(route), colors, strict=True):
        free[a, b, w] -= 1
        free[b, a, w] -= state.bidirectional
    return free


def count_islands(state, free, w):
    layer = nx.DiGraph(
        (a, b) for (a, b, other), fibers in free.items() if other == w and fibers > 0
    )
    layer.add_nodes_from(state.graph)
    return nx.number_strongly_connected_components(layer)


def converted_candidates(state):
    colored = ((route, color_longest_segment(state, route)) for route in state.routes())
    return [(route, colors) for route, colors in colored if colors][: state.k]


def count_joined_islands(state, free):
    """Less the dark layers at the bottom of a wide grid, which no lightpath changes."""
    layers = range(min(w for (*_, w), fibers in state.vacant.items() if fibers), state.wavelengths)
    joined = nx.DiGraph(((a, w), (b, w)) for (a, b, w), fibers in free.items() if fibers > 0)
    joined.add_nodes_from(product(state.graph, layers))
    for node in filter(state.converters.__getitem__, state.graph):
        shifts = permutations(layers, 2)
        joined.add_edges_from(
            ((node, v), (node, w)) for v, w in shifts if state.can_shift(node, v, w)
        )
    return nx.number_strongly_connected_components(joined)


def continuous_candidates(state):
    candidates, routes = [], state.routes()
    for w in range(state.wavelengths):
        in_layer = [r for r in routes if all(state.offered(*hop, w) for hop in pairwise(r))]
        candidates += [plain(route, w) for route in in_layer[: state.k]]
    return candidates


def least_splitting(state, candidates, splits):
    def score(candidate):
        route, colors = candidate
        width = min(state.channels(*hop) for hop in pairwise(route))
        return splits(taken(state, route, colors), colors), -width, len(route)

    return min(candidates, key=score, default=None)


@narrowest_first
def bi_rwa(state, detour=math.inf, packs=False):
    def splits(after, colors):
        return sum(
            count_islands(state, after, w) - count_islands(state, state.free, w)
            for w in set(colors)
        )

    candidates = continuous_candidates(state)
    if packs:
        candidates.sort(key=lambda candidate: -state.usage[candidate[1][0]])
    candidates = candidates or converted_candidates(state)
    shortest = min((len(route) for route, _ in candidates), default=0)
    short = [(route, colors) for route, colors in candidates if len(route) <= shortest + detour]
    return least_splitting(state, short, splits)


@narrowest_first
def bi_rwa_converting(state):
    candidates = continuous_candidates(state) + converted_candidates(state)
    return least_splitting(state, candidates, lambda after, _: count_joined_islands(state, after))


def least_cost(state, find_turns):
    return (
        cheapest_block(state, find_turns()) if is_wide(state) else cheapest_layer(state.widened(1))
    )


def is_wide(state):
    """Formats after one that reaches any route are never taken."""
    for form in state.formats:
        if form.width > 1:
            return True
        if form.reach >= state.max_km and form.gsnr == -math.inf:
            return False
    return False


def cheapest_layer(state):
    def cost(route):
        return sum(1 + Fraction(6, state.channels(*hop)) for hop in pairwise(route))

    def harm(route, w):
        degree = {a: sum(state.free[a, b, w] > 0 for b in state.graph[a]) for a in route}
        hops = pairwise(route)
        return sum(Fraction(degree[a] + degree[b], 4 * state.free[a, b, w]) for a, b in hops)

    routes = state.open_routes()
    options = [(cost(r) + harm(r, w), w, r) for r in routes for w in state.continuous(r)]
    if options and state.width(min(options)[2]):
        _, w, route = min(options)
        return plain(route, w)
    return min(converted_candidates(state), key=lambda found: cost(found[0]), default=None)


def cheapest_block(state, turns):
    """`turns` maps an arc to the arcs before and after it, with their weights in 64ths."""
    unit, slots = 2**16, state.wavelengths
    capacity = slots * (max(map(max, filter(None, state.vacant.values())), default=0) + 1)

    @cache
    def price(*arcs):
        free = [state.channels(*arc) for arc in arcs]
        full = [Fraction(1024 * (capacity - c) // capacity, 1024) for c in free]
        return sum(int(unit * (1 + 5 * u**3)) for u in full) + sum(
            5 * unit // (c or 1) for c in free
        )

    @cache
    def spoiled(arc, w, width):
        def shared(other, first, count):
            return all(
                state.vacant.get((*a, first + i)) for a in (arc, other) for i in range(count)
            )

        fibers = state.fibers(*arc, w, width)
        beside = sum(min(fibers) in state.vacant.get((*arc, s), ()) for s in (w - 1, w + width))
        lost = sum(
            weight * (unit + price(other)) * shared(other, first, count)
            for other, weight in turns[arc]
            for count in (1, 3)
            for first in range(w - count + 1, w + width)
        )
        lost = int(Fraction(3 * lost, 10 * 64 * (width + 4) * len(fibers)))
        return beside * (2 * unit if width > 1 else unit // 2) + lost

    def places(route):
        width, arcs, starts = (
            state.width(route),
            list(pairwise(route)),
            state.on(route).continuous(route),
        )
        for w in starts:
            if not (w - 1 in starts and w + 1 in starts):
                height = 7 * unit // 10 * len(arcs) * width // slots * w
                cost = width * price(*arcs) + height + sum(spoiled(arc, w, width) for arc in arcs)
                yield cost, w, by_length(route)

    @narrowest_first
    def converted(wide):
        return min(
            converted_candidates(wide), key=lambda one: price(*pairwise(one[0])), default=None
        )

    roomy = [route for route in state.routes() if state.on(route).continuous(route)]
    roomy.sort(key=lambda route: state.width(route) * price(*pairwise(route)))
    if not roomy:
        return converted(state)
    _, w, (_, route) = min(place for route in roomy[:24] for place in places(route))
    return plain(route, w)
