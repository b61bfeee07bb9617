"""One patient: a source's thread, a ring, and a thread that runs the monitor."""

import datetime as dt
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from streamvcg.acquisition.ring import Ring
from streamvcg.acquisition.source import SignalInfo, Source
from streamvcg.bedside.keeping import Keeper
from streamvcg.bedside.view import BedStatus
from streamvcg.errors import InputError
from streamvcg.monitor import Monitor
from streamvcg.outputs import Update
from streamvcg.results.recorder import quantised
from streamvcg.settings import Settings

RING_S = 30
IDLE_S = 0.2  # without samples, the files are still flushed this often
RETRY_S = 1.0

# Called on the bed's thread with each update that holds something.
Listener = Callable[["Bed", Update], None]


class Bed:
    """Implements BedView. Whatever goes wrong ends this bed alone, and is kept in `failure`."""

    def __init__(
        self, name: str, source: Source, settings: Settings, out: Path | None = None
    ) -> None:
        self.name, self.source, self.settings = name, source, settings
        self.listeners: list[Listener] = []
        self.monitor: Monitor | None = None
        self.keeper: Keeper | None = None
        self.failure = ""
        self.is_finished = False
        self._out = out
        self.info: SignalInfo | None = None
        self._ring: Ring | None = None
        self._stop = threading.Event()
        self._lock = threading.Lock()  # around every use of the monitor, and nothing slower
        self._updates: deque[Update] = deque()
        self._faults: dict[str, str | None] = {}

    def run(self, interval_s: float) -> None:
        """Watch until the source ends or `stop` is called."""
        with self._containing_failure():
            try:
                if info := self._open():
                    self._watch(info, interval_s)
            finally:
                self.source.close()
        self.is_finished = True

    def stop(self) -> None:
        self._stop.set()

    def status(self, detail: bool) -> BedStatus:
        source, pace, info = self.source, self.source.pace, self.info
        with self._lock:
            snapshot = self.monitor.snapshot(detail) if self.monitor else None
        clock = None
        if snapshot and info and isinstance(info.start_time, dt.datetime):
            clock = info.start_time + dt.timedelta(seconds=snapshot.time_s)
        return BedStatus(
            name=self.name,
            source=source.address,
            simulated=bool(info and info.simulated),
            speed=pace.speed if pace else None,
            paused=bool(pace and pace.is_paused),
            finished=self.is_finished,
            error=self.failure or source.error,
            lost_samples=self.n_lost,
            notes=tuple(source.notes),
            calibrated=not info or info.calibrated,
            clock=clock,
            snapshot=snapshot,
        )

    @property
    def n_lost(self) -> int:
        return self.source.n_lost + (self._ring.n_lost if self._ring else 0)

    def acknowledge(self) -> None:
        self._ask(Monitor.acknowledge)

    def reset_baseline(self) -> None:
        self._ask(Monitor.reset_baseline)

    def set_paused(self, paused: bool) -> None:
        if self.source.pace:
            self.source.pace.change(paused=paused)

    def set_speed(self, speed: float) -> None:
        if self.source.pace:
            self.source.pace.change(speed=speed)

    def _open(self) -> SignalInfo | None:
        """A live source is tried until it answers: its patient may not be connected yet."""
        give_up_at = time.monotonic() + (self.source.options.duration or np.inf)
        while True:
            try:
                info = self.source.open(self._stop)
            except InputError as error:
                if self.source.pace:
                    raise
                if not self._stop.is_set():
                    self.failure = str(error)
                if self._stop.wait(RETRY_S) or time.monotonic() > give_up_at:
                    return None
            else:
                self.failure = ""
                return info

    def _watch(self, info: SignalInfo, interval_s: float) -> None:
        try:
            monitor = Monitor(info.fs_hz, info.leads, self.settings, start_s=info.start_s)
        except InputError as error:
            raise InputError(f"{self.source.address}: {error}") from None
        if self._out:
            self.keeper = Keeper(self._out, self.name, self.source, info, monitor)
        ring = Ring(round(RING_S * info.fs_hz), len(info.leads))
        self.info, self._ring, self.monitor = info, ring, monitor
        filler = threading.Thread(target=self._fill, args=(ring, interval_s), daemon=True)
        filler.start()
        is_complete = False
        try:
            while (block := ring.read(IDLE_S)) is not None:
                self._take(block)
            self._ask(Monitor.finish)
            self._publish()
            # Being stopped is how a live run ends, but it cuts a replay short.
            is_complete = not self.failure and not (self.source.pace and self._stop.is_set())
        finally:
            self.stop()
            ring.close()
            if self.keeper:
                self.keeper.close(self.n_lost, is_complete)
            filler.join()

    def _fill(self, ring: Ring, interval_s: float) -> None:
        with self._containing_failure():
            self.source.fill(ring, self._stop, interval_s)
        ring.close()

    def _take(self, block: np.ndarray) -> None:
        if self.keeper and not self.source.pace:
            block = quantised(block)  # so that a replay of the recording gives the same results
        self._ask(Monitor.push, block)
        self._publish()
        if self.keeper:
            self.keeper.keep_signal(block)
            self._report("disk_full", self.keeper.fault)
        self._report("rate_mismatch", self.source.rate_warning)

    def _report(self, kind: str, message: str | None) -> None:
        if message != self._faults.get(kind):
            self._faults[kind] = message
            self._ask(Monitor.report_fault, kind, message)

    def _ask(self, method: Callable[..., Update], *arguments: object) -> None:
        with self._lock:
            if self.monitor:
                self._updates.append(method(self.monitor, *arguments))

    def _publish(self) -> None:
        while self._updates:
            update = self._updates.popleft()
            if self.keeper:
                self.keeper.keep_results(update)
            if update.events or len(update.beats):
                for listener in self.listeners:
                    listener(self, update)

    @contextmanager
    def _containing_failure(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.failure = str(error)
        except OSError as error:
            cause = error.strerror or error
            self.failure = f"{error.filename or self.source.address}: {cause}; check it and restart"
        except Exception as error:
            self.failure = f"{self.source.address}: stopped by a fault in streamvcg: {error!r}"
