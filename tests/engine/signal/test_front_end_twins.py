"""The front end and the detector's envelope, beside the same steps in plain NumPy."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from streamvcg import Monitor
from streamvcg.engine.beats import envelope
from streamvcg.engine.signal import filter as front_end
from streamvcg.engine.signal import kinks
from streamvcg.engine.signal.intake import as_input
from tests import hearts

RATES_HZ = [125, 256.41, 360, 500, 1000, 1200, 4000]


def filtered(mv, fs_hz):
    state = Monitor(fs_hz, ["I", "II"])._engine.state
    for block in np.array_split(mv, 7):
        front_end.run(state.signal, as_input(block), 0, 2**40)
    return state


def without_mains(mv, fs_hz):
    turns, rate, limit = (
        np.exp(2j * np.pi * np.array([50, 60]) / fs_hz),
        1 / (0.15 * fs_hz),
        10 / fs_hz,
    )
    phasors, previous, out = np.zeros(2, complex), 0.0, []
    for value in mv:
        hums = phasors.real
        error = np.clip(value - previous - hums.sum(), -limit, limit)
        limit += rate * (2 * abs(error) - limit + 1e-5)
        out.append(previous := value - hums.sum())
        phasors = (phasors + 2 * rate * error / (1 - 1 / turns)) * turns
    return np.array(out)


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_the_ring_holds_the_cubic_through_the_filtered_inputs(fs_hz):
    mv = hearts.sinus(3, fs_hz)[:, :2].astype(float)
    mv += 0.2 * np.sin(2 * np.pi * 50 * np.arange(len(mv)) / fs_hz)[:, None]
    signal = filtered(mv, fs_hz).signal
    twin = without_mains(mv[:, 1] - mv[0, 1], fs_hz)
    if fs_hz > 192:
        twin = sosfilt(butter(4, 80, fs=fs_hz, output="sos"), twin)
    assert signal.n_written == np.ceil((len(mv) - 2) * 500 / fs_hz)
    rows = np.arange(4, signal.n_written)
    firsts, fractions = np.divmod(rows * fs_hz / 500, 1)
    cubics = np.polyfit([-1, 0, 1, 2], twin[firsts.astype(int) + np.arange(-1, 3)[:, None]], 3)
    np.testing.assert_allclose(signal.mv[rows, 1], np.polyval(cubics, fractions), atol=0.002)


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_a_spike_is_found_at_its_size_and_time_wherever_the_ring_of_kinks_wraps(fs_hz):
    n_slot_inputs = 2 ** int(filtered(np.zeros((9, 2)), fs_hz).signal.kinks.shift)
    for at in (kinks.SLOT_MASK + 1) * n_slot_inputs + np.arange(-3, 3):
        mv = np.zeros((at + round(fs_hz), 2))
        mv[at, 1], row = 2, round(at * 500 / fs_hz)
        kept = filtered(mv, fs_hz).signal.kinks
        assert kinks.sharpest_mv(kept, row - 50, row + 50) == 4
        assert kinks.sharpest_mv(kept, row - 50, row - 10) == 0
        assert kinks.sharpest_mv(kept, row + 10, row + 50) == 0
        # The largest is one input late, and a row takes in the two inputs after it.
        late_rows = kinks.place_of(kept, row - 50, row + 50, 4.0) - (at - 1) * 500 / fs_hz
        assert 0 <= late_rows < 1 + (n_slot_inputs - 1) * 500 / fs_hz


def test_a_lead_that_creeps_out_of_the_valid_range_is_missing_from_that_sample_on():
    mv = np.column_stack([999_000 + 5.0 * np.arange(400), np.zeros(400)])
    missing = filtered(mv, 500).signal.missing[:390] & 1
    assert not missing[:200].any()
    assert missing[210:].all()


def test_candidates_are_the_peaks_that_nothing_tops_for_a_while():
    mv = hearts.ecg(hearts.steady(0.5, 11.5, 0.7), 12, noise_mv=0.05)[:, :2]
    state = filtered(mv, 500)
    slow, n_slow, found = state.envelope, state.signal.n_written // 2, []
    slow.gains[:2] = 0.3, 0.7
    for until in [*range(13, n_slow, 13), n_slow]:
        while slow.position < until:
            found.append(envelope.next_candidate(slow, state.signal.mv, until))

    x = state.signal.mv[: 2 * n_slow, :2].reshape(-1, 2, 2).mean(axis=1, dtype=float)
    band = np.vstack(
        [butter(2, 24, fs=250, output="sos"), butter(2, 7, "high", fs=250, output="sos")]
    )
    size = abs(sosfilt(band, x, axis=0)) + envelope.LEAST_MV
    twin = abs(sosfilt(butter(2, 5, fs=250, output="sos"), size, axis=0))
    rate = envelope.WANDER_RATE
    shape = x - lfilter([rate], [1, rate - 1], x, axis=0)
    ring = np.arange(n_slow - envelope.SLOW_LENGTH, n_slow)
    np.testing.assert_allclose(slow.mv[ring & envelope.SLOW_MASK, :2], twin[ring], atol=1e-5)
    np.testing.assert_allclose(slow.shape_mv[ring & envelope.SLOW_MASK, :2], shape[ring], atol=1e-5)
    repeated = slow.shape_mv[envelope.SLOW_LENGTH :]
    np.testing.assert_array_equal(repeated, slow.shape_mv[: envelope.LONGEST_WINDOW])

    wanted, peak, peak_at, last = [], 0, 0, 0
    for n, value in enumerate(np.sqrt(twin) @ [0.3, 0.7]):
        if value > max(last, peak):
            peak, peak_at = value, n
        if peak and n - peak_at >= envelope.HOLD:
            wanted.append(peak_at)
            peak = 0
        last = value
    assert len(wanted) > 30
    assert [at for at in found if at >= 0] == wanted
