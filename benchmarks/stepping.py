"""Users' algorithms against the built-in first-fit, and Gymnasium steps against CartPole's."""

import time
from statistics import median

import gymnasium
import numba
import numpy as np

import wavelane.gym  # noqa: F401
from benchmarks.common import show
from wavelane.studies import Simulation, simulate

ROUNDS, STEPS, COPIES = 5, 10_000, 16
CASES = {
    "nsfnet": {"load": 35},
    "nsfnet-flex": {"load": 200, "k": 5, "gbps": "25-100", "bidirectional": False},
}


def first_fit(request, network):
    for route in request.routes:
        free = network.free_wavelengths(route)
        if free:
            return route, free[0]
    return None


def simulated(topology, algorithm, requests):
    (result,) = simulate(topology, algorithm, requests=requests, jobs=1, **CASES[topology])
    return result.seconds / requests


def stepped(topology):
    run, began = Simulation(topology, warm_up=0, **CASES[topology]), time.thread_time()
    for _ in range(3 * STEPS):
        run.step(first_fit(run.request, run.network))
    return (time.thread_time() - began) / (3 * STEPS)


def played(env, act, steps=STEPS):
    """With the resets that its episodes need."""
    began = time.thread_time()
    for _ in range(steps):
        _, _, terminated, truncated, _ = env.step(act())
        if terminated is True or truncated is True:
            env.reset()
    return (time.thread_time() - began) / steps


def compare(topology, base, others):
    """The rounds take turns, and each is held against its own base."""
    rounds = [[base(), *(one() for one, _ in others.values())] for _ in range(ROUNDS)]
    print(f"{topology}: the base takes {1e6 * median(one[0] for one in rounds):.2f} us")
    for place, (label, (_, most)) in enumerate(others.items(), 1):
        show(f"  {label}", median(one[place] / one[0] for one in rounds), "times", most)


def plugins(topology, compiled):
    others = {
        "first-fit in Python": (lambda: simulated(topology, first_fit, 50_000), 60),
        "the same, compiled": (lambda: simulated(topology, compiled, 500_000), 2),
        "the same, by Simulation.step": (lambda: stepped(topology), None),
    }
    compare(topology, lambda: simulated(topology, "first-fit", 500_000), others)


def environments(topology):
    options = {"topology": topology, **CASES[topology]}
    pole, single = gymnasium.make("CartPole-v1"), gymnasium.make("wavelane/RSA-v0", **options)
    vector = gymnasium.make_vec("wavelane/RSA-v0", COPIES, **options)
    for env in pole, single, vector:
        env.reset(seed=1)
    pushes = iter(np.random.default_rng(1).integers(2, size=ROUNDS * STEPS).tolist())
    others = {
        "a step with its mask": (lambda: played(single, lambda: single.action_masks().argmax()), 2),
        f"each of {COPIES} in a vector": (
            lambda: played(vector, lambda: vector.action_masks().argmax(1), 3000) / COPIES,
            2 / 3,
        ),
    }
    compare(f"{topology}, against CartPole", lambda: played(pole, pushes.__next__), others)


if __name__ == "__main__":
    jitted = numba.njit(first_fit)
    for name in CASES:
        plugins(name, jitted)
        environments(name)
