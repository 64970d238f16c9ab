"""Replays a simulator's answers on sets of channels, with nothing of the product's own."""

import heapq
import random
from itertools import pairwise


def write_trace(path, nodes, load, requests, seed, size="width", sizes=(1,), counts=(1,)):
    """Returns its rows: time, duration, source, destination, count and size."""
    rng, time, rows = random.Random(seed), 0, []
    for _ in range(requests):
        time += rng.randint(1, 199)
        duration = 1 + round(rng.expovariate(1 / (100 * load)))
        rows.append((time, duration, *rng.sample(nodes, 2), rng.choice(counts), rng.choice(sizes)))
    lines = [
        f"time,duration,source,destination,count,{size}",
        *(",".join(map(str, r)) for r in rows),
    ]
    path.write_text("\n".join(lines))
    return rows


def check_moves(network, rows, answers, both_ways):
    """For one fibre a link. Every new place is free while the old is held. Counts the moves."""
    links = {ends for link in network.links for ends in ((link.a, link.b), (link.b, link.a))}
    lit, places, ending, moves = set(), {}, [], 0

    def take(key, route, wavelengths, width):
        assert (route[0], route[-1], len(set(route))) == (*rows[key[0]][2:4], len(route))
        assert set(pairwise(route)) <= links
        assert 0 < min(wavelengths) <= max(wavelengths) + width - 1 <= network.wavelengths
        channels = {
            (way, slot)
            for hop, lowest in zip(pairwise(route), wavelengths, strict=True)
            for way in (hop, hop[::-1])[: 1 + both_ways]
            for slot in range(lowest, lowest + width)
        }
        assert lit.isdisjoint(channels), f"{key} takes a channel that is held"
        lit.update(channels)
        lit.difference_update(places.get(key, ()))
        places[key] = channels

    for row, ((time, duration, *_), answer) in enumerate(zip(rows, answers, strict=True)):
        while ending and ending[0][0] <= time:
            lit.difference_update(places.pop(heapq.heappop(ending)[1]))
        assert answer.lightpaths or not answer.moves, "nothing moves for one that is blocked"
        for move in answer.moves:
            assert (move.row, move.lightpath) in places
            take((move.row, move.lightpath), move.route, move.wavelengths, move.width)
        for number, (place, width) in enumerate(zip(answer.lightpaths, answer.widths, strict=True)):
            take((row, number), *place, width)
            heapq.heappush(ending, (time + duration, (row, number)))
        moves += len(answer.moves)
    return moves
