"""Keeping a change of conduction from looking like a change of QTc.

No formula makes the QTc of paced, blocked and narrow beats agree in each patient. So when the QRS
width jumps, the first minutes of the new form are taken to continue the last level, and later
ones move from there. A width that drifts, as under a drug, stays the same form.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median

JUMP_MS = 30  # from one minute to the next
LEARNING_MIN = 3
N_FORMS = 8


@dataclass
class _Form:
    qrs_ms: float
    steps_ms: list[float] = field(default_factory=list)  # from its first values to the old level
    level_ms: float = math.nan  # before it appeared

    @property
    def shift_ms(self) -> float:
        return median(self.steps_ms or [0.0])


class QrsForms:
    def __init__(self) -> None:
        self._forms: deque[_Form] = deque(maxlen=N_FORMS)
        self.steady_min = 0  # how many of the latest measured minutes had one form
        self._last: _Form | None = None
        self._latest_ms: deque[float] = deque(maxlen=LEARNING_MIN)

    def add(self, qtc_ms: float, qrs_ms: float) -> float:
        """A minute's QTc, as it would be with the first form."""
        if math.isnan(qtc_ms + qrs_ms):
            return qtc_ms
        if not (form := self._nearest(qrs_ms)):
            form = _Form(qrs_ms, level_ms=median(self._latest_ms or [math.nan]))
            self._forms.append(form)
        self.steady_min, self._last = 1 + self.steady_min * (form is self._last), form
        form.qrs_ms += (qrs_ms - form.qrs_ms) / 2
        if len(form.steps_ms) < LEARNING_MIN and not math.isnan(form.level_ms):
            form.steps_ms.append(form.level_ms - qtc_ms)
        self._latest_ms.append(qtc_ms + form.shift_ms)
        return self._latest_ms[-1]

    def shifted(self, qtc_ms: float, qrs_ms: float) -> float:
        """The same for any value, without learning; NaN for a form that no minute has had."""
        if not self._forms:
            return qtc_ms
        return qtc_ms + form.shift_ms if (form := self._nearest(qrs_ms)) else math.nan

    def _nearest(self, qrs_ms: float) -> _Form | None:
        nearest, least_ms = None, float(JUMP_MS)
        for form in self._forms:
            if (apart_ms := abs(form.qrs_ms - qrs_ms)) < least_ms:
                nearest, least_ms = form, apart_ms
        return nearest
