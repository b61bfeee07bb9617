"""Measures a live source's true sample rate."""

import itertools
import statistics
from collections import deque
from collections.abc import Iterable

STRETCH_S = 2.0
FEWEST_STRETCHES, MOST_STRETCHES = 5, 15
WARN_ABOVE, CLEAR_BELOW = 0.02, 0.015

_Mark = tuple[int, float]  # so many samples had come by this time


class RateMeter:
    """Samples are only ever late, so each stretch is timed by its least late arrival."""

    def __init__(self, declared_hz: float) -> None:
        self.warning: str | None = None
        self._declared_hz = declared_hz
        self._marks: deque[_Mark] = deque(maxlen=MOST_STRETCHES)
        self.restart()

    def restart(self) -> None:
        """Forget the past, because the count or the clock has jumped. A warning stays up."""
        self._marks.clear()
        self._n_samples = 0
        self._best: tuple[float, int, float] | None = None
        self._stretch_end_s = 0.0

    def add(self, n_samples: int, time_s: float) -> None:
        self._n_samples += n_samples
        if self._best and time_s >= self._stretch_end_s:
            self._marks.append(self._best[1:])
            self._best = None
            self._judge()
        mark = (time_s - self._n_samples / self._declared_hz, self._n_samples, time_s)
        if self._best is None:
            self._stretch_end_s = time_s + STRETCH_S
        self._best = min(mark, self._best or mark)

    def _judge(self) -> None:
        if len(self._marks) < FEWEST_STRETCHES:
            return
        # All pairs take long, and their rates lie within those of neighbours.
        errors = (hz / self._declared_hz - 1 for hz in _rates_hz(itertools.pairwise(self._marks)))
        if not self.warning and max(map(abs, errors)) <= WARN_ABOVE:
            return
        true_hz = statistics.median(_rates_hz(itertools.combinations(self._marks, 2)))
        error = abs(true_hz / self._declared_hz - 1)
        if error > WARN_ABOVE and not self.warning:
            self.warning = (
                f"Sample rate is {true_hz:.0f} Hz, not {self._declared_hz:g}: "
                "heart rate and QT are off; set --fs"
            )
        elif error < CLEAR_BELOW:
            self.warning = None


def _rates_hz(pairs: Iterable[tuple[_Mark, _Mark]]) -> list[float]:
    return [(n2 - n1) / (t2 - t1) for (n1, t1), (n2, t2) in pairs]
