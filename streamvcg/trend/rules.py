"""When the slow alarms hold: the ratio's, QTc's and short-long-short. docs/alarms.md has why."""

import math
from collections import deque

from streamvcg.reasons import explain
from streamvcg.settings import Settings
from streamvcg.trend.alarms import Cause
from streamvcg.trend.track import Track


class Rules:
    """A rule keeps its last verdict while its marker is unmeasured: silence is not recovery."""

    def __init__(self, settings: Settings) -> None:
        self.ratio = Track(settings.baseline_min, is_ratio=True)
        self.qtc = Track(settings.baseline_min, is_ratio=False)
        self.ratio_mean = math.nan
        self._settings = settings
        self._is_low = self._is_very_low = self._has_fallen = False
        self._is_qtc_high = self._has_qtc_risen = self._has_sequences = False
        self._sequence_times_s: deque[float] = deque(maxlen=1000)
        self._ratio_figures: dict[str, float] = {}
        self._qtc_ms = math.nan
        self._blind_min, self._blind_reason = 0, ""

    def add_minute(self, ratio: float, qtc_ms: float, lane_bits: int, reason: str) -> None:
        self.ratio.add(ratio, lane_bits)
        self.qtc.add(qtc_ms, lane_bits)
        self._blind_min = self._blind_min + 1 if math.isnan(ratio) else 0
        self._blind_reason = reason
        self.ratio_mean = self.ratio.mean(self._settings.ratio_window_min)
        self._judge_ratio()
        self._judge_qtc()

    def add_short_long_short(self, time_s: float) -> None:
        self._sequence_times_s.append(time_s)

    def reset_baseline(self) -> None:
        self.ratio.reset_baseline()
        self.qtc.reset_baseline()
        self._has_fallen = self._has_qtc_risen = False
        self._ratio_figures.pop("ratio_baseline", None)

    def causes(self, time_s: float) -> dict[str, Cause | None]:
        causes = {**self._qtc_causes(), "short_long_short": self._sequence_cause(time_s)}
        companions = [kind for kind, cause in causes.items() if cause]
        return causes | self._ratio_causes(companions) | {"cannot_analyze": self._blind_cause()}

    def _judge_ratio(self) -> None:
        limits, mean, baseline = self._settings, self.ratio_mean, self.ratio.baseline
        latest = self.ratio.latest(limits.ratio_persistence_min)
        if math.isnan(mean) or not latest:
            return
        slack = 1 + limits.ratio_hysteresis_fraction

        def is_under(limit: float, was_under: bool) -> bool:
            if was_under:
                return mean <= limit * slack
            return mean <= limit and max(latest) <= limit * slack

        self._is_low = is_under(limits.ratio_limit, self._is_low)
        self._is_very_low = is_under(limits.ratio_risk_limit, self._is_very_low)
        self._has_fallen = is_under(limits.ratio_fall_fraction * baseline, self._has_fallen)
        self._ratio_figures = {"ratio_10min": round(mean, 2)}
        if not math.isnan(baseline):
            self._ratio_figures["ratio_baseline"] = round(baseline, 2)

    def _judge_qtc(self) -> None:
        limits = self._settings
        latest = self.qtc.latest(limits.qtc_persistence_min)
        if not latest:
            return

        def is_over(limit_ms: float, was_over: bool) -> bool:
            if was_over:
                return max(latest[-2:]) > limit_ms - limits.qtc_hysteresis_ms
            return min(latest) > limit_ms

        self._qtc_ms = latest[-1]
        self._is_qtc_high = is_over(limits.qtc_limit_ms, self._is_qtc_high)
        risen_ms = self.qtc.baseline + limits.qtc_rise_limit_ms
        self._has_qtc_risen = is_over(risen_ms, self._has_qtc_risen)

    def _ratio_causes(self, companions: list[str]) -> dict[str, Cause | None]:
        causes: dict[str, Cause | None] = dict.fromkeys(("ratio_low", "ratio_falling", "tdp_risk"))
        if not self._is_low:
            return causes
        figures = dict(self._ratio_figures)
        level = f"{figures['ratio_10min']:.1f}"
        if self._has_fallen:
            level += f", down from {figures['ratio_baseline']:.1f}"
            causes["ratio_falling"] = Cause("medium", f"Ratio falling: {level}", figures)
        else:
            causes["ratio_low"] = Cause("low", f"Ratio low: {level}", figures)
        if companions:
            sign = "short-long-short" if companions == ["short_long_short"] else "long QTc"
            causes["tdp_risk"] = Cause("high", f"TdP risk: ratio {level}, with {sign}", figures)
        elif self._is_very_low:
            priority = "high" if self._has_fallen else "medium"
            causes["tdp_risk"] = Cause(priority, f"TdP risk: ratio {level}", figures)
        return causes

    def _qtc_causes(self) -> dict[str, Cause | None]:
        causes: dict[str, Cause | None] = dict.fromkeys(("qtc_high", "qtc_rise"))
        if self._is_qtc_high:
            qtc_ms = round(self._qtc_ms)
            causes["qtc_high"] = Cause("medium", f"QTc high: {qtc_ms} ms", {"qtc_ms": qtc_ms})
        if self._has_qtc_risen:
            qtc_ms, rise_ms = round(self._qtc_ms), round(self._qtc_ms - self.qtc.baseline)
            figures = {"qtc_ms": qtc_ms, "qtc_change_ms": rise_ms}
            causes["qtc_rise"] = Cause("medium", f"QTc up {rise_ms} ms, to {qtc_ms} ms", figures)
        return causes

    def _sequence_cause(self, time_s: float) -> Cause | None:
        times_s, window_min = self._sequence_times_s, self._settings.short_long_short_window_min
        while times_s and times_s[0] < time_s - 60 * window_min:
            times_s.popleft()
        count = len(times_s)
        needed = 1 if self._has_sequences else self._settings.short_long_short_count
        self._has_sequences = count >= needed
        if not self._has_sequences:
            return None
        return Cause("low", f"Short-long-short: {count} in {window_min} min", {"count": count})

    def _blind_cause(self) -> Cause | None:
        if self._blind_min < self._settings.cannot_analyze_min:
            return None
        # Losing sight of a patient whose ratio has fallen is more urgent.
        priority = "medium" if self._is_low and self._has_fallen else "low"
        message = f"Cannot measure the ratio: {explain(self._blind_reason)}"
        return Cause(priority, message, {"reason": self._blind_reason})
