import pytest

from wavelane.base.names import unknown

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
