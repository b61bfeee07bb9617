"""The buffer between a source's thread and the engine's."""

import threading

import numpy as np


class Ring:
    """A fixed ring of samples, for one writer and one reader.

    A writer that cannot wait overwrites the oldest samples. They are counted, and the reader gets
    NaN in their place, so that every later sample keeps its time.
    """

    def __init__(self, capacity: int, n_leads: int) -> None:
        self.n_lost = 0
        self._mv = np.empty((capacity, n_leads), np.float32)
        self._n_written = self._n_read = 0
        self._is_closed = False
        self._changed = threading.Condition(threading.Lock())

    def write(self, block: np.ndarray) -> None:
        """Add (samples, leads) at once, whether or not there is room."""
        with self._changed:
            self._store(block)

    def write_waiting(self, block: np.ndarray) -> None:
        """Add (samples, leads) as the reader makes room, or until the ring is closed."""
        with self._changed:
            while len(block) and not self._is_closed:
                room = len(self._mv) - (self._n_written - self._n_read)
                if room > 0:
                    self._store(block[:room])
                    block = block[room:]
                else:
                    self._changed.wait()

    def read(self, timeout_s: float | None = None) -> np.ndarray | None:
        """A copy of the unread samples: empty after `timeout_s`, None once closed and drained."""
        with self._changed:
            if self._n_read == self._n_written and not self._is_closed:
                self._changed.wait(timeout_s)
            capacity, n_unread = len(self._mv), self._n_written - self._n_read
            if n_unread == 0 and self._is_closed:
                return None
            if n_unread > capacity:
                shape = (min(n_unread - capacity, capacity), self._mv.shape[1])
                block = np.full(shape, np.nan, np.float32)
            else:
                at = self._n_read % capacity
                block = self._mv[at : at + n_unread].copy()  # up to the wrap; the rest comes next
            self._n_read += len(block)
            self._changed.notify()
            return block

    def close(self) -> None:
        """No more is to come, or no more is wanted. Either side may say so."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _store(self, block: np.ndarray) -> None:
        capacity = len(self._mv)
        room = max(capacity - (self._n_written - self._n_read), 0)
        self.n_lost += max(len(block) - room, 0)
        self._n_written += len(block)
        kept = block[-capacity:]
        at = (self._n_written - len(kept)) % capacity
        n_before_wrap = capacity - at
        self._mv[at : at + len(kept)] = kept[:n_before_wrap]
        if len(kept) > n_before_wrap:
            self._mv[: len(kept) - n_before_wrap] = kept[n_before_wrap:]
        self._changed.notify()
