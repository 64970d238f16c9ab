"""Erlang B, and a run's figures."""

from dataclasses import replace


def erlang_b(channels, load):
    blocking = 1
    for count in range(1, channels + 1):
        blocking = load * blocking / (count + load * blocking)
    return blocking


def figures(results):
    return [replace(result, seconds=0) for result in results]
