import numpy as np

from streamvcg.engine.numeric import lanes
from streamvcg.engine.numeric.jit import kernel
from streamvcg.records import Record, array

ROWS = np.random.default_rng(0).normal(size=(2, 8)).astype(np.float32)


class Inner(Record):
    out: np.ndarray = array("f4", 2, 8)


class Outer(Record):
    count: int
    inner: Inner


def test_arithmetic_matches_numpy():
    @kernel
    def compute(rows, state):
        a, b = lanes.load(rows, 0), lanes.load(rows, 1)
        a += 1
        lanes.store(state.inner.out, 0, -(2.0 * a - b / 3) * lanes.sqrt(abs(b)))
        lanes.store(state.inner.out, 1, lanes.minimum(lanes.maximum(a, b), 1.5))
        return lanes.total(a), lanes.largest(b)

    state = Outer()
    total, largest = compute(ROWS, state)
    a, b = ROWS[0] + 1, ROWS[1]
    np.testing.assert_allclose(state.inner.out[0], -(2 * a - b / 3) * np.sqrt(abs(b)), rtol=1e-5)
    np.testing.assert_array_equal(state.inner.out[1], np.minimum(np.maximum(a, b), 1.5))
    np.testing.assert_allclose([total, largest], [a.sum(), b.max()], rtol=1e-5)


def test_masks_select_lanes_and_nan_compares_false():
    @kernel
    def select(values, out):
        a = lanes.load(values, 0)
        lanes.store(out, 0, lanes.where(lanes.mask_of(0b11) | ~(a < 4), lanes.spread(9), a))
        return lanes.bits((a > 0) & (a < 4))

    values, out = np.array([0, 1, 2, 3, 4, 5, np.nan, -1], np.float32), np.zeros(8, np.float32)
    assert select(values, out) == 0b1110
    assert out.tolist() == [9, 9, 2, 3, 9, 9, 9, -1]


def test_totals_interleaving_and_swaps_move_the_right_lanes():
    @kernel
    def rearrange(rows, out):
        a, b = lanes.load(rows, 0), lanes.load(rows, 1)
        lanes.store(out, 8, lanes.totals(rows))
        lanes.store(out, 9, lanes.interleave_low(a, b))
        lanes.store(out, 10, lanes.interleave_high(a, b))
        for row in range(8):
            lanes.store(out, row, lanes.swap(a, row))

    rows, out = np.arange(64, dtype=np.float32).reshape(8, 8) ** 2, np.zeros((11, 8), np.float32)
    rearrange(rows, out)
    assert out[:8].tolist() == [rows[0, np.arange(8) ^ by].tolist() for by in range(8)]
    assert out[8].tolist() == rows.sum(axis=1).tolist()
    assert out[9:].ravel().tolist() == rows[:2].T.ravel().tolist()


def test_successive_samples_are_loaded_shifted_and_searched_in_order():
    @kernel
    def look(values, out):
        a = lanes.load_from(values, 3)
        lanes.store(out, 0, lanes.shifted_in(-1, a))
        return lanes.first_lane(a > 5), lanes.first_lane(a > 99)

    out = np.zeros(8, np.float32)
    assert look(np.arange(16, dtype=np.float32), out) == (3, 8)
    assert out.tolist() == [-1, 3, 4, 5, 6, 7, 8, 9]
