"""Shortening a lightpath's route, or failing that moving it down the spectrum."""

from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step, replacing
from wavelane.pce.protection import beside_partner
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.graph import KM, only


def improve(
    search: Search, vacancy: Vacancy, old: Lightpath, partner: Lightpath | None, is_backup: bool
) -> list[Step]:
    """The steps to a better place that is free now, or none. It stays apart from its `partner`.

    A better place has no more hops, slots or converters, and has fewer of one, or else lies lower.
    It is longer in km only if it saves slot-hops.
    """
    if is_backup and search.request.shared:
        return []
    search = search.unpinned if is_backup else search
    apart = beside_partner(search, old, partner)
    found = (
        search.find(vacancy, "first-fit", within)
        for within in (apart, apart & only(search.graph, search.arcs_of(old)))
    )

    def km(one: Lightpath) -> int:
        return int(search.graph.lengths[search.arcs_of(one), KM].sum())

    places = [one for one in found if one and min(gain(old, one)[1:4]) >= 0]
    places = [one for one in places if gain(old, one)[0] or km(one) <= km(old)]
    best = max(places, key=lambda one: gain(old, one), default=old)
    return replacing(old, best, is_backup) if gain(old, best) > gain(old, old) else []


def gain(old: Lightpath, new: Lightpath) -> tuple[int, ...]:
    """What a move saves, the weightiest first: slot-hops, hops, slots, converters, and height."""
    return tuple(before - after for before, after in zip(_cost(old), _cost(new), strict=True))


def _cost(one: Lightpath) -> tuple[int, ...]:
    hops, converters = len(one.wavelengths), len(one.converter_nodes)
    return hops * one.width, hops, one.width, converters, max(one.wavelengths)
