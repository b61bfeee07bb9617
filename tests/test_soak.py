"""Ten days through one monitor, with a fault of each kind every day."""

import gc
import sys
from collections import Counter

import numpy as np

from streamvcg import Monitor
from tests.hearts import VENTRICULAR, ecg, steady

FS_HZ, LEADS, COLUMNS = 125, ["II", "V1", "V5"], [1, 2, 6]
PIECE_S, PIECES_A_DAY = 900, 96


def piece(beats):
    return np.ascontiguousarray(ecg(beats, PIECE_S, FS_HZ)[:, COLUMNS])


def faulty_piece():
    beats = steady(0.5, 100, 1.25) + steady(100, 110, 0.35, VENTRICULAR) + steady(118, 900, 1.25)
    mv = piece(beats)
    mv[200 * FS_HZ : 230 * FS_HZ] = np.nan
    mv[300 * FS_HZ : 600 * FS_HZ, 1] = 187
    mv[700 * FS_HZ : 703 * FS_HZ] += np.random.default_rng(0).normal(0, 50, (3 * FS_HZ, 3))
    return mv


def test_day_ten_is_like_day_one():
    calm, faulty = piece(steady(0.5, PIECE_S, 1.25)), faulty_piece()
    monitor, days, n_objects = Monitor(FS_HZ, LEADS), [], []
    for _ in range(10):
        events = Counter()
        for index in range(PIECES_A_DAY):
            update = monitor.push(faulty if index % 24 == 5 else calm)
            events.update((e.kind, e.state) for e in update.events + monitor.acknowledge().events)
        days = [*days[:1], (update, events)]
        gc.collect()
        n_objects.append(sys.getallocatedblocks())
    (first, first_events), (last, last_events) = days

    assert monitor.time_s == 10 * 86_400
    assert n_objects[-1] - n_objects[4] < 200
    assert last_events == first_events
    assert {"vt", "asystole", "signal_lost", "lead_off"} <= {kind for kind, _ in last_events}
    np.testing.assert_allclose(last.beats["time_s"] - 9 * 86_400, first.beats["time_s"], 0, 1e-5)
    assert (last.beats["ratio"] > 0).all()
    for column in ("ratio", "qt_ms", "rr_ms"):
        np.testing.assert_allclose(last.beats[column], first.beats[column], rtol=1e-3)


def test_sample_counts_pass_32_bits():
    """At 16 kHz that takes a day and a half, so the counts are wound forward."""
    mv, results = ecg(steady(0.5, 30), 30), []
    for skipped in (0, 102_400 * 42_000):  # whole ticks and whole turns of the rings
        monitor = Monitor(500, LEADS)
        monitor.push(np.zeros((100, 3)))
        state = monitor._engine.state
        state.signal.n_read += skipped
        state.signal.n_written += skipped
        state.next_tick += skipped
        state.envelope.position += skipped // 2
        beats = monitor.push(mv[:, COLUMNS]).beats[-15:]
        results.append([beats["time_s"] - skipped / 500, beats["ratio"]])
    assert skipped > 2**32
    np.testing.assert_allclose(results[1], results[0], rtol=1e-3, equal_nan=False)
