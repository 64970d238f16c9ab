import random
from datetime import datetime, timedelta

import pytest

from tests.support.imported import lengths, remarks
from tests.support.tables import NETWORK, amounts
from tests.support.workbooks import repacked, xls, xlsx
from wavelane.errors import BadInputError
from wavelane.formats.demand_file import read_demands
from wavelane.formats.trace_file import read_trace

LINKS = [
    ["source", "target", "Length\n(m)"],
    ["Zürich", "Washington, DC", 1125],
    [1, "Zürich", 5e3],
]
both_formats = pytest.mark.parametrize("book", [xlsx, xls])


@both_formats
def test_a_workbook_reads_as_its_csv_does(read, book):
    expected = {"Washington, DC-Zürich": 1.125, "1-Zürich": 5}
    assert lengths(read("a.xlsx", book(Sheet1=LINKS))) == expected
    indented = [["Our links"], [], *([None, *row] for row in LINKS)]
    network = read("no-suffix", book(Notes=[["Drawn in May"]], Empty=[], Data=indented))
    assert lengths(network) == expected
    assert remarks(network) == ["of the sheets ['Notes', 'Data'], the links were read from 'Data'"]
    assert lengths(read("a.xlsx", book(Sheet1=[["a;b;km"], ["A;B;1,5"]]))) == {"A-B": 1.5}


@both_formats
def test_one_workbook_holds_nodes_links_demands_and_a_trace(read, saved, book):
    start, five = datetime(2030, 1, 1, 10), timedelta(minutes=5)
    content = book(
        Trace=[["time", "duration", "from", "to"], [start, five, "Oslo", "NO"]],
        Demands=[[None, "Oslo", "NO"], ["Oslo", 0, 0.1 + 0.2], ["NO", None, 0]],
        Links=[["from", "to"], ["oslo", "NO"]],
        Nodes=[["Name", "Latitude", "Longitude"], ["NO", 60, 5], ["Oslo", 61, 5]],
    )
    network = read("all.xlsx", content)
    assert [(node.name, node.lat) for node in network.nodes] == [("NO", 60), ("Oslo", 61)]
    assert (lengths(network), remarks(network)) == ({"NO-Oslo": 111.2}, [])
    assert amounts(saved("all.xlsx", content), "bandwidth") == [("Oslo", "NO", 0.3)]
    (request,) = read_trace(saved("all.xlsx", content), NETWORK)
    assert request[:4] == (1893492000, 300, "Oslo", "NO")


@both_formats
def test_gnpys_workbook(read, saved, book):
    kinds = {"A": "ROADM", "amp": "ILA", "splice": "FUSED", "B": "", "C": "ROADM", "D": "ILA"}
    spans = [
        ["amp", "splice", None],
        ["A", "amp", 20],
        ["B", "splice", 5],
        ["B", "C", 7],
        ["D", "B", 9],
    ]
    content = book(
        Nodes=[
            ["City", "Latitude", "Longitude", "Type"],
            *([n, 0, 0, k] for n, k in kinds.items()),
        ],
        Links=[
            [None, None, "east"],
            ["Node A", "Node Z", "Distance (km)", "Distance (km)"],
            *spans,
        ],
        Eqpt=[["Node A", "Node Z", "amp type"], ["A", "amp", "std"]],
        Service=[
            ["route id", "Source", "Destination", "System: nb of channels", "path bandwidth"],
            [0, "A", "C", 80, 100],
        ],
    )
    network = read("gnpy.xls", content)
    assert lengths(network) == {"A-B": 20 + 80 + 5, "B-C": 7, "B-D": 9}
    demands, warnings = read_demands(saved("gnpy.xls", content), network, "count")
    assert [demand[:3] for demand in demands] == [("A", "C", 1)]
    assert "no modes" in warnings[0]


def test_strict_open_xml_reads_as_the_usual_kind_does(read):
    def strict(data):
        for part in b"spreadsheetml", b"officeDocument":
            usual = b"http://schemas.openxmlformats.org/%s/2006/" % part
            data = data.replace(usual, b"http://purl.oclc.org/ooxml/%s/" % part)
        return data.replace(b"<workbook ", b'<workbook conformance="strict" ')

    network = read("a.xlsx", repacked(xlsx(Links=LINKS), strict, ""))
    assert lengths(network) == {"Washington, DC-Zürich": 1.125, "1-Zürich": 5}


@pytest.mark.slow
def test_the_limits_hold_for_what_a_workbook_unpacks_to(read):
    small = xlsx(Sheet1=LINKS)
    for content, message in (
        (repacked(small, lambda data: data + b" " * 2**26), "unpacks to over the limit of 64 MiB"),
        (xls(Sheet1=[["x" * 30_000] * 50] * 50), "unpacks to over the limit of 64 MiB"),
        (repacked(small, lambda data: data.replace(b'row r="3"', b'row r="999999999"')), "rows"),
    ):
        assert len(content) < 2**20
        with pytest.raises(BadInputError, match=message):
            read("a.xlsx", content)


def test_only_numbers_kept_as_text_can_be_ambiguous(read):
    rows = [["A", "B", "2,5"], ["B", "C", 1.125]]
    assert lengths(read("a.xlsx", xlsx(Links=rows))) == {"A-B": 2.5, "B-C": 1.125}
    with pytest.raises(BadInputError, match=r"'1\.125' is ambiguous"):
        read("a.xlsx", xlsx(Links=[rows[0], ["B", "C", "1.125"]]))


def test_a_fault_is_named_by_sheet_and_row(read):
    with pytest.raises(BadInputError, match=r"sheet 'Links': row 3: km '#REF!' is not a number"):
        read("a.xlsx", xlsx(Links=[["from", "to", "km"], [], ["A", "B", "#REF!"]]))
    with pytest.raises(BadInputError, match=r"a\.xlsx: none of the sheets .* holds links"):
        read("a.xlsx", xlsx(Demands=[["from", "to"], ["A", "B"]], Notes=[["May"]]))


@both_formats
def test_a_damaged_workbook_is_read_or_refused_in_one_line(read, book):
    rng, content, refusals = random.Random(1), book(Sheet1=LINKS), []
    for _ in range(40):
        at = rng.randrange(8, len(content))
        try:
            read("a.xls", content[:at] + rng.choice([b"", rng.randbytes(4) + content[at + 4 :]]))
        except BadInputError as error:
            refusals.append(str(error))
    assert refusals
    assert all("a.xls" in text and "\n" not in text for text in refusals)


@pytest.mark.parametrize("book", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "km"),
    [('0" mi"', 1609.344), (r"#,##0.0\ \m", 1), ('0,"km"', 1), ('0,,"M"', 1000), ('0" x"', 1000)],
)
def test_a_cells_format_gives_its_unit(read, book, number_format, km):
    content = book(number_format, links=[["from", "to", "length"], ["A", "B", 1000]])
    assert [link.km for link in read("net.xlsx", content).links] == [pytest.approx(km)]


@pytest.mark.parametrize("book", [xlsx, xls])
def test_a_merged_node_is_in_each_of_its_rows(read, book):
    rows = [["from", "to", "km"], ["A", "B", 1], ["", "C", 2], ["", "D", 3]]
    links = read("net.xlsx", book(merged=(2, 4), links=rows)).links
    assert [(link.a, link.b, link.km) for link in links] == [
        ("A", "B", 1),
        ("A", "C", 2),
        ("A", "D", 3),
    ]
    with pytest.raises(BadInputError, match="row 4: a link needs two nodes"):
        read("net.xlsx", book(merged=(2, 3), links=rows))


def test_unused_columns_of_the_nodes_are_warned_of(read):
    content = xlsx(
        nodes=[["name", "converters"], ["A", 2], ["B", 0]], links=[["from", "to"], ["A", "B"]]
    )
    warning = "these columns of 'nodes' were not used: ['converters']"
    assert warning in read("net.xlsx", content).warnings
