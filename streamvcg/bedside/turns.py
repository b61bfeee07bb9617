"""Threads that take turns at the interpreter, the more urgent first.

Two that run at once pass it back and forth at each of the many calls that let go of it. In a large
ward that takes longer than their work. Yet none waits long for another, which may hang on a disk.
"""

import threading
import time
from collections.abc import Iterable, Iterator
from enum import IntEnum
from operator import call
from typing import TypeVar

Item = TypeVar("Item")


class Work(IntEnum):
    """The most urgent first: a port overflows, an alarm is only late, and files can wait."""

    FETCHING, ANALYSING, SAVING_SIGNALS, SAVING_RESULTS, OPENING = range(5)


class Turns:
    """One thread does each kind of work."""

    def __init__(self) -> None:
        self._under_way = [threading.Lock() for _ in Work]
        self._first_until = [0.0 for _ in Work]  # on the monotonic clock

    def through(self, items: Iterable[Item], work: Work, patience_s: float) -> Iterator[Item]:
        """Each item, once nothing more urgent is under way.

        Other work gives way to this pass for `patience_s`. It gives way itself for as long in
        all, and beyond that only to fetching, so that none is starved.
        """
        with self._under_way[work]:
            self._first_until[work] = time.monotonic() + patience_s
            more_urgent = [lock.locked for lock in self._under_way[:work]]
            for item in items:
                if any(map(call, more_urgent)):
                    patience_s -= self.give_way(work, patience_s)
                yield item

    def give_way(self, work: Work, patience_s: float) -> float:
        """Returns how long that took."""
        began_at = time.monotonic()
        for other in range(work):
            until = self._first_until[other]
            if other != Work.FETCHING:
                until = min(until, began_at + patience_s)
            left_s = until - time.monotonic()
            if left_s > 0 and self._under_way[other].acquire(timeout=left_s):
                self._under_way[other].release()
        return time.monotonic() - began_at
