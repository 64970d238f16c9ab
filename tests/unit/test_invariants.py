"""What must hold after any series of set-ups, releases and clock moves."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, permutations

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from tests.support.rig import Rig
from wavelane.errors import BlockedError
from wavelane.network.model import Link, Network, Node, Role
from wavelane.rwa.registry import ALGORITHMS

NETWORK = Network(
    "small",
    3,
    (
        Node("A"),
        Node("B", converters=1),
        Node("C", converters=2, conversion_range=1),
        Node("D"),
        Node("E"),
        Node("W", (Role.WSS,)),
    ),
    (*(Link(*ends) for ends in ("AB", "BC", "CD", "DW", "WB")), Link("D", "E", fibers=2)),
)
PAIRS = list(permutations("ABCDE", 2))


def ways_of(connection):
    two_way = connection.request.bidirectional
    return [way for lightpath in connection.lightpaths for way in lightpath.directions(two_way)]


class Operations(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.rig = Rig(NETWORK)
        self.granted = {}

    @rule(
        pair=st.sampled_from(PAIRS),
        algorithm=st.sampled_from(sorted(ALGORITHMS)),
        count=st.sampled_from([1, 1, 1, 2]),
        bidirectional=st.booleans(),
        wavelength=st.sampled_from([None, None, 1, 2, 3]),
        start=st.sampled_from([None, None, 1, 3]),
        duration=st.sampled_from([None, None, 1, 2, 5]),
    )
    def connect(self, pair, start, duration, **fields):
        end = duration and (start or 0) + duration
        with suppress(BlockedError):
            connection = self.rig.connect(*pair, start=start, end=end, seed=0, **fields)
            now = self.rig.now
            self.granted[connection.id] = now + (start or 0), now + (end or float("inf"))

    @precondition(lambda self: self.granted)
    @rule(index=st.integers(0, 50))
    def release(self, index):
        identifier = list(self.granted)[index % len(self.granted)]
        self.rig.connections.release(identifier)
        del self.granted[identifier]

    @rule(seconds=st.sampled_from([0.5, 1, 2]))
    def move_the_clock(self, seconds):
        self.rig.run(seconds)

    def holding_at(self, moment):
        times = self.granted.items()
        return [self.rig.connections.get(i) for i, (start, end) in times if start <= moment < end]

    @invariant()
    def nothing_is_held_twice(self):
        for moment in {max(start, self.rig.now) for start, _ in self.granted.values()}:
            holders = self.holding_at(moment)
            ways = [way for connection in holders for way in ways_of(connection)]
            for a, b in combinations(ways, 2):
                assert set(a.hops).isdisjoint(b.hops)
            lightpaths = (lightpath for one in holders for lightpath in one.lightpaths)
            for node, used in Counter(n for one in lightpaths for n in one.conversions).items():
                assert used <= NETWORK.node(node).converters

    @invariant()
    def frames_reach_their_own_far_end_and_no_other(self):
        active = self.holding_at(self.rig.now)
        assert [one for one in self.rig.connections if one.state == "active"] == active
        lanes = {(w.route[0], w.route[-1], w.lane) for one in active for w in ways_of(one)}
        lanes |= {(source, destination, 0) for source, destination, _ in lanes}
        for source, destination in PAIRS:
            for lane in {0, 1, 2} | {lane for *_, lane in lanes}:
                expected = [destination] if (source, destination, lane) in lanes else []
                assert self.rig.send(source, destination, lane) == expected
        assert self.rig.plant.collisions == 0

    def teardown(self):
        for identifier in self.granted:
            self.rig.connections.release(identifier)
        assert self.rig.rules() == set()
        self.rig.stop()


TestInvariants = Operations.TestCase
TestInvariants.settings = settings(max_examples=60, stateful_step_count=40)
