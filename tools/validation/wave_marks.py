"""The marked wave boundaries of the databases that QT is checked on."""

from functools import cache
from pathlib import Path

import numpy as np
import wfdb

from streamvcg.leads import TWELVE_LEADS
from tools.validation.signals import Signal, median

MARKS = np.dtype([(name, "f8") for name in ("qrs_s", "onset_s", "j_s", "t_peak_s", "t_end_s")])
SAME_BEAT_S = 0.15
_NOT_BEATS = set("()ptu")


def read_ludb(path: Path, *, header_gains: bool = False) -> Signal:
    """LUDB's headers scale every lead to a range of 1 mV; the counts are the true µV."""
    record = wfdb.rdrecord(str(path), physical=header_gains)
    return Signal(record.p_signal if header_gains else record.d_signal / 1000, 500, TWELVE_LEADS)


def read_marks(path: Path, annotator: str, fs_hz: float) -> np.ndarray:
    """One row of MARKS for each marked beat, with NaN for a boundary that is not marked."""
    annotations = wfdb.rdann(str(path), annotator)
    symbols, times_s = [" ", *annotations.symbol, " "], np.r_[0, annotations.sample, 0] / fs_hz
    beats: list[dict[str, float]] = []
    for at, symbol in enumerate(symbols[1:-1], start=1):
        start_s = times_s[at - 1] if symbols[at - 1] == "(" else np.nan
        end_s = times_s[at + 1] if symbols[at + 1] == ")" else np.nan
        if symbol not in _NOT_BEATS:
            beats.append({"qrs_s": times_s[at], "onset_s": start_s, "j_s": end_s})
        elif symbol == "t" and beats and times_s[at] - beats[-1]["qrs_s"] < 0.9:
            beats[-1].setdefault("t_peak_s", times_s[at])
            beats[-1]["t_end_s"] = end_s
    return np.array(
        [tuple(beat.get(name, np.nan) for name in MARKS.names) for beat in beats], MARKS
    )


def intervals_ms(marks: np.ndarray) -> dict[str, float]:
    """The median over the marked beats of each interval, by its column in beats.csv."""
    spans = {
        "qt_ms": ("onset_s", "t_end_s"),
        "qrs_ms": ("onset_s", "j_s"),
        "jtp_ms": ("j_s", "t_peak_s"),
        "tpe_ms": ("t_peak_s", "t_end_s"),
    }
    return {name: 1000 * median(marks[end] - marks[start]) for name, (start, end) in spans.items()}


@cache
def ludb_marks(path: Path) -> dict[str, np.ndarray]:
    """Each lead was marked on its own."""
    return {lead: read_marks(path, lead.lower(), 500) for lead in TWELVE_LEADS}


def is_normal_ludb(path: Path) -> bool:
    """Whether a record's only diagnoses are a sinus rhythm and its electric axis."""
    diagnoses = wfdb.rdheader(str(path)).comments[3:]
    return all(line.startswith(("Rhythm: Sinus", "Electric axis")) for line in diagnoses)


def nearest_beats(times_s: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """For each marked beat, the index of the same beat in `times_s`, or -1."""
    if not len(times_s):
        return np.full(len(marks), -1)
    distances_s = np.abs(times_s[:, None] - marks["qrs_s"])
    return np.where(distances_s.min(axis=0) < SAME_BEAT_S, distances_s.argmin(axis=0), -1)
