"""Turns minutes into trend rows, has the rules judge them, and keeps the last hour."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

import numpy as np

from streamvcg.alarms.rules import Rules
from streamvcg.engine.engine import Engine
from streamvcg.outputs import TLoop
from streamvcg.settings import Settings
from streamvcg.trend.filter_hint import FilterHint
from streamvcg.trend.marker_baselines import MarkerBaselines
from streamvcg.trend.minutes import NOT_MONITORED, Minute

HISTORY_MIN = 60
SHORTEST_JUDGED_S = 30  # a scrap of a minute decides nothing


class MinuteLog:
    """Collects what is new in `rows` and `loops`, for the monitor to hand out."""

    def __init__(self, engine: Engine, rules: Rules, settings: Settings) -> None:
        self.minute = Minute(engine.beat_dtype, engine.all_lanes)
        self.filter_hint = FilterHint()
        self.beats_by_leads: Counter[int] = Counter()
        self.history: deque[tuple] = deque(maxlen=HISTORY_MIN)
        self.rows: list[tuple] = []
        self.loops: dict[str, TLoop] = {}
        self._engine, self._rules = engine, rules
        self._in_order = itemgetter(*self.minute.trend_dtype.names or ())
        self._is_filter_unknown = settings.highpass is None
        self._lowest_ratio = math.inf
        self._markers = engine.markers and MarkerBaselines(engine.markers, settings)

    def add_beats(self, beats: np.ndarray) -> None:
        """Also fills the marker columns that depend on a baseline."""
        if self._markers:
            self._markers.fill(beats)
        self.minute.add(beats)
        self.beats_by_leads[self.minute.lane_bits] += len(beats)

    def forget_baselines(self) -> None:
        self._rules.reset_baseline()
        if self._markers:
            self._markers.reset()

    def close(self, time_s: float, length_s: float) -> dict[str, Any]:
        row, main_reason = self.minute.close(time_s, length_s)
        is_learning = math.isnan(self._rules.ratio.track.baseline)
        self._judge(row, length_s, main_reason)
        if self._is_telling(row["ratio"], main_reason):
            self._keep_loops(time_s, row["ratio"], is_learning)
        if self._is_filter_unknown and row["ratio"] > 0 and not self.filter_hint.is_decided:
            self.filter_hint.add(self._engine.averaged_beat())
        self._add_row(row)
        return row

    def close_unwatched(self, time_s: float, length_s: float) -> None:
        """A minute that ended while no monitor ran."""
        row, main_reason = self.minute.close(time_s, length_s)
        if not row["n_beats"]:
            row["reason"] = main_reason = NOT_MONITORED
        self._judge(row, length_s, main_reason)
        self._add_row(row)

    def repeat_last(self, ends_s: Iterable[float]) -> None:
        """More empty minutes, once so many have passed that another changes nothing."""
        values = self.history[-1][1:]
        rows = [(end_s, *values) for end_s in ends_s]
        self.rows += rows
        self.history.extend(rows[-HISTORY_MIN:])

    def recall(self, row: dict[str, Any], length_s: float, reason: str) -> None:
        """Take in a stored row."""
        for _ in range(row["n_short_long_short"]):
            self._rules.add_short_long_short(row["time_s"] - length_s / 2)
        if row["n_pauses"]:
            self._rules.add_slowness("pauses", row["time_s"] - length_s / 2)
        self._judge(row, length_s, reason)
        self._rules.causes(row["time_s"])  # asking also ends what has run out
        if self._is_telling(row["ratio"], reason):
            self._lowest_ratio = min(self._lowest_ratio, row["ratio"])
        self.beats_by_leads[row["lead_bits"]] += row["n_beats"]
        self.history.append(tuple(row.values()))

    def table(self, rows: list[tuple] | deque[tuple]) -> np.ndarray:
        return np.array(list(rows), self.minute.trend_dtype)

    def _judge(self, row: dict[str, Any], length_s: float, reason: str) -> None:
        if length_s >= SHORTEST_JUDGED_S:
            self._rules.add_minute(row, row["lead_bits"], reason)
            if self._markers:
                self._markers.add_minute(row)

    def _add_row(self, row: dict[str, Any]) -> None:
        ratio, qtc = self._rules.ratio, self._rules.qtc
        row |= {
            "ratio_10min": ratio.mean,
            "ratio_baseline": ratio.track.baseline,
            "qtc_change_ms": qtc.change_ms(row["qtc_adjusted_ms"], row["qrs_ms"], row["lead_bits"]),
        }
        self.rows.append(self._in_order(row))
        self.history.append(self.rows[-1])

    def _is_telling(self, ratio: float, reason: str) -> bool:
        """A scarcely measured minute gives the loops only while there is no other."""
        return ratio > 0 and (not reason or self._lowest_ratio == math.inf)

    def _keep_loops(self, time_s: float, ratio: float, is_learning: bool) -> None:
        if is_learning:
            self.loops["baseline"] = self._engine.t_loop(time_s)
        if ratio < self._lowest_ratio:
            self._lowest_ratio = ratio
            self.loops["worst"] = self._engine.t_loop(time_s)
