"""Runs beds side by side, each on threads of its own."""

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from streamvcg.bedside.bed import Bed

# Sources are read this often. Each reading costs about the same however little it brings, so a
# large ward reads less often.
SHORTEST_INTERVAL_S = 0.004
INTERVAL_PER_BED_S = 0.0008
LONGEST_INTERVAL_S = 0.2
CLOSING_S = 15
_FILES_PER_BED = 16


class Ward:
    """A context manager: the beds run inside it, and their files are closed on leaving it."""

    def __init__(self, beds: Sequence[Bed]) -> None:
        self.beds = beds
        interval_s = max(SHORTEST_INTERVAL_S, INTERVAL_PER_BED_S * len(beds))
        self._interval_s = min(interval_s, LONGEST_INTERVAL_S)
        self._threads = [
            threading.Thread(target=bed.run, args=(self._interval_s,), name=bed.name, daemon=True)
            for bed in beds
        ]

    def __enter__(self) -> Self:
        _allow_open_files(256 + _FILES_PER_BED * len(self.beds))
        # While a frame is being drawn, a bed waits this long each time it needs the interpreter.
        self._usual_switch_s = sys.getswitchinterval()
        sys.setswitchinterval(min(self._interval_s / 20, self._usual_switch_s))
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        for bed in self.beds:
            bed.stop()
        deadline = time.monotonic() + CLOSING_S
        for bed, thread in zip(self.beds, self._threads, strict=True):
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                bed.failure = f"{bed.name}: did not stop, so its results may lack their end"
        sys.setswitchinterval(self._usual_switch_s)

    def wait_until_open(self, stop: threading.Event) -> bool:
        """True as soon as one bed runs; False if every bed has failed to, or `stop` is set."""
        while not stop.is_set():
            have_all_failed = all(bed.failure for bed in self.beds)
            if any(bed.monitor for bed in self.beds):
                return True
            if have_all_failed:
                break
            time.sleep(0.005)
        return False

    @property
    def is_finished(self) -> bool:
        return all(bed.is_finished for bed in self.beds)


def _allow_open_files(wanted: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= allowed < wanted:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, most) if most > 0 else wanted, most)
            )
