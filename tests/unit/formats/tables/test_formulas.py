import pytest
import xlwt

from tests.support.imported import lengths
from tests.support.tables import NETWORK, amounts
from tests.support.workbooks import repacked, xls, xlsx
from wavelane.errors import BadInputError
from wavelane.formats.trace_file import read_trace

LINKS = [["from", "to", "km"], ["A", "B", 100], ["B", "C", "=C2*2"], ["C", "D", "=C2*3"]]


def with_results(content, result, asks_for_calculation=True):
    """XlsxWriter stores 0 where openpyxl stores nothing. A spreadsheet also drops the request."""

    def change(data):
        data = data.replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
        data = data.replace(b"<v></v>", b"<v>%d</v>" % result)
        return data if asks_for_calculation else data.replace(b'fullCalcOnLoad="1"', b"")

    return repacked(content, change, "")


writers = pytest.mark.parametrize("book", [xlsx, lambda **sheets: with_results(xlsx(**sheets), 0)])


@writers
def test_formulas_that_were_never_calculated_are_named(read, saved, book):
    with pytest.raises(BadInputError, match="sheet 'Data': the formulas in C3, C4 were never"):
        read("a.xlsx", book(Notes=[["Drawn in May"]], Data=LINKS))
    with pytest.raises(BadInputError, match="formulas in A2 were"):
        read("a.xlsx", book(Links=[["A", "B"], ["=B1", "C"]]))
    nodes = [["name", "lat", "lon"], ["A", 1, 1], ["B", "=B2+1", 1]]
    with pytest.raises(BadInputError, match="sheet 'Nodes': the formulas in B3 were"):
        read("a.xlsx", book(Links=LINKS[:2], Nodes=nodes))
    matrix = [[None, "Oslo", "NO"], ["Oslo", 0, 2], ["NO", "=C2", 0]]
    with pytest.raises(BadInputError, match="formulas in B3 were"):
        amounts(saved("a.xlsx", book(Demands=matrix)), "count")
    trace = [["time", "duration", "from", "to"], ["=1+1", 1, "Oslo", "NO"]]
    with pytest.raises(BadInputError, match="formulas in A2 were"):
        list(read_trace(saved("a.xlsx", book(Trace=trace)), NETWORK))


def test_so_are_those_of_an_xls_file(read):
    with pytest.raises(BadInputError, match="formulas in C3 were"):
        read("a.xls", xls(Links=[*LINKS[:2], ["B", "C", xlwt.Formula("C2*2")]]))


@writers
def test_formulas_that_are_not_read_do_no_harm(read, saved, book):
    rows = [["from", "to", "km", "cost"], ["A", "B", 100, "=C2*9"], ["Total", None, "=SUM(C2)"]]
    assert lengths(read("a.xlsx", book(Links=rows, Budget=[["=1+1"]]))) == {"A-B": 100}
    matrix = [[None, "Oslo", "NO", "Sum"], ["Oslo", 0, 2, "=B2+C2"], ["NO", 0, 0, "=B3+C3"]]
    assert amounts(saved("a.xlsx", book(Demands=matrix)), "count") == [("Oslo", "NO", 2)]


@pytest.mark.parametrize(("result", "asks"), [(0, False), (7, False), (7, True)])
def test_a_stored_result_is_read(read, result, asks):
    network = read("a.xlsx", with_results(xlsx(Links=LINKS), result, asks))
    assert lengths(network) == {"A-B": 100, "B-C": result, "C-D": result}
