"""The one place that decides how a file's edges become fibres."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from wavelane.base import limits
from wavelane.base.names import first_few, quoted
from wavelane.formats.topologies.draft import Draft, Edges
from wavelane.network.model import Link
from wavelane.network.node_names import loose_key

# Lengths that were rounded differently are the same.
_SAME_LENGTH = 0.005

_Pair = tuple[str, str]


class Arc(NamedTuple):
    where: str
    tail: str
    head: str
    km: float | None
    fibers: int
    srlgs: tuple[str, ...] = ()


def groups_in(texts: Iterable[str]) -> list[str]:
    """The shared-risk groups that these name, each perhaps several."""
    names = (name.strip() for text in texts for name in re.split(r"[,;|]", text))
    return list(filter(None, names))


def with_groups_spelt_alike(links: Iterable[Link], warnings: list[str]) -> list[Link]:
    """As two groups, two spellings would give backups that only look disjoint."""
    first: dict[str, str] = {}
    found, others = [], dict[str, None]()
    for link in links:
        names = [first.setdefault(loose_key(name), name) for name in link.srlgs]
        others.update(dict.fromkeys(name for name in link.srlgs if name not in names))
        found.append(replace(link, srlgs=tuple(dict.fromkeys(names))) if names else link)
    if others:
        listed = first_few([quoted(name) for name in others])
        warnings.append(f"groups that differ only in case or spacing were taken as one: {listed}")
    return found


def links_of(arcs: Iterable[Arc], draft: Draft, warnings: list[str]) -> list[Link]:
    """A link for each two nodes that are joined, with the first length given."""
    lengths: dict[_Pair, list[float]] = {}
    fibers, edges, loops = Counter[_Pair](), Counter[_Pair](), []
    groups: dict[frozenset[str], dict[str, None]] = {}
    for where, tail, head, km, count, srlgs in arcs:
        groups.setdefault(frozenset((tail, head)), {}).update(dict.fromkeys(srlgs))
        if tail == head:
            loops.append(tail)
            continue
        given = lengths.setdefault((head, tail) if (head, tail) in lengths else (tail, head), [])
        given += [] if km is None else [km]
        limits.require_within(limits.LINKS, len(lengths), "links", where)
        if draft.is_multigraph or (tail, head) not in edges:
            fibers[tail, head] += count
            edges[tail, head] += 1

    one_way = [pair for pair in lengths if pair[::-1] not in edges]
    is_listed_both_ways = 2 * len(one_way) < len(lengths)
    is_paired = (
        draft.edges_are is Edges.ARCS
        or not draft.is_multigraph
        or (draft.edges_are is Edges.EITHER and is_listed_both_ways)
    )
    total = max if is_paired else sum

    def both(counts: Counter[_Pair], pair: _Pair) -> list[int]:
        return [counts[pair], counts[pair[::-1]]]

    def warn(text: str, pairs: list[_Pair]) -> None:
        if pairs:
            warnings.append(f"{text}: {first_few([quoted(f'{a} - {b}') for a, b in pairs])}")

    if is_paired and (is_listed_both_ways or draft.edges_are is Edges.ARCS):
        warn("these have no reverse, and became fibre pairs all the same", one_way)
    if is_paired:
        uneven = [p for p in lengths if p[::-1] in edges and fibers[p] != fibers[p[::-1]]]
        warn("these have more fibres one way than the other, and the more were taken", uneven)
    if not is_paired and lengths and not one_way:
        advice = "if those are one fibre, mark the graph as directed"
        warnings.append(f"every link is listed both ways, and became two fibres; {advice}")
    else:
        parallel = [pair for pair in lengths if total(both(edges, pair)) > 1]
        warn("parallel links became fibres of one link", parallel)
    warn(
        "these have two lengths, and the first was taken",
        [p for p, km in lengths.items() if km and not _are_alike(km)],
    )
    if loops:
        where = first_few([quoted(name) for name in dict.fromkeys(loops)])
        warnings.append(f"self-loops were dropped at {where}")
    links = [
        Link(
            *pair,
            km[0] if km else None,
            total(both(fibers, pair)),
            srlgs=(*groups[frozenset(pair)],),
        )
        for pair, km in lengths.items()
    ]
    return with_groups_spelt_alike(links, warnings)


def _are_alike(lengths: list[float]) -> bool:
    return math.isclose(min(lengths), max(lengths), rel_tol=_SAME_LENGTH)
