"""Changes overlap in any order. Every promise holds, and every change ends."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.support.crowd import OPERATIONS, Crowd, story
from tests.support.rig import Rig
from wavelane.base.locks import Locks
from wavelane.service.transaction import Transaction

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("WAVELANE_EXAMPLES", 24)))


def run_all(folder, has_faults=False, is_killed=False):
    outcomes = Counter()
    for seed in SEEDS:
        print("seed", seed)
        outcomes += Crowd(seed, folder, has_faults).run(is_killed)
    return outcomes


@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.parametrize("has_faults", [False, True])
def test_every_ordering_keeps_the_promises(has_faults, is_killed, tmp_path):
    outcomes = run_all(tmp_path, has_faults, is_killed)
    if not (has_faults or is_killed):
        assert [one for one in OPERATIONS if not outcomes[one.__name__, "done"]] == []


def test_every_route_that_changes_anything_takes_part():
    """The emulator's are the weather, and TAPI's are those of connections."""
    paths = Rig("line:2").http.get("/openapi.json").json["paths"]
    routes = {
        f"{method.upper()} {path}"
        for path, methods in paths.items()
        for method in methods.keys() - {"get"}
        if path.startswith("/v1/") and "emulator" not in path and not path.endswith("/traffic")
    }
    assert routes | {"GET /v1/backup", "GET /v1/health"} == {
        route for route, *_ in OPERATIONS.values()
    }


def test_a_run_repeats_exactly_from_its_seed():
    seeds, root = range(4), Path(__file__).parents[3]
    command = [sys.executable, "-m", "tests.support.crowd", *map(str, seeds)]
    elsewhere = subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONHASHSEED": "7"})
    stories = list(map(story, seeds))
    assert (elsewhere.decode().split(), len(set(stories))) == (stories, len(seeds))


def test_a_planted_deadlock_is_found(tmp_path, monkeypatch):
    def take_what_is_free_and_wait_for_the_rest(locks):
        for claim in reversed(list(locks._waiting)):
            if all([locks.holders.setdefault(key, claim) is claim for key in claim.keys]):  # noqa: C419
                locks._under_way[claim] = locks._waiting.pop(claim)
                claim.granted.set()

    monkeypatch.setattr(Locks, "_grant", take_what_is_free_and_wait_for_the_rest)
    with pytest.raises(AssertionError, match="a change never ended"):
        run_all(tmp_path)


def test_a_channel_that_is_freed_before_its_rules_are_gone_is_noticed(tmp_path, monkeypatch):
    end = Transaction.end

    def free_and_end(transaction):
        for owner, _, holds in transaction._edits.values() if transaction._counts else ():
            while holds and not owner.exists:
                transaction.ledger.release(holds.pop())
        end(transaction)

    monkeypatch.setattr(Transaction, "end", free_and_end)
    with pytest.raises(AssertionError) as failure:
        run_all(tmp_path)
    assert "check_frames" in [entry.name for entry in failure.traceback]
