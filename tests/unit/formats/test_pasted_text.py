import json

import pytest

from tests.support.imported import lengths, remarks
from tests.support.tables import NETWORK, amounts
from tests.support.workbooks import xls, xlsx
from wavelane.errors import BadInputError
from wavelane.formats.trace_file import read_trace

LENGTHS = {"Bergen-Oslo": 460, "Oslo-Stavanger": 550}
CSV = "a,b,km\nOslo,Bergen,460\nOslo,Stavanger,550\n"
YAML = """nodes: [Oslo, Bergen, Stavanger]
links: [{a: Oslo, b: Bergen, km: 460}, {a: Oslo, b: Stavanger, km: 550}]
"""
NODE_LINK = json.dumps(
    {
        "nodes": [{"id": n, "label": x} for n, x in enumerate(["Oslo", "Bergen", "Stavanger"])],
        "links": [{"source": 0, "target": 1, "km": 460}, {"source": 0, "target": 2, "km": 550}],
    }
)
TRACE = "time,duration,from,to\n1,2,Oslo,Bergen\n"
GREEN = "\x1b[32mOslo\x1b[0m"
any_format = pytest.mark.parametrize("text", [CSV, CSV.replace(",", " "), YAML, NODE_LINK])


@any_format
@pytest.mark.parametrize(
    "coloured",
    [
        GREEN,
        "\x1b[01;31m\x1b[KOs\x1b[m\x1b[Klo",
        "\x1b[38;2;0;200;0mOslo\x1b(B\x1b[m",
        "\x1b]8;;file:///a\x1b\\Oslo\x1b]8;;\x1b\\",
        "^[[32mOslo^[[0m",
        r"\033[32mOslo\033[0m",
        r"\u001b[32mOslo\u001b[0m",
        "[1;32mOslo[0m",
    ],
)
def test_colours_are_no_part_of_a_name(read, text, coloured):
    assert lengths(read("net.txt", text.replace("Oslo", coloured, 1))) == LENGTHS


def test_nor_in_workbooks_demands_and_traces(read, saved):
    for book, name in (xls, GREEN), (xlsx, GREEN.replace("\x1b", "_x001B_")):
        rows = [[name, "Bergen", 460], ["Oslo", "Stavanger", 550]]
        assert lengths(read("net.xlsx", book(Links=rows))) == LENGTHS
    demands = saved("d.csv", f"{GREEN},Bergen,\x1b[1m2\x1b[0m\n")
    assert amounts(demands, "count") == [("Oslo", "Bergen", 2)]
    (request,) = read_trace(saved("t.csv", TRACE.replace("Oslo", GREEN)), NETWORK)
    assert request[:4] == (1, 2, "Oslo", "Bergen")


def test_a_unit_in_brackets_is_no_colour(read):
    assert lengths(read("net.csv", "a,b,length [10m]\nX,Y,500\n")) == {"X-Y": 5}


@any_format
@pytest.mark.parametrize(
    "form", ["```csv\n{}\n```\n", "\ufeff```\n{}\n```", "~~~ text\n{}\n~~~\n", "```\n{}", "{}\n```"]
)
def test_the_fences_of_a_code_block_are_skipped(read, text, form):
    network = read("net.txt", form.format(text).replace("\n", "\r\n"))
    assert (lengths(network), remarks(network)) == (LENGTHS, [])


@any_format
def test_the_text_around_a_code_block_is_skipped_with_a_warning(read, text):
    network = read("net.md", f"Here it is:\n\n```\n{text}\n```\nGood luck\n")
    assert lengths(network) == LENGTHS
    assert remarks(network) == ["only the code block was read, and not the text around it"]


def test_fences_that_a_spreadsheet_has_saved(read):
    assert lengths(read("net.csv", f'"```csv",,\n{CSV},,```\n')) == LENGTHS


def test_a_fenced_trace(saved):
    (request,) = read_trace(saved("t.csv", f"```csv\n{TRACE}```\n"), NETWORK)
    assert request[:4] == (1, 2, "Oslo", "Bergen")


def test_faults_keep_their_lines(read):
    with pytest.raises(BadInputError, match="row 6: km 'far'"):
        read("net.md", f"Links\n\n```\n{CSV.replace('550', 'far')}```\n")
    with pytest.raises(BadInputError, match=r"net\.md:6: a second code block"):
        read("net.md", f"```\n{CSV}```\n" * 2)
