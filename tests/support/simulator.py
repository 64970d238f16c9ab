"""Erlang B, a run's figures, and first-fit as a user would write it."""

from dataclasses import replace


def erlang_b(channels, load):
    blocking = 1
    for count in range(1, channels + 1):
        blocking = load * blocking / (count + load * blocking)
    return blocking


def figures(results):
    return [replace(result, seconds=0) for result in results]


def first_fit(request, network):
    for route in request.routes:
        free = network.free_wavelengths(route)
        if free:
            return route, free[0]
    return None


def unnamed(result):
    return replace(result, seconds=0, algorithm="")
