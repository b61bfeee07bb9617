"""Finds the sample rate and the gaps in time stamps, be they exact, rounded or times of arrival.

All is judged by lateness: how many samples a stamp lies behind an even pace. Rounding and bursts
make lateness swing, but it comes back to the same floor. After a gap it does not.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

JUMPS_BACK = "the time jumps back; read on in the file's order, after a gap of 1 s"
_LEAST_STAMPS = 16
_SWING_ROWS = 256
_LEAST_LOOK_ROWS, _MOST_LOOK_ROWS = 1024, 1 << 16
_RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Pace:
    period: float  # in the stamps' own unit
    swing: float  # how far lateness usually varies, in samples
    precision: float  # of the period, as a fraction of it
    is_even: bool  # computed and at most rounded, unlike times of arrival

    def rate_hz(self, unit_s: float) -> float:
        """A whole number, if the stamps cannot tell the difference."""
        fs_hz = 1 / self.period / unit_s
        is_whole = abs(np.rint(fs_hz) - fs_hz) <= max(self.precision, 1e-5) * fs_hz
        return float(np.rint(fs_hz) if is_whole and fs_hz >= 1 else f"{fs_hz:.6g}")


def measure_pace(stamps: np.ndarray) -> Pace | None:
    """The pace of a recording's first stamps; None if they do not rise."""
    known = np.flatnonzero(np.abs(stamps) < 1e30)
    if len(known) < _LEAST_STAMPS:
        return None
    stamps = np.interp(np.arange(known[0], known[-1] + 1), known, stamps[known] - stamps[known[0]])
    rows = np.arange(len(stamps))
    lags = (1, min(64, len(stamps) // 4), len(stamps) // 4)
    guesses = [float(np.median(stamps[lag:] - stamps[:-lag])) / lag for lag in lags]
    if not (guesses := [guess for guess in guesses if guess > 1e-30]):
        return None
    period = min(guesses, key=lambda guess: guess * _swing(stamps / guess - rows))
    for _ in range(3):  # a better period shows smaller gaps, which give a better period
        lateness = _smoothed(stamps / period - rows)
        swing = _swing(lateness)
        edges = [0, *(row for row, _ in _jumps(lateness, 1, len(rows), swing)), len(rows)]
        stretches = [lateness[a:b] for a, b in itertools.pairwise(edges)]
        period *= 1 + _common_slope(stretches)
        if not period > 1e-30:
            return None
    steps = np.diff(stamps) / period
    is_even = swing <= 2 or len(np.unique(steps.round(1))) <= 1 + len(edges)
    return Pace(period, swing, swing / max(map(len, stretches)), is_even)


def settle_rate(
    stated_hz: float | None, pace: Pace, unit_s: float, warn: Callable[[str], None]
) -> float:
    """The rate to use, of the one that a header states and the one that its stamps show."""
    measured_hz = pace.rate_hz(unit_s)
    if not stated_hz:
        if pace.precision > _RATE_TOLERANCE / 10:
            warn(
                f"the time stamps give only about {measured_hz:g} Hz; give the true rate with --fs"
            )
        return measured_hz
    if abs(measured_hz / stated_hz - 1) <= _RATE_TOLERANCE + pace.precision:
        return stated_hz
    fs_hz = measured_hz if pace.is_even else stated_hz
    warn(
        f"the header says {stated_hz:g} Hz, but the time stamps show {measured_hz:g} Hz; "
        f"read at {fs_hz:g} Hz; if wrong, give --fs"
    )
    return fs_hz


def place_rows(
    tables: Iterable[np.ndarray], pace: Pace | None, fs_hz: float, warn: Callable[[str], None]
) -> Iterator[tuple[int, np.ndarray]]:
    """Tables whose last column is the stamp, as unbroken stretches with their sample numbers."""
    n_placed = position = 0
    if pace is None:
        for unstamped in tables:
            yield position, unstamped[:, :-1]
            position += len(unstamped)
        return
    look = _look_rows(pace.swing)
    held: np.ndarray | None = None  # rows to look back on, then rows that wait to be placed
    for table in itertools.chain(tables, [None]):
        if table is not None:
            held = table if held is None else np.concatenate([held, table])
        if held is None or (stop := len(held) - (0 if table is None else look)) <= n_placed:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            lateness = _smoothed(held[:, -1] / pace.period - np.arange(len(held)))
        swing, stretch_start = max(pace.swing, _swing(lateness)), 0
        for row, n_missing in _jumps(lateness, max(n_placed, 1), stop, swing):
            yield position, held[n_placed:row, :-1]
            position += row - n_placed + (n_missing if n_missing > 0 else round(fs_hz))
            n_placed = stretch_start = row
            if n_missing <= 0:
                warn(JUMPS_BACK)
        yield position, held[n_placed:stop, :-1]
        position += stop - n_placed
        kept_from = max(stop - look, stretch_start)
        held, n_placed = held[kept_from:], stop - kept_from


def _jumps(lateness: np.ndarray, first: int, stop: int, swing: float) -> Iterator[tuple[int, int]]:
    """Rows from `first` to `stop` at which lateness changes for good, and by how many samples."""
    tolerance, look, stretch_start = 0.5 + swing / 2, _look_rows(swing), 0
    steps = np.diff(lateness[first - 1 : stop])
    for row in (first + np.flatnonzero((steps > tolerance) | (steps < -1 - tolerance))).tolist():
        before, after = lateness[max(row - look, stretch_start) : row], lateness[row : row + look]
        # A recording may end in the middle of a burst, before lateness is back at its floor.
        needed = tolerance + (swing if len(after) < 2 * swing else 0)
        if steps[row - first] > 0:
            change = after.min() - before.min()
            is_lasting = change > needed
        else:
            change = after.max() - before.max()
            is_lasting = change < -needed
        if is_lasting:
            stretch_start = row
            yield row, round(change)


def _smoothed(lateness: np.ndarray) -> np.ndarray:
    """Without missing stamps and lone wrong ones."""
    is_known = np.abs(lateness) < 1e30
    if len(lateness) < 3 or not is_known.any():
        return np.zeros(len(lateness))
    latest_known = np.maximum.accumulate(np.where(is_known, np.arange(len(lateness)), 0))
    filled = lateness[np.maximum(latest_known, is_known.argmax())]
    a, b, c = filled[:-2], filled[1:-1], filled[2:]
    return np.pad(np.clip(c, np.minimum(a, b), np.maximum(a, b)), 1, "edge")  # median of three


def _swing(lateness: np.ndarray) -> float:
    n_rows = max(min(_SWING_ROWS, len(lateness) // 5), 1)
    while True:
        windows = lateness[: len(lateness) // n_rows * n_rows].reshape(-1, n_rows)
        swing = float(np.median(np.ptp(windows, axis=1)))
        # Stamps that stand still for a whole window swing by more than it can show.
        if not 0.9 * n_rows < swing + 2 < 1.1 * n_rows or len(windows) < 6:
            return swing
        n_rows *= 2


def _look_rows(swing: float) -> int:
    return int(min(max(8 * swing, _LEAST_LOOK_ROWS), _MOST_LOOK_ROWS))


def _common_slope(stretches: list[np.ndarray]) -> float:
    """Least squares, with an offset for each stretch."""
    rows = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in stretches])
    centred = np.concatenate([part - part.mean() for part in stretches])
    return float((rows * centred).sum() / max((rows * rows).sum(), 1))
