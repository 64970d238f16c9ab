"""The ledger's running totals, against a count of all its holds."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from tests.support.rig import network_of
from wavelane.network.lightpath import Lightpath
from wavelane.service.clock import Interval
from wavelane.service.ledger import Ledger

NETWORK = network_of("AB BC CD", wavelengths=3, B={"converters": 50}, C={"converters": 50})
ROUTES = "AB", "CB", "ABC", "DCB", "ABCD"


def some_interval(rng):
    start = rng.choice([-math.inf, -math.inf, 1, 2, 3])
    return Interval(start, max(start, 0) + rng.choice([1, 2, math.inf]))


@pytest.mark.parametrize("seed", range(5))
def test_what_is_free_in_any_interval(seed):
    rng, ledger, held = random.Random(seed), Ledger(NETWORK), {}
    for owner in range(60):
        if len(held) > rng.randrange(8):
            ledger.release(hold := rng.choice(list(held)))
            del held[hold]
        route, both_ways = tuple(rng.choice(ROUTES)), rng.random() < 0.5
        wavelengths = tuple(rng.randint(1, 3) for _ in route[1:])
        lightpath = Lightpath(route, wavelengths, (1,) * len(wavelengths), owner)
        hold = ledger.hold_for(owner, lightpath, both_ways, some_interval(rng))
        held[ledger.take(hold)] = lightpath.directions(both_ways)

        asked = some_interval(rng).since(0)
        during = {hold: ways for hold, ways in held.items() if hold.interval.overlaps(asked)}
        hops = [hop for ways in during.values() for way in ways for hop in way.hops]
        taken = {(hop.tail, hop.head, hop.wavelength) for hop in hops}
        one_way, two_way = ledger.vacancy(asked, False), ledger.vacancy(asked, True)
        for (a, b), number in product([*pairwise("ABCD"), *pairwise("DCBA")], (1, 2, 3)):
            there, back, arc = (a, b, number) in taken, (b, a, number) in taken, NETWORK.arc(a, b)
            assert bool(one_way.fibers(arc, number - 1)) == (not there)
            assert bool(two_way.fibers(arc, number - 1)) == (not there and not back)
        peaks = Counter()
        for moment in (one for one in range(6) if asked.start <= one < asked.end):
            peaks |= Counter(
                node
                for hold, (way, *_) in during.items()
                if hold.interval.start <= moment < hold.interval.end
                for node in way.conversions
            )
        assert ledger.converters_in_use(asked).tolist() == [peaks[node] for node in "ABCD"]
