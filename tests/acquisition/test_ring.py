import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamvcg.acquisition.ring import Ring


def ramp(start, length):
    return np.arange(start, start + length, dtype=np.float32)[:, None].repeat(2, axis=1)


def drain(ring):
    blocks = [ramp(0, 0)]
    while not ring.is_empty:
        blocks.append(ring.read())
    assert ring.read() is None
    return np.concatenate(blocks)


@given(st.lists(st.tuples(st.sampled_from(["write", "gap", "read"]), st.integers(0, 40))))
def test_every_sample_keeps_its_place_or_is_counted_as_lost(steps):
    ring, n_sent, n_in_gaps, blocks = Ring(16, 2), 0, 0, []
    for action, length in steps:
        if action == "write":
            ring.write(ramp(n_sent, length))
        elif action == "gap":
            ring.write_gap(length)
            n_in_gaps += length
        elif not ring.is_empty:
            blocks.append(ring.read())
        n_sent += length * (action != "read")
    got = np.concatenate([*blocks, drain(ring)])
    is_missing = np.isnan(got[:, 0])
    assert len(got) == n_sent
    assert is_missing.sum() == ring.n_lost + n_in_gaps
    assert np.array_equal(got[~is_missing], ramp(0, n_sent)[~is_missing])


def test_an_overflow_costs_the_oldest_samples():
    ring = Ring(4, 2)
    ring.write(ramp(0, 6))
    np.testing.assert_array_equal(drain(ring)[:, 0], [np.nan, np.nan, 2, 3, 4, 5])


def test_a_long_gap_overwrites_nothing_and_comes_in_small_blocks():
    ring = Ring(4, 2)
    ring.write(ramp(0, 2))
    ring.write_gap(10**12)
    assert (ring.room, ring.read().tolist()) == (2, ramp(0, 2).tolist())
    assert (ring.read().shape, ring.n_lost) == ((4, 2), 0)
