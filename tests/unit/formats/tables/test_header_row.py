import pytest

from tests.support.imported import lengths, remarks
from tests.support.tables import chain_of
from tests.support.workbooks import xlsx
from wavelane.errors import BadInputError
from wavelane.formats.demand_file import read_demands
from wavelane.formats.trace_file import read_trace

LINKS = {"1-2": 12, "2-3": 8, "3-4": 45, "1-4": 60, "1-3": 33}
THREE = chain_of(["1", "2", "3"])


def rows(names, separator=" ", has_km=True):
    cells = ([n, *ends.split("-"), km] for n, (ends, km) in zip(names, LINKS.items(), strict=True))
    return "".join(separator.join(map(str, row[: 3 + has_km])) + "\n" for row in cells)


@pytest.mark.parametrize("sign", ["", "#", "# ", "% "])
@pytest.mark.parametrize("below", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("above", [" ", "   ", "\t", ", ", ";"])
def test_a_header_need_not_have_the_separator_of_its_rows(read, sign, above, below):
    for headings in (
        ["Link", "Node A", "Node B", "Length"],
        ["Link ID", "Source node", "Destination node", "Length (km)"],
        ["id", "from", "to", "km"],
    ):
        for width in 3, 4:
            text = f"{sign}{above.join(headings[:width])}\n{rows(range(1, 6), below, width > 3)}"
            expected = LINKS if width > 3 else dict.fromkeys(LINKS)
            assert lengths(read("net.txt", text)) == expected, text


@pytest.mark.parametrize("above", ["\t", " "])
def test_ports_are_not_the_ends(read, above):
    header = above.join(["#Link", "Port A", "Port B", "Node A", "Node B", "Length"])
    text = f"{header}\n1 3 4 1 2 120\n2 5 6 2 3 80\n"
    assert lengths(read("net.txt", text)) == {"1-2": 120, "2-3": 80}


def test_so_it_is_for_demands_and_traces(saved):
    demands, _ = read_demands(saved("d.txt", "#No\tFrom\tTo\n1 2 3\n2 3 1\n"), THREE, "count")
    assert [demand[:3] for demand in demands] == [("2", "3", 1), ("3", "1", 1)]
    (request,) = read_trace(
        saved("t.txt", "From\tTo\tArrival time\tHolding time\n1 2 3 4\n"), THREE
    )
    assert request[:4] == (3, 4, "1", "2")


@pytest.mark.parametrize("has_km", [False, True])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("", range(10, 60, 10)),
        ("", range(1, 6)),
        ("", ["L1", "L2", "L7", "L4", "L5"]),
        ("Link Von Nach Weg\n", range(5)),
        ("# id head tail km\n", [3, 1, 2, 4, 5]),
    ],
)
def test_a_first_column_that_names_the_links_holds_no_nodes(read, header, names, has_km):
    network = read("net.txt", header + rows(names, has_km=has_km))
    assert lengths(network) == (LINKS if has_km else dict.fromkeys(LINKS))
    assert "the first column was taken for the numbers of the rows" in remarks(network)


@pytest.mark.parametrize("title", ["", "Link lengths in km\n", "Links from A to B\n"])
def test_a_first_column_of_nodes_stays_one(read, title):
    ring = read("net.txt", f"{title}1 2 100\n2 3 100\n3 1 100\n")
    assert lengths(ring) == {"1-2": 100, "2-3": 100, "1-3": 100}
    apart = read("net.txt", f"{title}1 2 9\n3 4 9\n5 6 9\n")
    assert lengths(apart) == {"1-2": 9, "3-4": 9, "5-6": 9}


@pytest.mark.parametrize(
    "content",
    [
        *(",1,2,3\n", ";1;2;3", "\t1\t2\t3\n", '"",1,2,3\n,,,\n', ",,1,2,3\n", "from/to,1,2,3\n"),
        *("Traffic\n,1,2,3\n", ",1,2,3\n1,,,\n2,,,\n3,,,\n", ",1,2,3,Total\n"),
        "| | 1 | 2 | 3 |\n|---|---|---|---|\n",
        pytest.param(xlsx(Sheet1=[[None, 1, 2, 3]]), id="workbook"),
    ],
)
def test_a_matrix_with_no_rows_is_refused(read, saved, content):
    with pytest.raises(BadInputError, match=r"the matrix has the columns .* and no rows"):
        read_demands(saved("d.csv", content), THREE, "count")
    with pytest.raises(BadInputError, match="and no rows"):
        read("net.csv", content)


@pytest.mark.parametrize("text", [",10,20,30", ",1.0,2.0,3.0", ",Oslo,Bergen,Halden", ",A,B,C"])
def test_so_is_a_topology_whatever_its_labels(read, text):
    with pytest.raises(BadInputError, match="and no rows"):
        read("net.csv", text)


def test_so_are_labels_that_are_aligned_above_nothing(saved):
    with pytest.raises(BadInputError, match="and no rows"):
        read_demands(saved("d.txt", "    1   2   3\n"), THREE, "count")


def test_the_links_of_a_star_may_be_numbered_too(read):
    network = read("net.txt", "Link Von Nach\n10 1 2\n20 1 3\n30 1 4\n")
    assert lengths(network) == dict.fromkeys(["1-2", "1-3", "1-4"])


@pytest.mark.parametrize("text", ["1,2,3\n", ",from,to,count\n,1,2,3\n", "id,a,b,count\nx,1,2,3\n"])
def test_a_single_demand_is_no_matrix(saved, text):
    demands, _ = read_demands(saved("d.csv", text), THREE, "count")
    assert [demand[:3] for demand in demands] == [("1", "2", 3)]
