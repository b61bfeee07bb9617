"""A stay whose signal cannot wait: standby and outages are gaps in it."""

from collections import deque
from dataclasses import replace

import numpy as np

from streamvcg.acquisition.source import SignalInfo
from streamvcg.bedside.stay.engine_wait import is_compiling
from streamvcg.bedside.stay.file_keeper import Keeper
from streamvcg.bedside.stay.monitor_setup import new_monitor
from streamvcg.bedside.stay.stay import Stay
from streamvcg.errors import InputError
from streamvcg.formats.limits import MAX_GAP_S
from streamvcg.monitor import Monitor, latest_episodes
from streamvcg.outputs import Event, Update
from streamvcg.results.continuing.stored import Stored
from streamvcg.results.recorder import quantised

# For the return from standby, which must not wait for a disk: so many trend rows since the
# baselines began, so many of the latest, and the latest events.
N_MINUTES, N_EVENTS = 720, 200


class LiveStay(Stay):
    def __init__(self, info: SignalInfo, monitor: Monitor, keeper: Keeper | None) -> None:
        super().__init__(info, monitor, keeper)
        self._n_missed = 0  # samples since the monitor's last
        self._waiting: deque[np.ndarray] = deque()  # for the compiler; they count as missed
        self._first_minutes: list[bytes] = []
        self._last_minutes: deque[bytes] = deque(maxlen=N_MINUTES)
        self._events: deque[Event] = deque(maxlen=N_EVENTS)
        self._resets_s: list[float] = []
        self._stored: Stored | None = None

    @property
    def time_s(self) -> float:
        return self.monitor.time_s + self._n_missed / self.info.fs_hz

    def continue_from(self, stored: Stored, now_s: float) -> None:
        """The patient is away until `come_back`."""
        self.recall(stored.events, stored.journal)
        self._resets_s = [e.time_s for e in stored.journal if e.kind == "baseline_reset"]
        self._stored, self.is_away = stored, True
        self._n_missed = round((now_s - self.monitor.time_s) * self.info.fs_hz)

    def push(self, block: np.ndarray) -> None:
        if self.is_away:
            self._n_missed += len(block)
            return
        if self.keeper:
            block = quantised(block)  # so that a replay of the recording gives the same results
            self.keeper.keep_signal(block)
        if self._waiting or is_compiling():
            self._waiting.append(block)
            self._n_missed += len(block)
        else:
            super().push(block)

    def catch_up(self) -> None:
        while self._waiting and not is_compiling():
            with self._lock:
                super().push(block := self._waiting.popleft())
                self._n_missed -= len(block)

    def finish(self) -> None:
        """Nobody who stops, or takes the patient away, is made to wait for the compiler."""
        if is_compiling():
            self.unanalysed_s += sum(map(len, self._waiting)) / self.info.fs_hz
            self._waiting.clear()
        else:
            self.catch_up()
            super().finish()

    def reset_baseline(self) -> None:
        with self._lock:
            self._resets_s.append(self.time_s)
            self._first_minutes = []
            super().reset_baseline()

    def leave(self) -> None:
        with self._lock:
            self.finish()
            super().leave()

    def come_back(self) -> None:
        now_s = self.time_s
        if now_s - self.monitor.time_s > MAX_GAP_S:
            raise InputError("the patient has been away for over seven days; admit them anew")
        with self._lock:
            monitor = new_monitor(
                self.info, self.settings, now_s, self.monitor.baseline, self.monitor.detector
            )
            stored, self._stored = self._stored, None
            if stored:
                trend, events, beats = stored.trend, stored.events, stored.last_beats
                episodes = stored.episodes
                self._events.extend(events)
                self._remember(_as(monitor.trend_dtype, trend))
            else:
                kept = (*self._first_minutes, *self._last_minutes)
                rows = np.frombuffer(b"".join(kept), monitor.trend_dtype)
                trend = rows[np.unique(rows["time_s"], return_index=True)[1]]
                events, beats = list(self._events), None
                episodes = list(latest_episodes(self.monitor))
            update = monitor.restore(
                trend,
                events,
                origin_s=self.info.start_s,
                resets_s=self._resets_s,
                beats=beats,
                episodes=episodes,
            )
            self.monitor, self._n_missed, self.is_away = monitor, 0, False
            self._faults, self._episodes_seen_s = {}, now_s
            if self.keeper:
                self.keeper.writer.monitor = monitor
                self.keeper.keep_gap(now_s)
            self._take(update)

    def _tell(self, update: Update) -> None:
        super()._tell(update)
        self._events.extend(replace(event, strip=None) for event in update.events)
        if len(update.trend):
            self._remember(update.trend)

    def _remember(self, trend: np.ndarray) -> None:
        counted = trend[trend["time_s"] > max(self._resets_s, default=0.0)]
        counted = counted[counted["n_beats"] > 0][: N_MINUTES - len(self._first_minutes)]
        self._first_minutes += [row.tobytes() for row in counted]
        self._last_minutes += [row.tobytes() for row in trend[-N_MINUTES:]]


def _as(dtype: np.dtype, stored: np.ndarray) -> np.ndarray:
    rows = np.zeros(len(stored), dtype)
    for name in dtype.names or ():
        rows[name] = stored[name] if name in (stored.dtype.names or ()) else np.nan
    return rows
