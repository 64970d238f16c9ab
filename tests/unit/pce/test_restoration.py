"""Decisions need no controller, and change nothing that they are given."""

import copy

import numpy as np
import pytest

from tests.support.rig import Rig, network_of
from wavelane.pce.placement import Search, Usable, outcome, place
from wavelane.pce.protection import place_pair, protect
from wavelane.pce.request import PathRequest
from wavelane.pce.restoration import restore
from wavelane.pce.vacancy import Channels

NETWORK = network_of("AB BC CD BE EC AF FG GH HD", wavelengths=2)


def search(channels, closed=(), **fields):
    arcs = np.ones(2 * len(channels.network.links), np.bool_)
    for ends in closed:
        arcs[[channels.network.arc(*ends), channels.network.arc(*ends[::-1])]] = False
    request = PathRequest(source="A", destination="D", algorithm="first-fit", **fields)
    return Search(channels.graph, request, Usable(arcs))


def told(steps):
    return [(action, "".join(one.route), one.wavelengths[0]) for action, one in steps]


@pytest.mark.parametrize(
    ("wavelengths", "carries_light", "expected"),
    [
        (2, True, [("light", "ABECD", 2), ("switch", "ABECD", 2), ("darken", "ABCD", 1)]),
        (2, False, [("darken", "ABCD", 1), ("light", "ABECD", 1), ("switch", "ABECD", 1)]),
        (1, True, [("darken", "ABCD", 1), ("light", "ABECD", 1), ("switch", "ABECD", 1)]),
    ],
)
def test_the_old_one_goes_dark_first_only_if_its_channels_are_taken(
    wavelengths, carries_light, expected
):
    channels = Channels(NETWORK.resized(wavelengths))
    (old,), _ = outcome((), (), place(search(channels), channels.idle(True)))
    vacancy = channels.idle(True).after([old], 1)
    before = copy.deepcopy(vacancy.free)
    steps = restore(search(channels, ["BC"], avoid=["F"]), vacancy, old, (), carries_light)
    assert told(steps) == expected
    assert all(map(np.array_equal, before, vacancy.free))


def test_plain_values_lead_to_what_the_controller_does():
    rig, channels = Rig(NETWORK), Channels(NETWORK)
    connection = rig.connect("A", "D", protection="link", algorithm="first-fit")
    steps = place_pair(search(channels, protection="link"), channels.idle(True))
    (working,), (backup,) = outcome((), (), steps)
    assert [one._replace(lane=1) for one in (working, backup)] == list(connection.held)

    rig.cut("B", "C")
    vacancy = channels.idle(True).after([working, backup], 1)
    steps = protect(search(channels, ["BC"], protection="link"), vacancy, backup, working)
    (working,), (backup,) = outcome([backup], [working], steps)
    assert [one._replace(lane=1) for one in (working, backup)] == list(connection.held)
