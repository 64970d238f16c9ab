"""A program written against a release keeps working."""

import json

import pytest

from tests.support.interface import RECORD, lost, present_interface


@pytest.fixture(scope="module")
def recorded():
    return json.loads(RECORD.read_text())


def test_no_released_name_is_gone(recorded):
    assert lost(recorded, present_interface()) == []


def test_every_public_name_is_recorded(recorded):
    assert lost(present_interface(), recorded) == [], "run: python -m tests.support.interface"


def test_a_renamed_or_moved_argument_counts_as_gone():
    before = {"f()": ["1:a", "2:b", "c"], "g()": []}
    assert lost(before, {"f()": ["1:a", "2:x", "3:b", "c"]}) == ["g()", "f() 2:b"]
