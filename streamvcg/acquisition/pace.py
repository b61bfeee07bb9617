"""Hands out samples when they are due. Deadlines are absolute, so delays do not add up."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np


class Pace:
    """A speed in times real time (inf for flat out), which any thread may change."""

    def __init__(self, speed: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.speed, self.is_paused = speed, False
        self._clock = clock
        self._lock = threading.Lock()
        self._since: float | None = None  # when the present speed took effect
        self._n_taken = 0  # since then

    def change(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        with self._lock:
            self.speed = self.speed if speed is None else speed
            self.is_paused = self.is_paused if paused is None else paused
            self._since, self._n_taken = None, 0

    def take(self, n_ready: int, fs_hz: float) -> int:
        """How many of the next `n_ready` samples are due."""
        with self._lock:
            if self.is_paused:
                return 0
            if math.isinf(self.speed):
                return n_ready
            now = self._clock()
            self._since = now if self._since is None else self._since
            n_due = int(min((now - self._since) * self.speed * fs_hz - self._n_taken, n_ready))
            self._n_taken += n_due
            return n_due

    def play(
        self, blocks: Iterable[np.ndarray], fs_hz: float, stop: threading.Event, interval_s: float
    ) -> Iterator[np.ndarray]:
        """`blocks` again, cut into what is due every `interval_s`."""
        for block in blocks:
            while len(block):
                if stop.is_set():
                    return
                if n_due := self.take(len(block), fs_hz):
                    yield block[:n_due]
                    block = block[n_due:]
                if len(block):
                    time.sleep(interval_s)
