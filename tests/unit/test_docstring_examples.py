import doctest
import importlib
from pathlib import Path

import pytest

import wavelane

ROOT = Path(wavelane.__file__).parent
WITH_EXAMPLES = sorted(path for path in ROOT.rglob("*.py") if b">>> " in path.read_bytes())


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run(path):
    name = ".".join(("wavelane", *path.relative_to(ROOT).with_suffix("").parts))
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert (failed, tried > 0) == (0, True)
