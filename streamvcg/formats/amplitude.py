"""Points out amplitudes that cannot be an ECG's, which mostly means a wrong unit or gain."""

import numpy as np

_WINDOW_S = 2.0  # holds a beat, and little baseline wander
_N_WINDOWS = 15
_LOWEST_MV, _HIGHEST_MV = 0.02, 70.0


class AmplitudeCheck:
    """Judges the first half minute of signal that is not flat."""

    def __init__(self, fs_hz: float) -> None:
        self._window = round(_WINDOW_S * fs_hz)
        self._lows: list[np.ndarray] = []
        self._highs: list[np.ndarray] = []

    @property
    def has_seen_enough(self) -> bool:
        return len(self._lows) >= _N_WINDOWS

    def add(self, block: np.ndarray) -> None:
        for window in np.array_split(block, max(len(block) // self._window, 1)):
            if self.has_seen_enough or not len(window):
                return
            by_lead = np.ascontiguousarray(window.T)
            low, high = np.fmin.reduce(by_lead, axis=1), np.fmax.reduce(by_lead, axis=1)
            if (high > low).any():
                self._lows.append(low)
                self._highs.append(high)

    def finding(self) -> str:
        if not self._lows:
            return ""
        lows, highs = np.array(self._lows, float), np.array(self._highs, float)
        swing_mv = np.median(np.fmax.reduce(highs - lows, axis=1))
        if not _LOWEST_MV <= swing_mv <= _HIGHEST_MV:
            size = "large" if swing_mv > _HIGHEST_MV else "small"
            return (
                f"the signal swings by {swing_mv:.3g} mV, an amplitude too {size} for an ECG; "
                "if the unit is wrong, give the right one with --unit"
            )
        spans_mv = np.fmax.reduce(highs) - np.fmin.reduce(lows)
        for span_mv in (1, 2):  # scaled to 0..1 or -1..1
            if len(spans_mv) >= 3 and np.allclose(spans_mv, span_mv, rtol=0.005):
                return (
                    f"every lead spans exactly {span_mv} mV, so each was probably scaled on its "
                    "own; read as the file says, but that distorts the heart vector and the ratio"
                )
        return ""
