"""Whether ventricular ectopy is new or rising. What a patient has had for a while is neither."""

import math
from collections import deque
from typing import Any

from streamvcg.alarms.board import Cause
from streamvcg.settings import Settings
from streamvcg.trend.track import LONGEST_WINDOW_MIN

NAMES = {"n_ventricular": "beat", "n_couplets": "couplet", "n_runs": "short run"}
SETTLING_MIN = 10  # after a rise, in which its height is learned
HALF_LIFE_MIN = 240  # of that height, while ectopy stays far below it


class EctopyRule:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._n_rises = settings, 0
        self.reset()

    def set_limits(self, settings: Settings) -> None:
        self._settings = settings

    def reset(self) -> None:
        self.is_new = self._is_telling = False
        self._minutes: deque[tuple[int, ...]] = deque(maxlen=LONGEST_WINDOW_MIN)
        self._counts = dict.fromkeys(NAMES, 0)
        self._known = dict.fromkeys(NAMES, 0.0)  # the counts that an alarm has told of
        self._since_rise_min = math.inf

    @property
    def is_sign(self) -> bool:
        """Of risk. Single beats that were there when monitoring began may always have been."""
        return self.is_new and self._is_telling

    def add_minute(self, row: dict[str, Any]) -> None:
        self._since_rise_min += 1
        # VT has its own alarm, and noise looks like ectopy.
        if row["n_beats"] > 0 and not (row["vt_vf_s"] > 0 or row["noisy_s"] > 0):
            self._minutes.append(tuple(row[name] for name in NAMES))
            self._judge()
        self.is_new &= self._since_rise_min < self._settings.ectopy_new_min

    def causes(self) -> dict[str, Cause | None]:
        if not self.is_new:
            return {"ventricular_ectopy": None}
        counts = self._counts
        parts = [f"{n} {NAMES[name]}{'s' * (n > 1)}" for name, n in counts.items() if n]
        window_min = self._settings.ectopy_window_min
        message = f"Ventricular ectopy: {', '.join(parts) or 'none'} in {window_min} min"
        return {"ventricular_ectopy": Cause("low", message, dict(counts), self._n_rises)}

    def _judge(self) -> None:
        settings, known = self._settings, self._known
        window = list(self._minutes)[-settings.ectopy_window_min :]
        self._counts = counts = dict(zip(NAMES, map(sum, zip(*window, strict=True)), strict=True))
        if not (self.is_new or any(counts.values()) or any(known.values())):
            return  # as in most minutes of most patients
        least = (settings.ectopy_beats, settings.ectopy_couplets, settings.ectopy_runs)
        limits, factor = dict(zip(NAMES, least, strict=True)), settings.ectopy_rise_factor
        has_risen = any(counts[name] >= max(limits[name], factor * known[name]) for name in NAMES)
        if has_risen and (self._since_rise_min >= SETTLING_MIN or not self.is_new):
            self.is_new, self._since_rise_min, self._n_rises = True, 0, self._n_rises + 1
            self._is_telling = len(self._minutes) > settings.ectopy_window_min
        self._is_telling |= any(counts[name] >= limits[name] for name in ("n_couplets", "n_runs"))
        for name, count in counts.items():
            if self._since_rise_min < SETTLING_MIN:
                known[name] = max(known[name], count)
            elif factor * count < known[name]:
                known[name] *= 0.5 ** (1 / HALF_LIFE_MIN)
        if self._since_rise_min >= SETTLING_MIN:
            self.is_new &= any(2 * counts[name] >= limits[name] for name in NAMES)
