"""Finding another way for a lightpath that has failed, or must leave a link."""

from collections.abc import Collection

from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step
from wavelane.pce.vacancy import Vacancy


def restore(
    search: Search,
    vacancy: Vacancy,
    old: Lightpath,
    backups: Collection[Lightpath] = (),
    carries_light: bool = False,
) -> list[Step]:
    """The steps that move the traffic of `old` to a new lightpath, or none if there is no room.

    The new one may take the channels of `old`, which then goes dark first. While `old` still
    `carries_light`, it does so only for want of others. Light comes before protection, so as a last
    resort it takes those of the connection's `backups`. Its own shared backup goes in any case,
    since whom that may share with depends on the working route.
    """
    if not search.has_route:
        return []
    found, given_up = search.find_any(vacancy.after([old], -1)), []
    if found and carries_light and not vacancy.admits(found):
        found = search.find_any(vacancy) or found
    if not found and backups and (found := search.find_any(vacancy.after([old, *backups], -1))):
        given_up = [backup for backup in backups if compete(vacancy, found, backup)]
    if found is None or (new := found._replace(lane=old.lane)) == old:
        return []
    if search.request.shared:
        given_up += (one for one in backups if one.lane == old.lane and one not in given_up)
    make = [Step("light", new), Step("switch", new)]
    darken = [Step("darken", one) for one in (*given_up, old) if one != new]
    return make + darken if vacancy.admits(new) else darken + make


def compete(vacancy: Vacancy, one: Lightpath, other: Lightpath, both_ways: bool = False) -> bool:
    """Whether they need the same channel, or converters at the same node."""
    both_ways |= vacancy.both_ways
    channels = (vacancy.channels.along(each.hops, both_ways) for each in (one, other))
    shares_a_pool = not set(one.converter_nodes).isdisjoint(other.converter_nodes)
    return shares_a_pool or not set(next(channels)).isdisjoint(next(channels))
