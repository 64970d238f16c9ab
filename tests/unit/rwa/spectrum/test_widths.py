import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from wavelane.rwa.spectrum.availability import build_availability
from wavelane.rwa.spectrum.bitsets import unpack
from wavelane.rwa.spectrum.widths import widened


@pytest.mark.parametrize("slots", [64, 128, 300])
@pytest.mark.parametrize("width", [2, 5, 33, 63, 64, 65, 127, 128, 129, 200])
def test_a_layer_holds_the_fibres_with_that_many_free_slots(slots, width):
    vacant = np.random.default_rng(width).random((3, 20, slots)) > 0.7 / width
    free = build_availability(vacant, np.zeros(slots, np.int64), np.zeros(1, np.int64))
    padded = np.pad(vacant, ((0, 0), (0, 0), (0, width - 1)))
    expected = sliding_window_view(padded, width, axis=2).all(axis=3).sum(axis=0)
    wide = widened(free, width)
    assert (expected == wide.fibers.T).all()
    assert (unpack(wide.offered, slots) == (expected > 0)).all()
