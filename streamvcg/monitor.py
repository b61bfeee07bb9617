"""The monitor: engine, trend and alarms behind `push`. No I/O, no threads, no wall clock."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from streamvcg.alarms import restoring
from streamvcg.alarms.board import Cause
from streamvcg.alarms.feed import Feed
from streamvcg.alarms.snapshots import N_RECENT_BEATS, take_snapshot
from streamvcg.alarms.surveillance import Surveillance
from streamvcg.engine.compiling.progress import Announce, announcing_compilation
from streamvcg.engine.engine import Engine
from streamvcg.engine.signal.plan import plan_leads
from streamvcg.errors import InputError
from streamvcg.outputs import FAULT_PRIORITIES, Episode, Event, RatioLimits, Snapshot, Update
from streamvcg.settings import Settings, check_only_limits_differ
from streamvcg.trend.baseline import Baseline
from streamvcg.trend.detector import Detector

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 125, 16_000
# A study of short ECGs makes thousands of monitors that are all alike.
_DEFAULTS, _plan_of = Settings(), lru_cache(maxsize=16)(plan_leads)


class Monitor:
    """Watches one patient. Results depend on the samples alone, not on how they are split.

    `fs_hz` is the sample rate and `leads` names the channels in order. `start_s` is the time of
    the first sample, `baseline` the patient before the drug, and `detector` a fitted one to run.
    Use a monitor from one thread at a time.
    """

    def __init__(
        self,
        fs_hz: float,
        leads: Sequence[str],
        settings: Settings | None = None,
        *,
        start_s: float = 0.0,
        baseline: Baseline | None = None,
        detector: Detector | None = None,
    ) -> None:
        is_number = isinstance(fs_hz, int | float | np.integer | np.floating)
        if not is_number or not 0.99 * LOWEST_RATE_HZ <= fs_hz <= HIGHEST_RATE_HZ:
            raise InputError(
                f"a sample rate of {fs_hz} Hz cannot be analysed; "
                f"give one from {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz"
            )
        if isinstance(leads, str) or not all(isinstance(lead, str) for lead in leads):
            raise InputError(f'leads is {leads!r}; give a list of names, such as ["I", "II", "V1"]')
        if not isinstance(settings, Settings | None):
            raise InputError(f"settings is {settings!r}; give a Settings(...)")
        if not isinstance(baseline, Baseline | None) or (
            settings and settings.baseline and baseline is None
        ):
            raise InputError("a Monitor reads no files; give baseline= what read_baseline returns")
        if not isinstance(detector, Detector | None) or (
            settings and settings.detector and detector is None
        ):
            raise InputError("a Monitor reads no files; give detector= what read_detector returns")
        self.fs_hz = float(fs_hz)
        self.leads = tuple(leads)
        self.baseline, self.detector = baseline, detector
        self.settings = self._for_detector(settings or _DEFAULTS)
        with_frank = bool(self.settings.markers) and self.settings.xyz_transform == "frank"
        plan = _plan_of(self.leads, with_frank=with_frank)
        if detector:
            detector.check_leads(plan)
        self._engine = Engine(self.fs_hz, plan, self.settings, float(start_s))
        self._surveillance = Surveillance(self._engine, self.settings, baseline, detector)
        self._feed = Feed(self._engine, self._surveillance, self.fs_hz, float(start_s))
        self._minutes = self._surveillance.minutes
        self._episodes = self._surveillance.rhythm.episodes
        self.beat_dtype = (self._surveillance.rules.detector or self._engine).beat_dtype
        self.trend_dtype = self._minutes.minute.trend_dtype
        self._no_beats, self._no_trend = np.empty(0, self.beat_dtype), self._minutes.table([])
        self._recent_beats = bytearray()
        self._is_finished = False

    @property
    def time_s(self) -> float:
        """The time of the next sample."""
        return self._feed.time_s

    @property
    def lead_set(self) -> str:
        """The leads that most beats so far were measured on."""
        return self._engine.plan.describe(self._usual_lanes())

    @property
    def ratio_limits(self) -> RatioLimits:
        """The limits that apply to `lead_set`."""
        return self._surveillance.limits_on(self._usual_lanes())

    @property
    def looks_filtered(self) -> bool:
        """Whether the signal seems to have passed a one-way high-pass that nobody declared."""
        return self._minutes.filter_hint.looks_filtered

    @property
    def quiet_s(self) -> float:
        """How much more signal it takes, at the least, before `push` can bring a row or event."""
        return min(self._engine.quiet_s, self._feed.left_in_minute_s)

    def push(self, block: ArrayLike) -> Update:
        """Take (samples, leads) in mV, of any length, with NaN for a missing sample."""
        self._feed.push(self._checked(block))
        return self._take_update()

    def finish(self) -> Update:
        """End the recording: its last beat, and the trend row of its last part-minute."""
        if not self._is_finished:
            self._is_finished = True
            self._feed.finish()
        return self._take_update()

    def acknowledge(self) -> Update:
        """Acknowledge every alarm that is up. Latched ones whose cause has passed are cleared."""
        self._surveillance.record(self._surveillance.board.acknowledge(self.time_s))
        return self._take_update()

    def reset_baseline(self) -> Update:
        """Learn the patient's baselines anew from the coming minutes."""
        self._minutes.forget_baselines()
        self._surveillance.review(self.time_s)
        return self._take_update()

    def set_limits(self, settings: Settings) -> Update:
        """Judge by other alarm limits from now on. Any other difference is an error."""
        if not isinstance(settings, Settings):
            raise InputError(f"settings is {settings!r}; give a Settings(...)")
        settings = self._for_detector(settings)
        check_only_limits_differ(self.settings, settings)
        self.settings = settings
        self._engine.set_limits(settings)
        self._surveillance.set_limits(settings, self.time_s)
        return self._take_update()

    def restore(
        self,
        trend: np.ndarray,
        events: Sequence[Event],
        *,
        origin_s: float = 0.0,
        resets_s: Sequence[float] = (),
        beats: np.ndarray | None = None,
        episodes: Sequence[Episode] = (),
    ) -> Update:
        """Continue a stay that began at `origin_s`, from its results. Call it before `push`.

        `resets_s` are the times of its baseline resets; of its `beats`, the last two minutes do.
        Returns the trend rows of the outage, and what has changed among the alarms.
        """
        if self._feed.n_samples or self._minutes.history or self._is_finished:
            raise InputError("this monitor has begun; restore a new Monitor, before its first push")
        beats = self._no_beats if beats is None else beats
        past = restoring.Past(origin_s, trend, events, resets_s, beats, episodes)
        restoring.restore(past, self._surveillance, self._feed, self._engine.plan.names)
        self._engine.state.rhythm.rates.has_seen_heart = restoring.was_heart_just_seen(
            past, self.time_s
        )
        return self._take_update()

    def report_fault(self, kind: str, message: str | None) -> Update:
        """Raise a fault that no sample shows, such as `disk_full`; clear it with None."""
        if kind not in FAULT_PRIORITIES:
            raise InputError(f"unknown fault {kind!r}; use {' or '.join(FAULT_PRIORITIES)}")
        cause = None if message is None else Cause(FAULT_PRIORITIES[kind], message, {})
        self._surveillance.report_fault(kind, cause, self.time_s)
        return self._take_update()

    def snapshot(self, detail: bool = True) -> Snapshot:
        """The present values and alarms; with `detail`, also the ECG, the loop and the history."""
        beats = np.frombuffer(self._recent_beats, self.beat_dtype)
        return take_snapshot(
            self._engine, self._surveillance, beats, self.time_s, self.settings, detail
        )

    def _for_detector(self, settings: Settings) -> Settings:
        return self.detector.needs(settings) if self.detector else settings

    def _usual_lanes(self) -> int:
        counts = self._minutes.beats_by_leads
        return max(counts, key=counts.__getitem__, default=self._engine.all_lanes)

    def _checked(self, block: ArrayLike) -> np.ndarray:
        if self._is_finished:
            raise InputError("this monitor has finished; make a new Monitor for more samples")
        n_leads = len(self.leads)
        try:
            samples = np.asarray(block)
        except ValueError:
            raise InputError(f"the block is ragged; give rows of {n_leads} numbers") from None
        if samples.ndim == 1 and (n_leads == 1 or samples.size == 0):
            samples = samples.reshape(-1, n_leads)
        if samples.ndim != 2 or samples.shape[1] != n_leads:
            raise InputError(
                f"the block has shape {samples.shape}; give (samples, {n_leads}), a column a lead"
            )
        if samples.dtype.kind not in "fiu":
            raise InputError(f"the block holds {samples.dtype}; give numbers, in mV")
        if isinstance(block, np.ma.MaskedArray):
            return np.ma.filled(block.astype(np.float32), np.nan).reshape(samples.shape)
        return samples

    def _take_update(self) -> Update:
        surveillance, minutes, beats = self._surveillance, self._minutes, self._no_beats
        if new := self._feed.new_beats:
            beats, self._feed.new_beats = np.frombuffer(new, self.beat_dtype), bytearray()
            n_kept = N_RECENT_BEATS * beats.itemsize
            self._recent_beats = (self._recent_beats + new[-n_kept:])[-n_kept:]
        rows = minutes.table(minutes.rows) if minutes.rows else self._no_trend
        update = Update(beats, surveillance.events, rows, minutes.loops, self._episodes.finished)
        surveillance.events, minutes.rows, minutes.loops, self._episodes.finished = [], [], {}, []
        return update


def latest_episodes(monitor: Monitor) -> tuple[Episode, ...]:
    """Those of a snapshot, at a fraction of its cost."""
    return monitor._episodes.latest(monitor.time_s)


def compile_engine(settings: Settings, announce: Announce) -> None:
    """Load the kernels that `settings` need; call `announce` first if they must be compiled."""
    with announcing_compilation(announce):
        Monitor(500, ["II"], replace(settings, baseline=None, detector=None)).finish()
