"""Runs samples through the engine to the surveillance, and ends each minute on its sample."""

import math

import numpy as np

from streamvcg.alarms.surveillance import Surveillance
from streamvcg.engine.engine import Engine

SETTLING_S = 45  # of a gap, before the engine may skip
FORGETTING_MIN = 65  # of a gap, after which every window and wait is over


class Feed:
    """Collects the bytes of new rows in `new_beats`, for the monitor to hand out."""

    def __init__(
        self, engine: Engine, surveillance: Surveillance, fs_hz: float, start_s: float
    ) -> None:
        self.new_beats = bytearray()  # NumPy takes far longer to join structured arrays
        self._engine, self._surveillance, self._minutes = engine, surveillance, surveillance.minutes
        self._fs_hz, self._start_s = fs_hz, start_s
        self.n_samples = self._gap_start = 0
        self.count_from(start_s, 0, start_s)

    @property
    def time_s(self) -> float:
        return self._start_s + self.n_samples / self._fs_hz

    @property
    def left_in_minute_s(self) -> float:
        return (self._minute_end - self.n_samples) / self._fs_hz

    def count_from(self, origin_s: float, n_minutes: int, last_row_s: float) -> None:
        """Minutes end at whole minutes after `origin_s`, and `n_minutes` of them have."""
        self._origin_s, self._n_minutes, self._last_row_s = origin_s, n_minutes, last_row_s
        self._minute_end = self._end_of_minute(n_minutes + 1)

    def push(self, samples: np.ndarray) -> None:
        is_gap = samples.strides == (0, 0) and len(samples) > 0 and np.isnan(samples[0, 0])
        if not is_gap and len(samples):
            self._gap_start = self.n_samples + len(samples)
        run = self._run_gap if is_gap else self._run
        while (n_left := self._minute_end - self.n_samples) <= len(samples):
            run(samples[:n_left])
            samples = samples[n_left:]
            self._count_minutes(1)
            self._close_minute(self._origin_s + 60 * self._n_minutes)
            if is_gap and self.n_samples - self._gap_start > 60 * FORGETTING_MIN * self._fs_hz:
                samples = self._pass_empty_minutes(samples)
        if len(samples):
            run(samples)

    def finish(self) -> None:
        self._run(np.empty((0, self._engine.plan.n_channels), np.float32), is_end=True)
        if self.n_samples > max(self._end_of_minute(self._n_minutes), 0):
            self._close_minute(self.time_s)
        self._surveillance.rhythm.episodes.finish()

    def _run(self, samples: np.ndarray, *, is_end: bool = False) -> None:
        for beats, conditions in self._engine.run(samples, is_end=is_end):
            if len(beats):
                self._minutes.add_beats(beats)
                detector = self._surveillance.rules.detector
                rows = (
                    detector.labelled(beats, self._minutes.minute.lane_bits) if detector else beats
                )
                self.new_beats += rows.tobytes()
            if conditions != self._surveillance.conditions:
                self._surveillance.change_conditions(conditions)
        self.n_samples += len(samples)
        self._surveillance.catch_up()

    def _run_gap(self, gap: np.ndarray) -> None:
        """Once the engine has settled it skips the middle, which would change nothing in it."""
        n_first = max(self._gap_start + math.ceil(SETTLING_S * self._fs_hz) - self.n_samples, 0)
        n_skipped = max(len(gap) - n_first - math.ceil(self._fs_hz), 0)
        if n_skipped:
            self._run(gap[:n_first])
            self._engine.skip(n_skipped)
            self.n_samples += n_skipped
            gap = gap[n_first + n_skipped :]
        self._run(gap)

    def _pass_empty_minutes(self, gap: np.ndarray) -> np.ndarray:
        """All but the last whole minute at once. Returns the rest of the gap."""
        count = int(len(gap) / self._fs_hz // 60) - 1
        if count < 1:
            return gap
        numbers = range(self._n_minutes + 1, self._n_minutes + count + 1)
        self._minutes.repeat_last(self._origin_s + 60 * number for number in numbers)
        self._count_minutes(count)
        self._last_row_s = self._origin_s + 60 * self._n_minutes
        n_passed = self._end_of_minute(self._n_minutes) - self.n_samples
        self._run_gap(gap[:n_passed])
        return gap[n_passed:]

    def _count_minutes(self, count: int) -> None:
        self._n_minutes += count
        self._minute_end = self._end_of_minute(self._n_minutes + 1)

    def _close_minute(self, time_s: float) -> None:
        self._surveillance.close_minute(time_s, round(time_s - self._last_row_s, 6))
        self._last_row_s = time_s

    def _end_of_minute(self, n_minutes: int) -> int:
        return math.ceil((60 * n_minutes - (self._start_s - self._origin_s)) * self._fs_hz)
