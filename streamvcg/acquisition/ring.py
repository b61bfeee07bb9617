"""The buffer between the thread that reads a source and the engine's."""

import threading
from collections import deque

import numpy as np


class Ring:
    """A fixed ring of samples, for one writer and one reader. Neither ever waits.

    A write that finds no room overwrites the oldest samples. They are counted, and the reader gets
    NaN in their place, so that every later sample keeps its time.
    """

    def __init__(self, capacity: int, n_leads: int) -> None:
        self.n_lost = 0
        self._mv = np.empty((capacity, n_leads), np.float32)
        self._n_written = self._n_read = 0
        self._gaps: deque[list[int]] = deque()  # the samples written before each, and its length
        self._lock = threading.Lock()

    @property
    def room(self) -> int:
        return max(len(self._mv) - (self._n_written - self._n_read), 0)

    @property
    def is_empty(self) -> bool:
        return self._n_read == self._n_written and not self._gaps

    def write(self, block: np.ndarray) -> None:
        """Add (samples, leads)."""
        capacity = len(self._mv)
        kept = block[-capacity:]
        with self._lock:
            self.n_lost += max(len(block) - self.room, 0)
            self._n_written += len(block)
            at = (self._n_written - len(kept)) % capacity
            n_before_wrap = capacity - at
            self._mv[at : at + len(kept)] = kept[:n_before_wrap]
            if len(kept) > n_before_wrap:
                self._mv[: len(kept) - n_before_wrap] = kept[n_before_wrap:]

    def write_gap(self, n_samples: int) -> None:
        """Add missing samples. They take no room, however many they are."""
        with self._lock:
            if self._gaps and self._gaps[-1][0] == self._n_written:
                self._gaps[-1][1] += n_samples
            elif n_samples:
                self._gaps.append([self._n_written, n_samples])

    def read(self) -> np.ndarray | None:
        """A copy of the oldest unread samples, not always all of them; None if there are none."""
        capacity, gaps = len(self._mv), self._gaps
        with self._lock:
            n_ready = (gaps[0][0] if gaps else self._n_written) - self._n_read
            n_overwritten = self._n_written - self._n_read - capacity
            if n_ready and n_overwritten > 0:
                block = self._missing(min(n_ready, n_overwritten))
            elif n_ready:
                at = self._n_read % capacity
                block = self._mv[at : at + n_ready].copy()
            elif gaps:
                block = self._missing(gaps[0][1])
                gaps[0][1] -= len(block)
                if not gaps[0][1]:
                    gaps.popleft()
                return block
            else:
                return None
            self._n_read += len(block)
            return block

    def _missing(self, n_samples: int) -> np.ndarray:
        return np.full_like(self._mv[:n_samples], np.nan)
