"""The work of running a bed, and which thread does what."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from streamvcg.acquisition.source import SignalInfo, Source
from streamvcg.bedside.stay.engine_wait import is_compiling
from streamvcg.bedside.stay.feed import RING_S, Feed
from streamvcg.bedside.stay.occupancy import Occupancy
from streamvcg.bedside.stay.replayed import ReplayedStay
from streamvcg.errors import InputError
from streamvcg.outputs import Update
from streamvcg.settings import Settings

RETRY_S = 1.0
ANSWER_S = 2.0  # a caller waits no longer; what it asked for is done all the same
ALARM_STEP_S = 1.0
COMPILER_POLL_S = 0.1

_running_ahead = threading.Lock()  # one replay at a time, or a ward of them would starve live beds


class Runner:
    """Whatever goes wrong ends this bed alone, and is kept in `failure`.

    Its own thread does what may block (`attend`). A Scheduler calls `fetch` and `analyse`, which
    pass the bed over while its own thread has it.
    """

    def __init__(
        self, name: str, source: Source, settings: Settings, out: Path | None, resume: bool
    ) -> None:
        self.name, self.failure = name, ""
        self._is_set_up = self._is_watching = self.is_finished = False
        self.news_at = math.inf  # on the monotonic clock: no row or event can come sooner
        self._resume, self._end_reason = resume, ""
        self._stop, self._analysed = threading.Event(), threading.Event()
        self._feed = Feed(source, self._stop)
        self._occupancy = Occupancy(name, self._feed, settings, out, self._hand_out)
        self._fetching, self._analysing = threading.Lock(), threading.Lock()
        self._requests: SimpleQueue[tuple[Callable[[], None], Future[None]] | None] = SimpleQueue()
        self._faults: dict[str, str | None] = {}  # those reported from outside
        self._goal_s: float | None = None  # a replay runs ahead to it; inf for the next alarm

    @property
    def is_open(self) -> bool:
        """Whether it is watched, or needs no source."""
        return self._is_set_up and not is_compiling()

    def attend(self) -> None:
        """Open the source and the files, serve requests until the end, and close them."""
        try:
            while self._feed.pace and is_compiling():
                if self._stop.wait(COMPILER_POLL_S):
                    raise InputError(f"{self.name}: stopped while the engine was being compiled")
            if self._resume:
                self._occupancy.look_back()
                self._is_set_up = self._occupancy.state != "occupied"
            if info := self._open():
                self._watch(info)
        except Exception as error:
            self._fail(error)
        for last_step in (self._close_stay, self._feed.source.close):
            try:
                last_step()
            except Exception as error:
                self._fail(error)
        self.is_finished = True
        self._analysed.set()
        while not self._requests.empty():
            self._serve(0)  # refuses them

    def fetch(self) -> bool:
        """Move what the source has into the ring. Returns whether more waits for room there."""
        is_last = self._stop.is_set()
        if (self._is_held and not is_last) or not self._fetching.acquire(blocking=False):
            return False
        try:
            return self._feed.fetch(is_last)
        except Exception as error:
            self._fail(error)
            return False
        finally:
            self._fetching.release()

    def analyse(self, foresees_news: bool) -> bool:
        """Give the monitor a turn at the ring. Returns whether more is left."""
        if not self._is_watching or not self._analysing.acquire(blocking=False):
            return False
        try:
            return not self._analysed.is_set() and self._take_a_turn(foresees_news)
        except Exception as error:
            self._fail(error)
            self._end_analysis()
            return False
        finally:
            self._analysing.release()

    def stop(self, reason: str = "stopped") -> None:
        """The first reason goes into the journal."""
        self._end_reason = self._end_reason or reason
        self._stop.set()
        self._requests.put(None)

    def _tell_listeners(self, update: Update) -> None:
        """Given each update that holds beats or events."""

    @property
    def _is_held(self) -> bool:
        """A replay waits for its patient, and is its own thread's while it runs ahead."""
        is_idle = not self._is_watching or self._occupancy.state != "occupied"
        return bool(self._feed.pace) and (is_idle or self._goal_s is not None)

    def _take_a_turn(self, foresees_news: bool = True) -> bool:
        feed, stay, is_held = self._feed, self._occupancy.stay, self._is_held
        has_fetched_all, arrived_after = feed.has_fetched_all.is_set(), feed.arrived_after
        assert feed.ring
        if stay:
            stay.catch_up()
        if not is_held and (block := feed.ring.read()) is not None and stay:
            stay.push(block)
            self.news_at = arrived_after + stay.monitor.quiet_s if foresees_news else math.inf
        if not stay or stay.is_away or is_compiling():
            self.news_at = math.inf
        is_last = has_fetched_all and (self._stop.is_set() if is_held else feed.ring.is_empty)
        is_last &= self._stop.is_set() or not is_compiling()
        if stay and self._occupancy.state != "empty":
            stay.report_faults(feed.source.faults | self._faults | {"disk_full": stay.disk_fault})
            if is_last:
                stay.finish()
            self._hand_out()
        if is_last:
            self._end_analysis()
        return not (is_held or feed.ring.is_empty)

    def _hand_out(self) -> None:
        if stay := self._occupancy.stay:
            for update in stay.news():
                if update.events or len(update.beats):
                    self._tell_listeners(update)

    def _end_analysis(self) -> None:
        self.news_at = math.inf
        self._analysed.set()
        self._requests.put(None)

    def _open(self) -> SignalInfo | None:
        """A live source is tried until it answers: its patient may not be connected yet."""
        feed, error_text = self._feed, ""
        give_up_at = time.monotonic() + (feed.source.options.duration or math.inf)
        while True:
            try:
                info = feed.open()
            except InputError as error:
                if feed.pace:
                    raise
                error_text = error_text if self._stop.is_set() else str(error)
            else:
                self.failure = ""
                return info
            for wait_s in (0, RETRY_S, 0):
                self._serve(0 if self._stop.is_set() else wait_s)
                is_watched = self._occupancy.state == "occupied"
                self.failure = error_text if is_watched else ""
                self._is_set_up = self._is_set_up or not is_watched
            if self._stop.is_set() or time.monotonic() > give_up_at:
                return None

    def _watch(self, info: SignalInfo) -> None:
        try:
            with self._analysing:  # a live source fills the ring while folders are made
                self._goal_s = self._occupancy.start(info)
                self._is_set_up = self._is_watching = True
            self._save_now()
            while not self._analysed.is_set():
                if self._goal_s is None or self._stop.is_set():
                    self._serve(None)
                else:
                    self._run_ahead(self._goal_s)
                    self._serve(0)
        finally:
            self._stop.set()
            self._feed.has_fetched_all.wait()
            with self._fetching, self._analysing:
                self._end_analysis()

    def _close_stay(self) -> None:
        feed = self._feed
        has_ended = feed.source.has_ended and (not feed.ring or feed.ring.is_empty)
        ended = "the recording ended" if feed.pace else "its duration is over"
        reason = self.failure or (ended if has_ended else self._end_reason or "stopped")
        # Being stopped is how a live run ends, but it cuts a replay short.
        self._occupancy.end(reason, not self.failure and (has_ended or not feed.pace))

    def _request(self, work: Callable[[], None]) -> None:
        """Have the bed's own thread do `work`, while nothing is analysed."""
        if self._analysed.is_set() or self._stop.is_set() or self.is_finished:
            raise InputError("this bed's run has ended; start it again")
        outcome: Future[None] = Future()
        self._requests.put((work, outcome))
        with suppress(TimeoutError):
            outcome.result(ANSWER_S)

    def _serve(self, wait_s: float | None) -> None:
        try:
            request = self._requests.get(timeout=wait_s)
        except Empty:
            return
        if not request:
            return
        work, outcome = request
        try:
            with self._analysing:
                if self._is_watching and not self._analysed.is_set():
                    self._take_a_turn()  # what has come so far is from before the request
                if self._analysed.is_set():
                    raise InputError("this bed's run has ended; start it again")
                work()
                self._hand_out()
        except (InputError, OSError) as error:
            outcome.set_exception(InputError(str(error)))
            if self._feed.info and self._occupancy.state != "empty" and not self._occupancy.stay:
                raise  # a patient who is not watched
            return
        self._save_now()  # what is answered outlives a kill
        outcome.set_result(None)

    def _save_now(self) -> None:
        if (stay := self._occupancy.stay) and stay.keeper:
            stay.keeper.save_results()

    def _run_ahead(self, goal_s: float) -> None:
        feed, stay = self._feed, self._occupancy.stay
        assert isinstance(stay, ReplayedStay)
        assert feed.pace
        with _running_ahead, self._fetching, self._analysing:
            n_alarms, left_s = stay.n_patient_alarms, goal_s - stay.time_s
            step_s = ALARM_STEP_S if math.isinf(goal_s) else min(left_s, RING_S)
            is_there = left_s * stay.info.fs_hz < 0.5 or self._analysed.is_set()
            if not is_there and (block := feed.read_ahead(step_s)) is not None:
                stay.push(block)
                self._hand_out()
                if math.isfinite(goal_s) or stay.n_patient_alarms == n_alarms:
                    return
            feed.pace.change()  # what is due counts from now
            self._goal_s = None

    def _fail(self, error: Exception) -> None:
        address = self._feed.source.address
        if isinstance(error, InputError):
            self.failure = str(error)
        elif isinstance(error, OSError):
            cause = error.strerror or error
            self.failure = f"{error.filename or address}: {cause}; check it and restart"
        else:
            self.failure = f"{address}: stopped by a fault in streamvcg: {error!r}"
        self.stop()
