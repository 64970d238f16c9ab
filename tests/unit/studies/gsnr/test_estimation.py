import json
import random
import shutil
import sys
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

pytest.importorskip("gnpy")

from gnpy.tools.convert_legacy_yang import legacy_to_yang

from tests.support.gnpy import EXAMPLES, Reference, document_in, document_of
from wavelane import BadInputError, load_network
from wavelane.formats.topologies.yaml_format import parse_yaml
from wavelane.formats.topologies.yaml_writer import to_yaml
from wavelane.network.model import Link, Network, Node
from wavelane.studies import add_gsnr

pytestmark = pytest.mark.slow

LIBRARY, MESH = EXAMPLES / "eqpt_config.json", EXAMPLES / "meshTopologyExampleV2.json"


def line(*lengths):
    nodes = tuple(Node(str(n)) for n in range(len(lengths) + 1))
    links = tuple(Link(str(n), str(n + 1), km) for n, km in enumerate(lengths))
    return Network("line", 8, nodes, links)


def random_routes(network, count):
    rng, graph = random.Random(1), nx.Graph((link.a, link.b) for link in network.links)
    for _ in range(count):
        ends = rng.sample(list(graph), 2)
        weights = {frozenset(edge): rng.random() for edge in graph.edges}
        nx.set_edge_attributes(graph, {e: weights[frozenset(e)] for e in graph.edges}, "weight")
        yield nx.dijkstra_path(graph, *ends)


def check(network, reference, count=10):
    """As the file has it, against GNPy's worst channel in the worse direction."""
    network = parse_yaml(to_yaml(network), "test", "test")
    for route in random_routes(network, count):
        worse = min(reference.gsnr(route), reference.gsnr(route[::-1]))
        assert network.gsnr_along(route) == pytest.approx(worse, abs=0.05), route


def edited(tmp_path, original, edit):
    document = document_in(original)
    edit(document)
    (path := tmp_path / original.name).write_text(json.dumps(document), "utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("CORONET_CONUS_Topology.json", "eqpt_config.json"),
        ("Sweden_OpenROADMv4_example_network.json", "eqpt_config_openroadm_ver4.json"),
        ("Sweden_OpenROADMv5_example_network.json", "eqpt_config_openroadm_ver5.json"),
    ],
)
def test_routes_on_gnpys_examples_agree_with_gnpy(name, library):
    network = add_gsnr(EXAMPLES / name, EXAMPLES / library)
    check(network, Reference(document_in(EXAMPLES / name), EXAMPLES / library))
    assert not any("GNPy gets" in text or "differ" in text for text in network.warnings)


@pytest.mark.parametrize("path", [MESH, MESH.with_suffix(".xls")], ids=lambda path: path.suffix)
def test_where_a_links_directions_differ_it_errs_on_the_safe_side(path):
    network, gnpy = add_gsnr(path), Reference(document_in(path))
    lean = {}
    for link in network.links:
        there, back = gnpy.gsnr([link.a, link.b]), gnpy.gsnr([link.b, link.a])
        assert network.gsnr_along([link.a, link.b]) == pytest.approx(min(there, back), abs=0.01)
        lean[link.a, link.b], lean[link.b, link.a] = there - back, back - there
    for route in random_routes(network, 10):
        # A hop that is better this way than back is counted too low, by no more than that.
        most = max(0, *(lean[hop] for hop in pairwise(route)))
        assert -0.05 <= gnpy.gsnr(route) - network.gsnr_along(route) <= most + 0.05, route
    assert sum("differ" in text or "not used" in text for text in network.warnings) == 1


@pytest.mark.parametrize("name", ["metro", "cost239"])
def test_routes_on_our_networks_agree_with_gnpy(name):
    check(add_gsnr(name), Reference(document_of(load_network(name))))


def test_the_built_in_figures_are_gnpys():
    network = load_network("nsfnet-gsnr")
    check(network, Reference(document_of(network)), 6)
    ours = {(mode.gbps, mode.width, mode.gsnr) for mode in network.modes}
    assert ours < {(m.gbps, m.width, m.gsnr) for m in add_gsnr(line(80), LIBRARY).modes}


def test_links_of_a_few_metres_or_none_have_figures_too():
    network = add_gsnr(line(0, 0.02, 149.9, 150.1))
    check(network, Reference(document_of(network)), 4)


def test_a_line_without_roadms_has_no_noise_of_adding_and_dropping():
    path = EXAMPLES / "edfa_example_network.json"
    reference = Reference(document_in(path))
    expected = reference.worst_channel(list(nx.topological_sort(reference.graph)))
    assert add_gsnr(path).gsnr_along(["Site_A", "Site_B"]) == pytest.approx(expected, abs=0.01)


def test_the_yang_form_gives_the_same(tmp_path):
    (path := tmp_path / "yang.json").write_text(json.dumps(legacy_to_yang(document_in(MESH))))
    assert add_gsnr(path).links == add_gsnr(MESH).links


def test_a_file_that_gnpys_schema_refuses_is_read_with_one_warning(capfd):
    network = add_gsnr(EXAMPLES / "fused_roadm_example_network.json")
    assert network.links[0].gsnr > 20
    assert sum("schema refuses" in text for text in network.warnings) == 1
    assert capfd.readouterr().err == ""


def test_transceivers_become_modes_on_the_topologys_grid():
    network = add_gsnr(line(80).regridded(12.5), LIBRARY)
    modes = {mode.name: (mode.gbps, mode.width, mode.gsnr) for mode in network.modes}
    assert (len(modes), network.quality.margin) == (6, 2)
    assert modes["Voyager mode 3"] == (300, 5, 18)
    assert modes["vendorA_trx-type1 mode 1"] == (100, 3, 11)
    assert any("closer or slower" in text for text in network.warnings)


def with_modes(tmp_path, *modes):
    """A library of one transceiver, `T`, whose modes are named by their places."""

    def edit(library):
        first = library["Transceiver"][0]
        own = [first["mode"][0] | {"format": str(n)} | mode for n, mode in enumerate(modes)]
        library["Transceiver"] = [first | {"type_variety": "T", "mode": own}]

    return edited(tmp_path, LIBRARY, edit)


@pytest.mark.parametrize("is_gnpys", [False, True])
@pytest.mark.parametrize("offsets", [[-3], [4], [0, 1], [-2, 0, 3]])
def test_with_offsets_a_route_has_the_figure_of_gnpys_worst_mode(tmp_path, offsets, is_gnpys):
    library = with_modes(tmp_path, *({"equalization_offset_db": one} for one in offsets))
    plain = line(400, 400, 400)
    (path := tmp_path / "line.json").write_text(json.dumps(document_of(plain)))
    network, gnpy = (
        add_gsnr(path if is_gnpys else plain, library),
        Reference(document_of(plain), library),
    )
    for route in "01", "0123":
        ends = [gnpy.receiver(route, "T", str(n), 50e9) for n in range(len(offsets))]
        worst = min(min(end.snr_01nm) for end in ends)
        assert network.gsnr_along(list(route)) == pytest.approx(worst, abs=0.02)
    assert sum("equalization_offset_db" in text for text in network.warnings) == 1


def test_an_offset_goes_with_its_modes_own_channels(tmp_path):
    fast = {"baud_rate": 64e9, "min_spacing": 75e9, "equalization_offset_db": 5}
    library, plain = with_modes(tmp_path, fast), line(900, 900, 900).regridded(12.5)
    end = Reference(document_of(plain), library).receiver("0123", "T", "0", 75e9)
    ours = add_gsnr(plain, library).gsnr_along(list("0123"))
    assert ours == pytest.approx(min(end.snr_01nm), abs=0.02)


@pytest.mark.skipif(sys.version_info < (3, 11), reason="GNPy 2 has no limits on the power")
def test_a_mode_is_left_out_where_gnpy_refuses_its_power(tmp_path):
    least, most = "rx-channel-power-min-dbm", "rx-channel-power-max-dbm"
    modes = [{least: -21, most: -19}, {least: -18}, {least: -30, most: -21}]
    modes += [mode | {"equalization_offset_db": 2.5} for mode in modes]
    library = with_modes(tmp_path, *modes)
    network, gnpy = add_gsnr(line(80), library), Reference(document_of(line(80)), library)
    taken = [n for n in "012345" if not any(gnpy.receiver("01", "T", n, 50e9).total_penalty)]
    assert [mode.name for mode in network.modes] == [f"T {n}" for n in taken] == ["T 0", "T 4"]
    fault = f"gets -20.0 dBm over '0 - 1', beyond its {least}"
    assert any(f"'T 1' {fault}" in text for text in network.warnings)
    with pytest.raises(BadInputError, match=fault):
        add_gsnr(line(80), with_modes(tmp_path, modes[1]))


def test_a_mode_with_a_model_of_its_receiver_is_left_out_by_name(tmp_path):
    network = add_gsnr(line(80), with_modes(tmp_path, {}, {"detailed_rx": {"k1": 0.5}}))
    assert [mode.name for mode in network.modes] == ["T 0"]
    assert any("detailed_rx" in text and "'T 1'" in text for text in network.warnings)


def test_without_a_library_the_topology_keeps_its_modes_and_margin():
    before = replace(line(80), modes=load_network("nsfnet-flex").modes).with_margin(1)
    after = add_gsnr(before)
    assert (after.modes, after.quality) == (before.modes, before.quality)
    assert add_gsnr(before, LIBRARY).quality.margin == 1


def test_a_librarys_own_amplifier_files_are_found_beside_it(tmp_path):
    def rename(library):
        library["Edfa"][0]["advanced_config_from_json"] = "mine.json"

    library = edited(tmp_path, LIBRARY, rename)
    with pytest.raises(BadInputError, match=r"mine\.json"):
        add_gsnr(line(80), library)
    shutil.copy(EXAMPLES / "std_medium_gain_advanced_config.json", tmp_path / "mine.json")
    assert add_gsnr(line(80), library).links == add_gsnr(line(80)).links


def test_a_library_gives_no_file_that_cannot_be_read_back(tmp_path):
    ideal = edited(tmp_path, LIBRARY, lambda library: library["SI"][0].update(tx_osnr=1000))
    assert parse_yaml(to_yaml(add_gsnr(line(80), ideal)), "", "").quality.transmitter_osnr == 100
    odd = edited(tmp_path, LIBRARY, lambda one: one["Transceiver"][0].update(type_variety="\a"))
    with pytest.raises(BadInputError, match="control character"):
        add_gsnr(line(80), odd)


def test_noise_that_does_not_belong_to_a_link_is_warned_of(tmp_path):
    def add_noise(library):
        detailed = library["Roadm"][-1]
        detailed["roadm-path-impairments"][0]["roadm-express-path"][0]["roadm-maxloss"] = 25
        library["Roadm"] = [detailed | {"type_variety": "default"}]

    warnings = add_gsnr(MESH, edited(tmp_path, LIBRARY, add_noise)).warnings
    assert any("less than the links' figures give" in text for text in warnings)


@pytest.mark.parametrize(
    ("topology", "library", "words"),
    [
        ("ring:3", None, "these have none: '1 - 2'"),
        (line(80, 800_000), None, "longer than the equator: '1 - 2'"),
        (EXAMPLES / "raman_edfa_example_network.json", None, "'Span1' has Raman amplifiers"),
        (line(80), MESH, "no equipment library of GNPy's"),
        (line(80), EXAMPLES / "meshTopologyExampleV2.xls", "expected one of GNPy's JSON files"),
        (MESH, EXAMPLES / "eqpt_config_openroadm_ver5.json", "GNPy cannot use it: .* not recog"),
    ],
)
def test_bad_input_gets_one_line(topology, library, words):
    with pytest.raises(BadInputError, match=words) as raised:
        add_gsnr(topology, library)
    assert "\n" not in str(raised.value)
