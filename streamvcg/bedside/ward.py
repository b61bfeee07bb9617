"""Runs beds side by side."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from typing import Self

from streamvcg.bedside.bed import Bed, Listener
from streamvcg.bedside.scheduler import Scheduler
from streamvcg.errors import InputError

# While a frame is being drawn, a bed waits this long each time it needs the interpreter.
# Longer in a large ward, whose many threads would do nothing but switch while they connect.
THREAD_SWITCH_S, SWITCH_PER_BED_S = 0.0002, 0.00002
# Opening or closing a bed takes the interpreter for some milliseconds. Hundreds at once would keep
# it from the beds that are running, until their ports overflow.
N_AT_ONCE, OPENING_APART_S = 32, 0.02
CLOSING_S, CLOSING_PER_BED_S = 15, 0.03
_FILES_PER_BED = 16


class Ward:
    """Implements WardView. The beds run inside its context, and leaving that closes their files."""

    loss, quitting_stops_monitoring = None, True

    def __init__(
        self,
        beds: Sequence[Bed],
        stop: threading.Event | None = None,
        reload: Callable[[], str] | None = None,
    ) -> None:
        """Setting `stop` ends the beds, whatever the calling thread is busy with."""
        self.beds, self.stop, self._reload = tuple(beds), stop or threading.Event(), reload
        self.stop_demanded = threading.Event()  # from outside, as against the run's own end
        self.stop_reason = "stopped"
        self._listeners: list[Listener] = []
        self._threads: dict[Bed, threading.Thread] = {}
        # Apart, so that a slow file or a replay at full speed never holds up a live bed.
        self._shifts: dict[bool, Scheduler] = {}  # by whether its beds are live
        self._changing, self._turn_to_open = threading.Lock(), threading.Lock()
        self._usual_switch_s = sys.getswitchinterval()

    def __enter__(self) -> Self:
        with self._changing:
            self._run(self.beds)
        threading.Thread(target=self._pass_on_stop, daemon=True).start()
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """End the beds and wait for their files. Any thread may, and more than once."""
        self.stop.set()
        with self._changing:
            self._end([*self._threads], self.stop_reason)
            for shift in self._shifts.values():
                shift.end()
        sys.setswitchinterval(self._usual_switch_s)

    def demand_stop(self, reason: str) -> None:
        if not self.stop.is_set():
            self.stop_reason = reason
        self.stop_demanded.set()
        self.stop.set()

    def listen(self, listener: Listener) -> None:
        """To every bed, also those that come later."""
        self._listeners.append(listener)
        for bed in self.beds:
            bed.listeners.append(listener)

    def reload(self) -> str:
        if not self._reload:
            raise InputError("these beds come from no ward file")
        return self._reload()

    def change_beds(self, beds: Sequence[Bed]) -> None:
        """Those that go are closed first, since those that come may need their ports."""
        with self._changing:
            if self.stop.is_set():
                raise InputError("monitoring is ending")
            self._end([bed for bed in self.beds if bed not in beds], "removed from the ward file")
            for bed in beds:
                if bed not in self.beds:
                    bed.listeners += self._listeners
            self._run(beds)

    def wait_until_open(self) -> bool:
        """True once one bed runs or waits for a person; False if all have failed, or on `stop`."""
        while not self.stop.is_set():
            have_all_failed = all(bed.failure for bed in self.beds)
            if any(map(is_ready, self.beds)):
                return True
            if have_all_failed:
                break
            time.sleep(0.005 * (1 + len(self.beds) // 16))
        return False

    @property
    def is_finished(self) -> bool:
        return all(bed.is_finished for bed in self.beds) and not self._changing.locked()

    def _run(self, beds: Sequence[Bed]) -> None:
        self.beds = tuple(beds)
        allow_open_files(len(beds))
        sys.setswitchinterval(THREAD_SWITCH_S + SWITCH_PER_BED_S * len(beds))
        for is_live in (True, False):
            group = [bed for bed in beds if (not bed.source.pace) == is_live]
            if is_live in self._shifts:
                self._shifts[is_live].beds = group
            elif group:
                self._shifts[is_live] = Scheduler(group, is_live)
                self._shifts[is_live].start()
        for place, bed in enumerate([bed for bed in beds if bed not in self._threads]):
            self._threads[bed] = threading.Thread(
                target=self._attend, args=[bed, place], daemon=True
            )
            self._threads[bed].start()

    def _attend(self, bed: Bed, place: int) -> None:
        if place >= N_AT_ONCE:
            with self._turn_to_open:
                if not self.stop.wait(OPENING_APART_S) and (live := self._shifts.get(True)):
                    live.wait_for_a_lull()
        bed.attend()

    def _end(self, beds: Sequence[Bed], reason: str) -> None:
        self._stop(beds, reason)
        deadline = time.monotonic() + CLOSING_S + CLOSING_PER_BED_S * len(beds)
        for bed in beds:
            thread = self._threads.pop(bed)
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                bed.failure = f"{bed.name}: did not stop, so its results may lack their end"

    def _pass_on_stop(self) -> None:
        self.stop.wait()
        self._stop(self.beds, self.stop_reason)

    def _stop(self, beds: Sequence[Bed], reason: str) -> None:
        live = self._shifts.get(True)
        with live.stopping_many() if live and len(beds) > N_AT_ONCE else nullcontext():
            for bed in beds:
                bed.stop(reason)


def is_ready(bed: Bed) -> bool:
    """Whether it runs, or waits for a person to admit a patient or to confirm its source."""
    return bed.is_open or bool(bed.failure and bed.status(False).to_confirm)


def allow_open_files(n_beds: int) -> None:
    """Raise the process's limit, which is often too low for a large ward."""
    wanted = 512 + _FILES_PER_BED * n_beds
    if sys.platform == "win32":  # it has no such limit
        return
    with suppress(ValueError, OSError):
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= allowed < wanted:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, most) if most > 0 else wanted, most)
            )
