import re

import pytest

from tests.support.rig import Rig
from tests.support.shell import wavelane_json
from tests.support.tapi import asking_for, post
from wavelane import load_network
from wavelane.network.grid import Grid


def test_the_default_first_frequency_follows_the_spacing():
    assert [Grid(8, spacing).frequency_thz(1) for spacing in (50, 12.5)] == [193.15, 193.1125]


def test_the_default_grid_leaves_the_c_band_after_60_channels():
    assert (len(Grid(60).band_warnings()), len(Grid(61).band_warnings())) == (0, 1)


@pytest.mark.parametrize("grid", [Grid(96), Grid(384, 12.5), Grid(40, 100), Grid(8, 37.5, 186)])
def test_the_advice_mends_the_grid(grid):
    (first,) = re.findall(r"--first-frequency (\S+) brings it inside", grid.band_warnings()[0])
    assert grid._replace(first_frequency=float(first)).band_warnings() == []


def test_the_advice_for_a_flexible_grid_puts_the_edges_in_step_with_the_anchor():
    assert "--first-frequency 191.30625 " in Grid(320, 12.5).band_warnings()[0]


@pytest.mark.parametrize(
    ("grid", "first", "width", "slot"),
    [
        (Grid(8), 1, 1, (8, 4)),
        (Grid(40, 12.5, 193.08125), 1, 4, (0, 4)),
        (Grid(40, 12.5, 193.08125), 12, 6, (24, 6)),
        (Grid(40, 6.25, 193.103125), 1, 2, (1, 1)),
        (Grid(40, 6.25, 193.103125), 1, 3, None),
        (Grid(8, 50, 193.11), 1, 1, None),
    ],
)
def test_n_and_m(grid, first, width, slot):
    assert grid.frequency_slot(first, width) == slot


@pytest.mark.parametrize(("name", "slot"), [("cost239", ([-176], 4)), ("nsfnet-flex", ([-175], 5))])
def test_the_channel_around_192_thz_can_be_had(name, slot):
    """On `nsfnet-flex`, the lightpath also has a slot of guard above it."""
    rig, end = Rig(name), asking_for(lower_frequency=191_975_000, upper_frequency=192_025_000)
    assert post(rig, ends=("1", "2"), at_ends=(end, end)).status_code == 201
    (lightpath,) = rig.http.get("/v1/connections").json["connections"][0]["lightpaths"]
    assert (lightpath["n"], lightpath["m"]) == slot


def test_a_lightpath_off_the_itu_grid_has_no_n_and_m():
    rig = Rig("line:2", spacing=33)
    answer = rig.http.post("/v1/connections", json={"source": "1", "destination": "2"}).json
    assert (answer["lightpaths"][0]["n"], answer["lightpaths"][0]["m"]) == (None, None)


def test_a_built_in_grid_with_another_spacing_stays_in_step_with_the_anchor():
    assert load_network("cost239", spacing=50).grid.frequency_thz(14) == 192.0


def test_a_grid_wider_than_the_band_is_told_what_fits():
    assert "191.3 the band holds 97 of 50 GHz" in Grid(98).band_warnings()[0]


@pytest.mark.slow
def test_check_warns_and_the_flag_mends():
    wide = "check", "nsfnet", "--wavelengths", 80
    assert "--first-frequency 191.3 " in wavelane_json(*wide)["warnings"][0]
    assert wavelane_json(*wide, "--first-frequency", 191.3)["warnings"] == []
