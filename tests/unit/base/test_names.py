import pytest

from wavelane.base.names import first_few, unknown
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.rwa.registry import find_algorithm

CITIES = """Amsterdam Athens Barcelona Belgrade Berlin Bordeaux Brussels Budapest Copenhagen Dublin
Frankfurt Glasgow Hamburg London Lyon Madrid Milan Munich Oslo Paris Prague Rome Vienna""".split()  # noqa: SIM905


@pytest.mark.parametrize(
    ("typed", "meant"), [("Lodnon", "London"), ("PARI", "Paris"), ("Ams", "Amsterdam")]
)
def test_a_slip_among_many_names_gets_the_one_that_was_meant(typed, meant):
    assert unknown("node", typed, CITIES).endswith(f"did you mean {meant!r}?")


@pytest.mark.parametrize("typed", ["Tokyo", "Atlantis", "xyzzy", "7", ""])
def test_an_unlike_name_gets_a_short_list(typed):
    message = unknown("node", typed, CITIES)
    assert f"; choose from {CITIES[0]}, " in message
    assert message.endswith("Madrid and 7 more")


def test_another_word_is_no_slip():
    assert "did you mean" not in unknown("field", "description", ["source", "destination"])


@pytest.mark.parametrize(
    ("find", "typed", "meant"),
    [(find_algorithm, "hybird-2", "hybrid-2"), (load_network, "rign:5", "ring:5")],
)
def test_a_suggestion_keeps_the_number(find, typed, meant):
    with pytest.raises(BadInputError, match=f"did you mean '{meant}'"):
        find(typed)


def test_a_list_does_not_end_in_one_more():
    assert first_few("abcd") == "a, b, c, d"
