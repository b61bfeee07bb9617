import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamvcg.acquisition.ring import Ring


def ramp(start, length):
    return np.arange(start, start + length, dtype=np.float32)[:, None].repeat(2, axis=1)


def drain(ring):
    return list(iter(lambda: None if (b := ring.read()) is None else b.tolist(), None))


@given(st.lists(st.tuples(st.integers(0, 40), st.booleans()), max_size=30))
def test_every_sample_keeps_its_place_or_is_counted_as_lost(steps):
    ring, n_written, blocks = Ring(16, 2), 0, [ramp(0, 0).tolist()]
    for length, is_read in steps:
        ring.write(ramp(n_written, length))
        n_written += length
        if is_read:
            blocks.append(ring.read(0).tolist())
    ring.close()
    got = np.array([row for block in blocks + drain(ring) for row in block]).reshape(-1, 2)
    is_lost = np.isnan(got[:, 0])
    assert len(got) == n_written
    assert is_lost.sum() == ring.n_lost
    assert np.array_equal(got[~is_lost], ramp(0, n_written)[~is_lost])


def test_an_overflow_costs_the_oldest_samples():
    ring = Ring(4, 2)
    ring.write(ramp(0, 6))
    ring.close()
    got = np.concatenate(drain(ring))[:, 0]
    np.testing.assert_array_equal(got, [np.nan, np.nan, 2, 3, 4, 5])


def test_a_writer_that_waits_loses_nothing():
    ring = Ring(8, 2)
    writer = threading.Thread(target=lambda: (ring.write_waiting(ramp(0, 1000)), ring.close()))
    writer.start()
    got = [row for block in drain(ring) for row in block]
    writer.join()
    assert got == ramp(0, 1000).tolist()
    assert ring.n_lost == 0


def test_closing_frees_a_waiting_writer():
    ring = Ring(8, 2)
    writer = threading.Thread(target=ring.write_waiting, args=(ramp(0, 100),), daemon=True)
    writer.start()
    ring.read(30)
    ring.close()
    writer.join(30)
    assert not writer.is_alive()
