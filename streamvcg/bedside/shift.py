"""Two threads that serve a group of beds in turn: one reads the sources, one runs the monitors.

A pair for every bed would spend most of a large ward's time passing the interpreter around.
"""

import threading
import time
from collections.abc import Sequence

from streamvcg.bedside.bed import Bed


class Shift:
    def __init__(self, beds: Sequence[Bed], interval_s: float) -> None:
        self._beds, self._interval_s = beds, interval_s
        self._is_over = False
        # Locks as doorbells: an Event costs several times as much, at every round.
        self._samples_came, self._room_was_made = threading.Lock(), threading.Lock()

    def start(self) -> None:
        for work in (self._fetch, self._analyse):
            threading.Thread(target=work, daemon=True).start()

    def end(self) -> None:
        self._is_over = True

    def _fetch(self) -> None:
        while not self._is_over:
            next_round_at = time.monotonic() + self._interval_s
            wait_for_room = [bed.fetch() for bed in self._beds]
            _ring(self._samples_came)
            if any(wait_for_room):
                self._room_was_made.acquire(timeout=self._interval_s)
            else:
                time.sleep(max(next_round_at - time.monotonic(), 0))
        _ring(self._samples_came)

    def _analyse(self) -> None:
        while not self._is_over:
            have_more = [bed.analyse() for bed in self._beds]
            _ring(self._room_was_made)
            if not any(have_more):
                self._samples_came.acquire()


def _ring(doorbell: "threading.Lock") -> None:
    if doorbell.locked():
        doorbell.release()
