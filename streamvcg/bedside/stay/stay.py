"""One patient's monitor and files, from admission to discharge."""

import math
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from streamvcg.acquisition.source import SignalInfo
from streamvcg.bedside.stay.file_keeper import Keeper
from streamvcg.bedside.stay.monitor_setup import changes, within_stay
from streamvcg.monitor import Monitor, latest_episodes
from streamvcg.outputs import Alarm, Event, Snapshot, Strip, Update
from streamvcg.results.journal import JournalEntry
from streamvcg.results.reader import read_strip
from streamvcg.settings import Settings, with_stated_highpass

N_MARKS, N_ALARMS = 50, 500
N_STRIPS = 20  # in memory, for a bed that has no folder
EPISODES_EVERY_S = 2


class Stay(ABC):
    """Any thread may call it, but one alone `push` and `news`. Only `alarm_ecg` touches a disk."""

    def __init__(self, info: SignalInfo, monitor: Monitor, keeper: Keeper | None) -> None:
        """`info` has the stay's own start."""
        self.info, self.monitor, self.keeper = info, monitor, keeper
        self.settings = monitor.settings
        self.folder_fault: str | None = None  # why there is no keeper
        self.unanalysed_s = 0.0  # of signal that ended before the engine was compiled
        self.is_away = False  # on standby, or discharged
        self.left_at_s = monitor.time_s  # when standby last began
        self._lock = threading.RLock()  # around every use of the monitor, and nothing slower
        self._updates: deque[Update] = deque()
        self._faults: dict[str, str | None] = {}
        self._marks: deque[JournalEntry] = deque(maxlen=N_MARKS)
        self._raised: deque[Event] = deque(maxlen=N_ALARMS)
        self._with_strips: deque[Event] = deque(maxlen=N_STRIPS)
        self._standing: dict[str, Event] = {}  # each alarm's last event, as the files have it
        self._lasting: list[tuple[str, float]] = []
        self._episodes_seen_s = -math.inf

    @property
    def time_s(self) -> float:
        return self.monitor.time_s

    @property
    def disk_fault(self) -> str | None:
        return self.keeper.fault if self.keeper else self.folder_fault

    @property
    def marks(self) -> tuple[JournalEntry, ...]:
        with self._lock:
            return tuple(self._marks)

    def recall(self, events: Iterable[Event], journal: Iterable[JournalEntry]) -> None:
        """What earlier runs of this stay stored."""
        self._follow(events)
        for entry in journal:
            self._note(entry)

    def push(self, block: np.ndarray) -> None:
        self._ask(Monitor.push, block)

    def catch_up(self) -> None:  # noqa: B027 (a replay waits, so it has nothing to do)
        """Analyse what came while the engine was being compiled."""

    def news(self) -> Iterator[Update]:
        """Each update once, on its way to the files."""
        while self._updates:
            update = self._updates.popleft()
            if self.keeper:
                self.keeper.keep_results(update)
            yield update
        if self.keeper and self.time_s >= self._episodes_seen_s + EPISODES_EVERY_S:
            self._keep_lasting_episodes(self.keeper)
        elif self.keeper and self._lasting and self._episodes_seen_s == math.inf:
            self._lasting = []
            self.keeper.keep_lasting([])

    def snapshot(self, detail: bool) -> Snapshot:
        with self._lock:
            return self.monitor.snapshot(detail)

    def alarm_history(self) -> tuple[Event, ...]:
        with self._lock:
            return tuple(self._raised)

    def alarm_ecg(self, time_s: float, kind: str) -> Strip | None:
        with self._lock:
            for event in self._with_strips:
                if (event.time_s, event.kind) == (time_s, kind):
                    return event.strip
        return read_strip(self.keeper.folder, time_s, kind) if self.keeper else None

    def log(self, kind: str, text: str = "", **figures: Any) -> None:
        with self._lock:
            self.keep_entry(JournalEntry.now(self.time_s, kind, text, **figures))

    def keep_entry(self, entry: JournalEntry) -> None:
        self._note(entry)
        if self.keeper:
            self.keeper.keep_entry(entry)

    def acknowledge(self) -> None:
        with self._lock:
            alarms = self.monitor.snapshot(detail=False).alarms
            if not self.is_away and (kinds := [a.kind for a in alarms if not a.acknowledged]):
                self._act(Monitor.acknowledge)
                self.log("acknowledge", kinds=kinds)

    def reset_baseline(self) -> None:
        with self._lock:
            self._act(Monitor.reset_baseline)
            self.log("baseline_reset")

    def change_settings(self, wanted: Settings) -> str:
        """Returns a note on what has to wait for the next stay, if anything does."""
        wanted = with_stated_highpass(wanted, self.info.highpass)
        settings, note = within_stay(asdict(self.settings), wanted)
        with self._lock:
            if changed := changes(self.settings, settings):
                self._act(Monitor.set_limits, settings)
                self.settings = settings
                self.log("settings", changes=changed)
        return note

    def report_faults(self, faults: Mapping[str, str | None]) -> None:
        for kind, message in faults.items():
            if not self.is_away and message != self._faults.get(kind):
                self._faults[kind] = message
                self._ask(Monitor.report_fault, kind, message)

    def finish(self) -> None:
        """The last beat and the last part of a minute."""
        self._episodes_seen_s = math.inf  # those that last come with this update
        self._ask(Monitor.finish)

    def leave(self) -> None:
        """The patient goes, for a while or for good: no alarm stands any longer."""
        with self._lock:
            self.is_away = True
            self._agree_with(())

    @abstractmethod
    def come_back(self) -> None: ...

    def _note(self, entry: JournalEntry) -> None:
        if entry.kind == "mark":
            self._marks.append(entry)
        elif entry.kind == "standby":
            self.left_at_s = entry.time_s

    def _act(self, method: Callable[..., Update], *arguments: object) -> None:
        """As `_ask`, for what a person does."""
        self._ask(method, *arguments)

    def _ask(self, method: Callable[..., Update], *arguments: object) -> None:
        with self._lock:
            self._take(method(self.monitor, *arguments))

    def _take(self, update: Update) -> None:
        if self.is_away:
            update = replace(update, events=[])
        self._tell(update)

    def _tell(self, update: Update) -> None:
        self._follow(update.events)
        self._updates.append(update)

    def _follow(self, events: Iterable[Event]) -> None:
        for event in events:
            bare = replace(event, strip=None)
            self._standing[event.kind] = bare
            if event.state == "cleared":
                del self._standing[event.kind]
            elif event.state == "raised":
                self._raised.append(bare)
            if event.strip and not self.keeper:
                self._with_strips.append(event)

    def _agree_with(self, alarms: Iterable[Alarm]) -> None:
        """Make the events that lead from the alarms in the files to these."""
        now_s, wanted = self.time_s, {alarm.kind: alarm for alarm in alarms}
        events = [
            Event(now_s, kind, last.priority, "cleared", last.message)
            for kind, last in self._standing.items()
            if kind not in wanted
        ]
        for kind, alarm in wanted.items():
            last = self._standing.get(kind)
            is_new = not last or last.priority != alarm.priority
            states = ["raised"] * is_new
            if alarm.acknowledged and (is_new or (last and last.state == "raised")):
                states.append("acknowledged")
            events += [Event(now_s, kind, alarm.priority, s, alarm.message) for s in states]
        monitor = self.monitor
        self._tell(
            Update(np.empty(0, monitor.beat_dtype), events, np.empty(0, monitor.trend_dtype))
        )

    def _keep_lasting_episodes(self, keeper: Keeper) -> None:
        with self._lock:
            if self._updates or self.is_away:
                return
            episodes = latest_episodes(self.monitor)
        before_s, self._episodes_seen_s = self._episodes_seen_s, self.time_s
        lasting = [episode for episode in episodes if math.isnan(episode.end_s)]
        keys = [(episode.kind, episode.start_s) for episode in lasting]
        if keys != self._lasting or (keys and before_s < self.time_s // 60 * 60):
            self._lasting = keys
            keeper.keep_lasting(lasting)
