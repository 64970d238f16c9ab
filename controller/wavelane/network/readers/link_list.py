"""Plain lists of links, in CSV or text: two nodes a row, and then perhaps km and fibres."""

import io
import re
from collections import Counter
from itertools import dropwhile

from wavelane.names import quoted
from wavelane.network.node_names import loose_key
from wavelane.network.numerals import is_number
from wavelane.network.readers.assembly import FIBER_KEYS, LENGTH_KEYS
from wavelane.network.readers.draft import Draft, Entry, Fields, require_few
from wavelane.network.table import ENDS, Headings, Table, find_columns, heading_key

_ENDS: Headings = {
    "source": (*ENDS["source"], "node1", "site1", "city1", "sitea", "aend", "start", "u"),
    "target": (*ENDS["destination"], "node2", "site2", "city2", "siteb", "zend", "end", "v"),
}
_HEADINGS: Headings = {
    **_ENDS,
    "km": (*map(heading_key, LENGTH_KEYS), "distancekm"),
    "fibers": (*FIBER_KEYS, "fiber", "fibre", "fiberpairs", "fibrepairs"),
}
# NetworkX's `write_edgelist` ends each line with a dictionary.
_ATTRIBUTES = re.compile(r"^([^\s,;]+ [^\s,;]+) \{(.*)\}$", re.MULTILINE)
_LENGTH = re.compile(rf"'(?:{'|'.join(LENGTH_KEYS)})': ([\d.]+)")
_COUNTS = re.compile(r"\A((?:\s*#.*\n)*\s*)(\d{1,6})(\s+)(\d{1,6})[ \t]*\n")
_SAMPLE = 100_000


def read_link_list(text: str, origin: str) -> Draft:
    require_few(text.count("\n"), origin)
    text = _ATTRIBUTES.sub(lambda line: " ".join([line[1], *_LENGTH.findall(line[2])[:1]]), text)
    # Collections of instances begin with the numbers of nodes and of links.
    if counts := _COUNTS.match(text):
        blank = counts[1] + "\n" * (counts[3].count("\n") + 1)
        draft = _read(blank + text[counts.end() :], origin)
        if "\n" in counts[3] or (len(draft.nodes), len(draft.edges)) == (
            int(counts[2]),
            int(counts[4]),
        ):
            return draft
    return _read(text, origin)


def _read(text: str, origin: str) -> Draft:
    words = Counter(re.findall(r'[^\s,;|"]+', text[:_SAMPLE]))

    def is_header(cells: list[str]) -> bool:
        return len(find_columns(cells, _ENDS)) == len(_ENDS)

    def is_link(cells: list[str]) -> bool:
        """`A,B` is a link and no header, if either name comes again."""
        if len(cells) < 2 or not all(map(is_number, cells[2:])):
            return False
        if is_header(cells):
            return len(cells) > 2 or (len(cells[0]) == 1 and max(map(words.__getitem__, cells)) > 1)
        return False

    table = Table(io.StringIO(text), origin, is_header, is_link)
    columns = table.columns(_HEADINGS, _ENDS)
    draft = Draft(origin, directed=True, decimal_mark=table.decimal_mark)
    if table.header:
        cells = table.header.cells
        if unused := [c for place, c in enumerate(cells) if c and place not in columns.values()]:
            draft.warnings.append(f"these columns were not used: {quoted(unused)}")

    spellings: Fields = {}
    respelt = []
    records = table.records(columns)
    for row, fields in (
        records if table.header else dropwhile(lambda r: not r[1]["target"], records)
    ):
        where = f"{origin}: row {row}"
        if not (fields["source"] and fields["target"]):
            raise table.error(row, "a link needs two nodes")
        for end in _ENDS:
            if (key := loose_key(fields[end])) not in spellings:
                spellings[key] = fields[end]
                draft.nodes.append(Entry(where, {"id": fields[end]}))
            elif fields[end] != spellings[key]:
                respelt.append(f"{quoted(fields[end])} as {quoted(spellings[key])}")
                fields[end] = spellings[key]
        draft.edges.append(Entry(where, fields))
    if respelt:
        draft.warnings.append(f"names in another case or spacing are one node: {respelt[0]}")
    if all(node.fields["id"].isdecimal() for node in draft.nodes):
        draft.nodes.sort(key=lambda node: (len(node.fields["id"]), node.fields["id"]))
    return draft
