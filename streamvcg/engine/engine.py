"""The engine as Python sees it: blocks in; beat rows and conditions out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamvcg.beat_row import BeatRow
from streamvcg.engine.beats import classify, levels
from streamvcg.engine.beats.envelope import HOLD
from streamvcg.engine.episodes import latest_episode
from streamvcg.engine.markers.runner import Markers
from streamvcg.engine.numeric.grid import (
    MARK_ROW,
    MS_PER_SAMPLE,
    RATE_HZ,
    RING_MASK,
    TICK,
    TIME_SCALES,
    samples,
)
from streamvcg.engine.numeric.jit import boxed, records_in
from streamvcg.engine.pipeline import advance
from streamvcg.engine.rhythm import review
from streamvcg.engine.signal import filter as front_end
from streamvcg.engine.signal.intake import as_input
from streamvcg.engine.signal.mixer import Mixer
from streamvcg.engine.signal.plan import LeadPlan
from streamvcg.engine.state import ROW, EngineState
from streamvcg.engine.waves import ratio, unfilter
from streamvcg.engine.waves.measure import T_START
from streamvcg.leads import EIGHT_LEADS
from streamvcg.outputs import Episode, Strip, TLoop
from streamvcg.reasons import Reason
from streamvcg.settings import Settings

ROWS_PER_CALL = 128
STRIP_S = 10
QTC_EXPONENTS = {"fridericia": 1 / 3, "bazett": 1 / 2}


class AveragedBeat(NamedTuple):
    """One cycle about its mean, from before its P wave to the next QRS mark."""

    mv: np.ndarray  # (rows at the working rate, leads)
    pr_row: int
    j_row: int
    t_end_row: int


class Engine:
    def __init__(self, fs_hz: float, plan: LeadPlan, settings: Settings, start_s: float) -> None:
        self.plan = plan
        self.beat_dtype = ROW
        self.state = state = EngineState()
        self._box = boxed(state)
        self._rows = np.zeros(ROWS_PER_CALL + 2, ROW)  # one step can finish two beats
        self._mixer = Mixer(plan, fs_hz) if plan.is_mixed else None
        self._row_box = records_in(self._rows, BeatRow)
        self._start_s = start_s
        lanes = list(range(len(plan.names)))
        columns = lanes if plan.is_mixed else [next(iter(recipe)) for recipe in plan.recipes]
        n_channels = len(lanes) if plan.is_mixed else plan.n_channels
        delay_s = front_end.configure(state.signal, fs_hz, columns, n_channels)
        state.waves.first_sample_s = start_s - delay_s
        levels.configure(state.detector)
        classify.configure(state.beats)
        state.conditions = state.contact.lane_bits = self.all_lanes = int(state.signal.lane_bits)
        state.next_tick, state.rows_per_call = TICK, ROWS_PER_CALL
        state.waves.average.template = -1
        unfilter.configure(state.waves.average.unfilter, settings.highpass, settings.highpass_order)
        ratio.configure(state.waves.measure.t_wave, plan.names)
        state.has_eight_leads = plan.names == EIGHT_LEADS
        state.waves.measure.time_scale = TIME_SCALES[settings.preset]
        state.waves.qtc_exponent = QTC_EXPONENTS[settings.qt_correction]
        self.set_limits(settings)
        self.markers = None
        if settings.markers:
            self.markers = Markers(self._box, fs_hz, plan, settings, state.waves.measure.time_scale)
            self.beat_dtype, state.rows_per_call = self.markers.dtype, 1
        self._conditions = self.all_lanes

    def set_limits(self, settings: Settings) -> None:
        """The rhythm's limits, which may change at any time."""
        review.configure(self.state.rhythm, settings)

    def run(self, block: np.ndarray, *, is_end: bool = False) -> Iterator[tuple[np.ndarray, int]]:
        """Yields new rows and the conditions after them, pausing whenever those change."""
        leads = as_input(self._mixer.mix(block) if self._mixer else block)
        if self.plan.frank_columns:
            block = as_input(block)
        stop, is_done, markers = 0, False, self.markers
        while not is_done:
            start, before = stop, self._conditions
            stop, n_rows, self._conditions, is_done = advance(
                self._box, leads, start, self._row_box, is_end
            )
            if markers is None:
                yield self._rows[:n_rows], self._conditions
                continue
            markers.add(block, start, stop, self._rows[:n_rows])
            if is_done or markers.is_full or self._conditions != before:
                yield markers.take(), self._conditions

    def skip(self, n_samples: int) -> None:
        """Pass over missing input, once 20 s of it have filled the rings and settled all state."""
        state = self.state
        front_end.skip(state.signal, n_samples)
        if self.markers and (frank := self.markers.frank_signal):
            front_end.skip(frank, n_samples)
        state.envelope.position = state.signal.n_written // 2
        state.next_tick = (state.signal.n_written // TICK + 1) * TICK
        state.rhythm.visibility.off_until = state.next_tick - TICK
        state.rhythm.visibility.blind_until = state.next_tick - TICK

    @property
    def position_s(self) -> float:
        """How far the detector has come."""
        return self._start_s + 2 * int(self.state.envelope.position) / RATE_HZ

    @property
    def quiet_s(self) -> float:
        """The signal left until the next tick or the next candidate, whichever can come first."""
        slow = self.state.envelope
        position = int(slow.position)
        peak_at = int(slow.peak_at) if slow.peak_value > 0 else position
        next_step = min(2 * (peak_at + HOLD), int(self.state.next_tick))
        return max(next_step - 2 * position - 2, 0) / RATE_HZ

    def episode(self, kind: str) -> Episode:
        return latest_episode(self.state.rhythm, kind, float(self.state.waves.first_sample_s))

    def strip(self) -> Strip:
        signal, n_leads = self.state.signal, len(self.plan.names)
        end = 2 * int(self.state.envelope.position)
        start = max(0, end - STRIP_S * RATE_HZ)
        rows = np.arange(start, end) & RING_MASK
        mv = signal.mv.take(rows, axis=0)[:, :n_leads]
        missing = signal.missing.take(rows) & self.all_lanes
        if missing.any():
            mv[np.unpackbits(missing[:, None], axis=1, count=n_leads, bitorder="little") > 0] = (
                np.nan
            )
        start_s = float(self.state.waves.first_sample_s) + start / RATE_HZ
        return Strip(start_s, RATE_HZ, self.plan.names, mv)

    def t_loop(self, time_s: float) -> TLoop:
        """The loop behind the newest ratio."""
        measure = self.state.waves.measure
        loop = measure.t_wave.loop
        n_points = int(loop.n_points)
        return TLoop(
            time_s=time_s,
            start_ms=int(T_START * measure.time_scale) * MS_PER_SAMPLE,
            loop_mv=loop.mv[:, :n_points].T.copy(),
            omega_rad_s=loop.omega_rad_s[: n_points - 1].copy(),
            peak_index=int(measure.t_wave.peak_index),
        )

    def averaged_beat(self) -> AveragedBeat | None:
        """The beat behind the newest ratio; None if that was withheld, or has no T end."""
        average, measure = self.state.waves.average, self.state.waves.measure
        j_ms, t_end_ms = measure.waves.qrs_end_ms, measure.waves.t_end_ms
        if measure.reason != Reason.MEASURED or not 0 < j_ms < t_end_ms:
            return None
        n_rows = MARK_ROW + int(average.rr)
        return AveragedBeat(
            # Repeated, or NumPy would start a loop for each row.
            average.cycle[:n_rows] - average.origin[None].repeat(n_rows, axis=0),
            MARK_ROW - int(average.level_offset),
            MARK_ROW + samples(j_ms),
            MARK_ROW + samples(t_end_ms),
        )

    def lead_quality(self) -> tuple[float, ...]:
        detector, connected = self.state.detector, int(self.state.contact.lane_bits)
        noise = np.maximum(detector.noise_mv, detector.floor_mv) / detector.qrs_mv
        # P and T waves alone reach about 0.15 of the QRS; at 0.6 beats are lost.
        quality = np.clip((0.6 - noise) / 0.45, 0, 1).tolist()
        lanes = range(len(self.plan.names))
        return tuple(quality[lane] if connected >> lane & 1 else np.nan for lane in lanes)
