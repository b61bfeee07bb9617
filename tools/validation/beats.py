"""Beats and their labels on MIT-BIH, scored as ANSI/AAMI EC57 prescribes."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from tools.validation import databases, peers
from tools.validation.signals import read_signal, run
from tools.validation.tables import Table

START_S, WINDOW_S = 300, 0.15
# MIT-BIH's symbols by EC57 class. Fusion and unclassifiable beats (F, Q) count neither way for V.
CLASSES = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F", "P": "/", "Q": "fQ?"}
_CLASS_OF_SYMBOL = {symbol: name for name, symbols in CLASSES.items() for symbol in symbols}


class Counts(NamedTuple):
    found: int
    missed: int
    false: int

    @property
    def sensitivity(self) -> float:
        return 100 * self.found / max(self.found + self.missed, 1)

    @property
    def predictivity(self) -> float:
        return 100 * self.found / max(self.found + self.false, 1)

    def cells(self) -> tuple[object, ...]:
        return f"{self.sensitivity:.2f}", f"{self.predictivity:.2f}", self.missed, self.false


def pair_labels(path: Path, times_s: np.ndarray, labels: np.ndarray) -> list[tuple[str, str]]:
    """(reference class, our label) of every scored beat, with "" for the side that has none."""
    notes = wfdb.rdann(str(path), "atr")
    notes_s, symbols = notes.sample / notes.fs, np.array(notes.symbol)
    is_beat = np.isin(symbols, list(_CLASS_OF_SYMBOL))
    true_s, classes = notes_s[is_beat], [_CLASS_OF_SYMBOL[symbol] for symbol in symbols[is_beat]]
    flutter_edges_s = notes_s[np.isin(symbols, ["[", "]"])]

    def is_scored(time_s: float) -> bool:
        return time_s >= START_S and np.searchsorted(flutter_edges_s, time_s) % 2 == 0

    partners = match(true_s, times_s)
    pairs = [
        (name, labels[partner] if partner >= 0 else "")
        for time_s, name, partner in zip(true_s, classes, partners, strict=True)
        if is_scored(time_s)
    ]
    unmatched = np.setdiff1d(np.arange(len(times_s)), partners)
    return pairs + [("", labels[index]) for index in unmatched if is_scored(times_s[index])]


def match(true_s: np.ndarray, found_s: np.ndarray) -> np.ndarray:
    """For each true beat the index of its detection, or -1; one to one, the closest pairs first."""
    after = np.searchsorted(found_s, true_s)
    candidates = sorted(
        (abs(found_s[found] - true_s[true]), true, found)
        for true, right in enumerate(after.tolist())
        for found in (right - 1, right)
        if 0 <= found < len(found_s)
    )
    partners, taken = np.full(len(true_s), -1), set()
    for distance_s, true, found in candidates:
        if distance_s <= WINDOW_S + 1e-9 and partners[true] < 0 and found not in taken:
            partners[true] = found
            taken.add(found)
    return partners


def count(pairs: list[tuple[str, str]], label: str | None = None) -> Counts:
    """Of all beats, or of one label."""
    truth, ours = np.array(pairs).T
    is_true, is_ours = (truth == label, ours == label) if label else (truth != "", ours != "")
    is_excused = np.isin(truth, ["F", "Q"]) & bool(label)
    parts = (is_true & is_ours, is_true & ~is_ours, ~is_true & is_ours & ~is_excused)
    return Counts(*(int(part.sum()) for part in parts))


@cache
def our_pairs(data: Path, *, first_lead_only: bool = False) -> list[tuple[str, str]]:
    pairs = []
    for path in databases.wfdb_records(data, "mitdb"):
        signal = read_signal(path)
        beats = run(signal.first_lead() if first_lead_only else signal).beats
        pairs += pair_labels(path, beats["time_s"], beats["label"])
    return pairs


def tables(data: Path) -> list[Table]:
    paths = databases.wfdb_records(data, "mitdb")
    if not paths:
        return []
    header = ("Sensitivity %", "Positive predictivity %", "Missed", "False")
    detectors = {
        "streamvcg, both leads": our_pairs(data),
        "streamvcg, first lead": our_pairs(data, first_lead_only=True),
    } | {
        f"{name}, first lead": [pair for path in paths for pair in _peer_pairs(path, detector)]
        for name, detector in peers.installed_detectors().items()
    }
    labels = {"Ventricular": "V", "Supraventricular": "S", "Paced": "P"}
    return [
        Table(
            f"Beats in {len(paths)} MIT-BIH records",
            ("Detector", *header),
            [(name, *count(pairs).cells()) for name, pairs in detectors.items()],
            "From 5:00, within 150 ms, ventricular flutter left out.",
        ),
        Table(
            "Labels in the same records",
            ("Label", *header),
            [(name, *count(our_pairs(data), label).cells()) for name, label in labels.items()],
        ),
    ]


def _peer_pairs(path: Path, detector: peers.Detector) -> list[tuple[str, str]]:
    signal = read_signal(path)
    times_s = detector(signal.mv[:, 0], signal.fs_hz) / signal.fs_hz
    return pair_labels(path, times_s, np.full(len(times_s), "N"))
