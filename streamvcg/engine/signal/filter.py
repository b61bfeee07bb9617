"""The front end: bridge gaps, cancel mains, low-pass at 80 Hz, and resample to the working rate.

There is no high-pass. A one-way one bends the T loop and ruins the ratio, so baseline wander is
removed beat by beat instead (average.py).
"""

from functools import lru_cache

import numpy as np

from streamvcg.engine.numeric import biquad
from streamvcg.engine.numeric.grid import RATE_HZ, RING_LENGTH, RING_MASK
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    bits,
    fused,
    load,
    mask_of,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from streamvcg.engine.signal import bridge, dropouts, intake, kinks, resample
from streamvcg.records import Float32, Record, array

LOW_PASS_HZ = 80
MAINS_HZ = (50, 60)
MAINS_SETTLING_S = 0.15
LARGEST_VALID_MV = 1e6
TINY = 1e-12  # keeps decaying filters out of the slow subnormal range


class Signal(Record):
    mv: np.ndarray = array("f4", RING_LENGTH, WIDTH)  # the ring of filtered samples
    missing: np.ndarray = array("u1", RING_LENGTH)  # lane bits
    kinks: kinks.Kinks
    n_written: int
    n_read: int  # input samples
    bridge: bridge.Bridge
    dropouts: dropouts.Dropouts
    intake: intake.Intake
    lane_bits: int
    low_pass: np.ndarray = array("f4", 2, 5)
    # For each frequency: twice the cosine of its step, and two gains.
    mains: np.ndarray = array("f4", 2, 3)
    mains_limit_rate: Float32
    # Since the last tick, for the review of the leads; in the input's own values.
    lowest_mv: np.ndarray = array("f4", WIDTH)
    highest_mv: np.ndarray = array("f4", WIDTH)
    # Memory between calls.
    input_memory: np.ndarray = array("f4", 3, WIDTH)
    mains_memory: np.ndarray = array("f4", 7, WIDTH)
    low_pass_memory: np.ndarray = array("f4", 4, WIDTH)
    batch: resample.Batch


def configure(signal: Signal, fs_hz: float, columns: list[int], n_channels: int) -> float:
    """Set up for `columns` of the input blocks; returns the filter's delay in seconds."""
    intake.configure(signal.intake, columns, n_channels)
    signal.lane_bits = (1 << len(columns)) - 1
    resample.configure(signal.batch, fs_hz / RATE_HZ)
    kinks.configure(signal.kinks, fs_hz / RATE_HZ)
    dropouts.configure(signal.dropouts)
    bridge.configure(signal.bridge, fs_hz)
    signal.lowest_mv[:], signal.highest_mv[:] = np.inf, -np.inf
    signal.low_pass[:], signal.mains[:], delay_s = _design(fs_hz)
    signal.mains_limit_rate = 1 / (MAINS_SETTLING_S * fs_hz)
    signal.mains_memory[5] = 10 / fs_hz
    return delay_s


@lru_cache(maxsize=16)
def _design(fs_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """The coefficients of the low-pass and of the mains, and the delay in seconds."""
    low_pass = np.array([(1, 0, 0, 0, 0)] * 2, np.float32)
    if fs_hz > 2.4 * LOW_PASS_HZ:
        low_pass = biquad.butterworth(4, LOW_PASS_HZ, fs_hz)
    turn = np.exp(2j * np.pi * np.array(MAINS_HZ) / fs_hz)
    gain = 2 / (MAINS_SETTLING_S * fs_hz) * turn / (1 - 1 / turn)
    mains = np.column_stack([2 * turn, gain, -gain / turn]).real
    return low_pass, mains, biquad.low_pass_delay_samples(low_pass) / fs_hz


def skip(signal: Signal, n_samples: int) -> None:
    """As `run` on so many missing samples, when the ring already holds nothing else."""
    signal.n_read += n_samples
    signal.n_written += resample.skip(signal.batch, n_samples)


@kernel
def run(signal: Signal, block: np.ndarray, start: int, until: int) -> int:
    """Filter from block[start] until the ring has `until` final samples; returns the next row."""
    row, losses, batch = start, signal.dropouts, signal.batch
    while row < len(block) and (signal.n_written < until or losses.is_open):
        n_rows = min(resample.next_length(batch, until - signal.n_written), len(block) - row)
        _fill_batch(signal, block, row, n_rows)
        n_written = resample.write(batch, signal.mv, signal.missing, signal.n_written)
        signal.n_read, signal.n_written = signal.n_read + batch.count, n_written
        row += batch.count
        if losses.is_open and dropouts.is_due(losses, n_written, signal.bridge.was_lost):
            dropouts.close(losses, signal.mv, signal.missing, n_written, signal.bridge.was_lost)
    return row


@kernel
def _fill_batch(signal: Signal, block: np.ndarray, start: int, n_rows: int) -> None:
    """Filter block[start], and after it those of `n_rows` that need no bridging."""
    in_use, layout = mask_of(signal.lane_bits), intake.layout_of(signal.intake, block)
    raw, memory = intake.read_row(signal.intake, layout, block, start), signal.input_memory
    present, rise = (abs(raw) < LARGEST_VALID_MV) & in_use, load(memory, 2)
    before = load(memory, 0), load(memory, 1), rise
    offset, held, step = bridge.cross(
        signal.bridge, signal.dropouts, signal.n_written, raw, present, before
    )
    steady_bits, lane_bits = signal.bridge.steady_bits, signal.lane_bits
    if signal.dropouts.is_open or bits(present & (abs(raw) > LARGEST_VALID_MV / 2)):
        steady_bits = bridge.UNSTEADY  # from within half the range, no tame batch can leave it
    # One comparison then shows that the same leads go on tamely, and that the others stay away.
    largest_step = where(present, bridge.WILD_MV, np.inf)
    hum50, memory50, hum60, memory60 = _load_four(signal.mains_memory)
    previous, limit = load(signal.mains_memory, 4), load(signal.mains_memory, 5)
    hum = load(signal.mains_memory, 6)
    a1, a2, b1, b2 = _load_four(signal.low_pass_memory)
    lowest, highest = load(signal.lowest_mv, 0), load(signal.highest_mv, 0)
    first, second = biquad.section(signal.low_pass, 0), biquad.section(signal.low_pass, 1)
    mains, rate = signal.mains, signal.mains_limit_rate
    feedback50, gain50, later_gain50 = mains[0, 0], mains[0, 1], mains[0, 2]
    feedback60, gain60, later_gain60 = mains[1, 0], mains[1, 1], mains[1, 2]
    # The limit tends to twice the error's mean size.
    limit_decay, limit_gain, least_limit = spread(1 - rate), spread(2 * rate), spread(1e-5 * rate)
    batch, count, first_kink = signal.batch, 0, kinks.room_for(signal.kinks, signal.n_read, n_rows)
    while True:
        lowest, highest = minimum(raw, lowest), maximum(raw, highest)
        store(signal.kinks.mv, first_kink + count, abs(step - rise))
        rise = step

        # Two oscillators follow the mains. They learn from a clipped error, so unlike a linear
        # notch they do not ring into the ST segment after each QRS.
        error = maximum(minimum((held - previous) - hum, limit), -limit)
        limit = fused(limit_gain, abs(error), fused(limit_decay, limit, least_limit))
        x = previous = held - hum
        free50, free60 = fused(feedback50, hum50, memory50), fused(feedback60, hum60, memory60)
        memory50 = fused(later_gain50, error, TINY - hum50)
        memory60 = fused(later_gain60, error, TINY - hum60)
        hum50, hum60 = fused(gain50, error, free50), fused(gain60, error, free60)
        hum = fused(gain50 + gain60, error, free50 + free60)  # their sum, without waiting for them

        x, a1, a2 = biquad.step(first, x, a1, a2)
        x, b1, b2 = biquad.step(second, x, b1, b2)
        store(batch.mv, resample.N_KEPT + count, x)

        count += 1
        if count == n_rows:
            break
        raw = intake.read_row(signal.intake, layout, block, start + count)
        step = raw - offset - held
        if bits(abs(step) < largest_step) & lane_bits != steady_bits:
            break
        held, step = where(present, raw - offset, held), where(present, step, rise)

    kinks.keep(signal.kinks, first_kink, signal.n_read, count)
    batch.count, batch.missing_bits = count, signal.bridge.missing_bits
    for row, value in enumerate((offset, held, rise)):
        store(memory, row, value)
    _store_four(signal.mains_memory, hum50, memory50, hum60, memory60)
    for row, value in enumerate((previous, limit, hum), 4):
        store(signal.mains_memory, row, value)
    _store_four(signal.low_pass_memory, a1, a2, b1, b2)
    store(signal.lowest_mv, 0, where(present, lowest, load(signal.lowest_mv, 0)))
    store(signal.highest_mv, 0, where(present, highest, load(signal.highest_mv, 0)))


@kernel
def n_final(signal: Signal) -> int:
    """The ring's samples that will not be redrawn."""
    return signal.dropouts.start if signal.dropouts.is_open else signal.n_written


@kernel
def missing_between(signal: Signal, start: int, stop: int) -> int:
    """Bits of the lanes that lack a sample anywhere in the span."""
    lanes = 0
    for n in range(start, stop):
        lanes |= signal.missing[n & RING_MASK]
    return lanes


@kernel
def mean_between(ring_mv: np.ndarray, start: int, stop: int) -> Lanes:
    summed = spread(0)
    for n in range(start, stop):
        summed += load(ring_mv, n & RING_MASK)
    return summed / (stop - start)


@kernel
def _load_four(rows: np.ndarray) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)


@kernel
def _store_four(rows: np.ndarray, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(rows, 0, a)
    store(rows, 1, b)
    store(rows, 2, c)
    store(rows, 3, d)
