import pytest

from tests.support.imported import fibers, lengths, remarks
from wavelane.errors import BadInputError

TINY = """<flexgridsim version="0.4">
  <virtual-topology name="other"/>
  <physical-topology name="tiny" cores="1" slots="16" slotsBandwidth="12.5">
    <nodes><node id="0"/><node id="1"/><node id="2"/></nodes>
    <links>
      <link id="0" source="0" destination="1" weight="1" distance="100"/>
      <link id="1" source="1" destination="0" weight="1" distance="100"/>
      <link id="2" source="1" destination="2" weight="2" distance="250"/>
      <link id="3" source="2" destination="1" weight="2" distance="250"/>
    </links>
  </physical-topology>
</flexgridsim>"""


def test_the_links_and_the_grid(read):
    network = read("tiny.xml", TINY)
    assert (lengths(network), fibers(network)) == ({"0-1": 100, "1-2": 250}, {"0-1": 1, "1-2": 1})
    assert (network.name, network.grid, remarks(network)) == ("tiny", (16, 12.5, 191.30625), [])


def test_cores_are_fibres_and_weights_serve_for_distances(read):
    network = read("tiny.xml", TINY.replace('cores="1"', 'cores="7"').replace("distance", "delay"))
    assert (lengths(network), fibers(network)) == ({"0-1": 1, "1-2": 2}, {"0-1": 7, "1-2": 7})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('destination="2"', 'destination="9"', r"tiny\.xml:8: .*'9'"),
        ("12.5", "wide", r"tiny\.xml:3: slotsBandwidth 'wide'"),
        ("12.5", "0", "the spacing in GHz"),
        ("physical", "other", "has no physical-topology"),
    ],
)
def test_a_fault_is_named(read, old, new, words):
    with pytest.raises(BadInputError, match=words):
        read("tiny.xml", TINY.replace(old, new))
