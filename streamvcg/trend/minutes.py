"""Gathers a minute's beats into one trend row."""

import math
import re
from typing import Any

import numpy as np

from streamvcg.engine import condition_bits as bits
from streamvcg.outputs import BEAT_FIELDS, TREND_FIELDS
from streamvcg.reasons import Reason

LEAST_MEASURED_S = 10  # of a minute, for its ratio to count toward an alarm
LEAST_ALTERNANS_BEATS = 16  # with a value, for the minute to have one
MOST_BEATS = 320  # the detector's refractory period allows 300 a minute
NOT_MONITORED = "not_monitored"  # the reason of a minute between two runs of one stay


class Minute:
    def __init__(self, beat_dtype: np.dtype, lane_bits: int) -> None:
        self.beat_dtype = beat_dtype
        self.n_short_long_short = self.n_pauses = 0
        self._conditions, self._changed_s = lane_bits, 0.0
        self.vt_vf_s = self._noisy_s = 0.0
        self._noisy_rows: list[slice] = []
        self._run_length = 0  # of the ventricular beats that the last minute ended with
        own = dict(TREND_FIELDS)
        fields: Any = beat_dtype.fields
        first_marker = len(BEAT_FIELDS)
        markers = [(name, "f8") for name in list(fields)[first_marker:]]
        self.trend_dtype = np.dtype([*TREND_FIELDS, *markers])
        self._median_names = [
            *(name for name in own if name in fields and name not in ("time_s", "reason")),
            *(name for name, _ in markers),
        ]
        self._bytes = bytearray(MOST_BEATS * beat_dtype.itemsize)
        self._beats = np.frombuffer(self._bytes, beat_dtype)
        # All medians come from one sort of the rows seen as a table of floats.
        self._table = np.frombuffer(self._bytes).reshape(MOST_BEATS, -1)
        self._median_columns = np.array([fields[name][1] // 8 for name in self._median_names])
        self._count = 0
        self._lead_sets = [(0, lane_bits)]  # (first row, connected leads)

    def add(self, beats: np.ndarray) -> None:
        start, size = self._count, beats.itemsize
        # Only a minute that two runs share can overflow.
        self._count = stop = min(start + len(beats), MOST_BEATS)
        self._bytes[start * size : stop * size] = beats.tobytes()[: (stop - start) * size]
        if self._conditions & bits.NOISY:
            self._noisy_rows.append(slice(start, stop))

    @property
    def lane_bits(self) -> int:
        return self._conditions & bits.LANE_BITS

    def change_conditions(self, conditions: int, time_s: float) -> None:
        passed_s = max(time_s - self._changed_s, 0)
        self.vt_vf_s += passed_s * bool(self._conditions & (bits.VT | bits.VF))
        self._noisy_s += passed_s * bool(self._conditions & bits.NOISY)
        if (conditions ^ self._conditions) & bits.LANE_BITS:
            self._lead_sets.append((self._count, conditions & bits.LANE_BITS))
        self._conditions, self._changed_s = conditions, time_s

    def close(self, time_s: float, length_s: float) -> tuple[dict[str, Any], str]:
        """Start the next minute.

        Returns the row's own fields, and the main reason if too little of it was measured.
        """
        self.change_conditions(self._conditions, time_s)
        beats = self._beats[: self._count]
        # Lists: a minute has so few beats that NumPy's calls would take longer than the work.
        rr_ms, ratios = beats["rr_ms"].tolist(), beats["ratio"].tolist()
        for rows in self._noisy_rows:  # noise has no rate
            rr_ms[rows] = [math.nan] * (rows.stop - rows.start)
        if self._noisy_rows and 2 * self._noisy_s >= length_s:
            rr_ms = [math.nan] * len(rr_ms)
        timed_ms = [rr for rr in rr_ms if rr > 0]
        measured_ms = [rr for rr, ratio in zip(rr_ms, ratios, strict=True) if ratio > 0 < rr]
        start, stop, lane_bits = self._main_lead_set()
        medians, counts = self._medians(start, stop)
        row: dict[str, Any] = dict(zip(self._median_names, medians, strict=True))
        if counts[self._median_names.index("alternans_uv")] < LEAST_ALTERNANS_BEATS:
            row["alternans_uv"] = math.nan
        row["n_beats"] = len(beats)
        row |= self._ectopy(beats["label"].tobytes().decode("utf-32"))
        row["n_short_long_short"], row["n_pauses"] = self.n_short_long_short, self.n_pauses
        row["vt_vf_s"], row["noisy_s"] = self.vt_vf_s, self._noisy_s
        row["time_s"], row["lead_bits"] = time_s, lane_bits
        row["heart_rate_bpm"] = 60_000 * len(timed_ms) / sum(timed_ms) if timed_ms else math.nan
        row["measurable_s"] = min(sum(measured_ms) / 1000, length_s)
        is_scarce = row["measurable_s"] < LEAST_MEASURED_S or math.isnan(row["ratio"])
        main_reason = _main_reason(beats) if is_scarce else ""
        row["reason"] = main_reason if math.isnan(row["ratio"]) else ""
        self._count, self._lead_sets = 0, [(0, self._lead_sets[-1][1])]
        self.n_short_long_short = self.n_pauses = 0
        self.vt_vf_s = self._noisy_s = 0.0
        self._noisy_rows.clear()
        return row, main_reason

    def _ectopy(self, labels: str) -> dict[str, int]:
        """A couplet or run counts in the minute in which it ends."""
        count, lengths = labels.count("V"), []
        if count or self._run_length:
            *lengths, unfinished = map(
                len, re.split("[^V]", "V" * self._run_length + (labels or "N"))
            )
            self._run_length = min(unfinished, 3)
        n_runs = sum(length > 2 for length in lengths)
        return {"n_ventricular": count, "n_couplets": lengths.count(2), "n_runs": n_runs}

    def _main_lead_set(self) -> tuple[int, int, int]:
        """Values from different leads are not mixed: the stretch with the most of them counts."""
        if len(self._lead_sets) == 1:
            return 0, self._count, self._lead_sets[0][1]
        is_measured = self._beats["ratio"] > 0
        stops = [start for start, _ in self._lead_sets[1:]] + [self._count]
        spans = [(a, b, bits) for (a, bits), b in zip(self._lead_sets, stops, strict=True)]
        return max(
            spans, key=lambda span: (is_measured[span[0] : span[1]].sum(), span[1] - span[0])
        )

    def _medians(self, start: int, stop: int) -> tuple[list[float], list[int]]:
        """Each column's, and the number of its values."""
        table = self._table[start:stop].T[self._median_columns]
        table.sort()  # NaN goes last
        counts = (table == table).sum(axis=1).tolist()
        medians = [
            (table.item(row, (n - 1) // 2) + table.item(row, n // 2)) / 2 if n else math.nan
            for row, n in enumerate(counts)
        ]
        return medians, counts


def _main_reason(beats: np.ndarray) -> str:
    reasons = [*filter(None, beats["reason"].tolist())]
    return max(dict.fromkeys(reasons), key=reasons.count, default=Reason.NO_BEATS.code)
