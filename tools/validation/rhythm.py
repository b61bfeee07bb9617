"""Calls of ventricular tachycardia, fibrillation and asystole: the true ones, and the false."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from streamvcg import Monitor
from tools.validation import databases
from tools.validation.signals import Signal, read_signal
from tools.validation.tables import Table

KINDS = ("vt", "vf", "asystole")
CHALLENGE_KINDS = {
    "Asystole": ("asystole",),
    "Ventricular_Tachycardia": ("vt", "vf"),
    "Ventricular_Flutter_Fib": ("vf",),
}
CHALLENGE_ALARM_S = 300  # the event began within the 10 s before
VENTRICULAR_RHYTHMS = ("(VT", "(VF", "(VFL", "(VFIB")
SUSTAINED_S, DEADLINE_S = 10, 10


class Span(NamedTuple):
    kind: str
    start_s: float
    end_s: float

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return self.start_s <= end_s and self.end_s >= start_s


def calls(signal: Signal) -> list[Span]:
    """When each of KINDS held. Alarms are acknowledged every second, so that none latches."""
    monitor, step = Monitor(signal.fs_hz, signal.leads), round(signal.fs_hz)
    spans, since_s = [], {}
    for start in range(0, len(signal.mv), step):
        events = monitor.push(signal.mv[start : start + step]).events
        for event in events + (monitor.acknowledge().events if events else []):
            if event.kind in KINDS and event.state == "raised":
                since_s.setdefault(event.kind, event.time_s)
            elif event.kind in since_s and event.state == "cleared":
                spans.append(Span(event.kind, since_s.pop(event.kind), event.time_s))
    return spans + [Span(kind, time_s, signal.duration_s) for kind, time_s in since_s.items()]


def challenge_verdicts(data: Path, *, first_lead_only: bool = False) -> list[tuple[bool, bool]]:
    """(the alarm was true, we called it) for each bedside alarm of a kind that we have."""
    verdicts = []
    for record in databases.challenge2015(data):
        if kinds := CHALLENGE_KINDS.get(record.alarm):
            signal = read_signal(record.path)
            spans = calls(signal.first_lead() if first_lead_only else signal)
            window_s = (CHALLENGE_ALARM_S - DEADLINE_S, CHALLENGE_ALARM_S + DEADLINE_S)
            verdicts.append(
                (record.true, any(s.kind in kinds and s.overlaps(*window_s) for s in spans))
            )
    return verdicts


def vfdb_delays_s(data: Path, *, first_lead_only: bool = False) -> np.ndarray:
    """From each sustained episode's onset to a call: 0 if one was up already, inf if none came."""
    delays_s = []
    for path in databases.wfdb_records(data, "vfdb"):
        signal = read_signal(path)
        spans = calls(signal.first_lead() if first_lead_only else signal)
        for _, start_s, end_s in _ventricular_episodes(path, signal.duration_s):
            if end_s - start_s >= SUSTAINED_S:
                times_s = [
                    s.start_s for s in spans if s.kind != "asystole" and s.overlaps(start_s, end_s)
                ]
                delays_s.append(max(min(times_s, default=np.inf) - start_s, 0))
    return np.array(delays_s)


@cache
def false_calls(data: Path) -> tuple[dict[str, int], float]:
    """On MIT-BIH: calls with no such event annotated within 10 s before; and the hours watched."""
    counts, hours = dict.fromkeys(KINDS, 0), 0.0
    for path in databases.wfdb_records(data, "mitdb"):
        signal = read_signal(path)
        hours += signal.duration_s / 3600
        events = _ventricular_episodes(path, signal.duration_s) + _pauses(path)
        for kind, start_s, _ in calls(signal):
            related = [e for e in events if (e.kind == "asystole") == (kind == "asystole")]
            counts[kind] += not any(e.overlaps(start_s - DEADLINE_S, start_s) for e in related)
    return counts, hours


def tables(data: Path) -> list[Table]:
    found, rows = [], []
    for name, is_single in (("Both", False), ("First", True)):
        verdicts = np.array(challenge_verdicts(data, first_lead_only=is_single), bool).reshape(
            -1, 2
        )
        true, false = (verdicts[verdicts[:, 0] == truth, 1] for truth in (True, False))
        delays_s = vfdb_delays_s(data, first_lead_only=is_single)
        shares = (f"{hits.sum()} of {len(hits)}" for hits in (true, false, delays_s <= DEADLINE_S))
        if len(verdicts) or len(delays_s):
            rows.append((name, *shares, f"{delays_s.max(initial=0):.1f}"))
    if rows:
        header = ("Leads", "True ICU alarms called", "False ICU alarms repeated")
        header += ("vfdb episodes called in 10 s", "Longest delay, s")
        note = (
            f"ICU alarms: Challenge 2015. Episodes: VT, flutter or VF of {SUSTAINED_S} s or more."
        )
        found.append(Table("The event itself", header, rows, note))
    counts, hours = false_calls(data)
    if hours:
        rows = [(kind, number, f"{number / hours:.2f}") for kind, number in counts.items()]
        title = f"False calls in {hours:.1f} hours of MIT-BIH"
        found.append(Table(title, ("Kind", "Calls", "An hour"), rows))
    return found


def _ventricular_episodes(path: Path, duration_s: float) -> list[Span]:
    notes = wfdb.rdann(str(path), "atr")
    changes = [
        (text.strip("\0 "), sample / notes.fs)
        for text, sample in zip(notes.aux_note, notes.sample, strict=True)
        if text.startswith("(")
    ]
    ends_s = [time_s for _, time_s in changes[1:]] + [duration_s]
    spans = (Span(*change, end_s) for change, end_s in zip(changes, ends_s, strict=False))
    return [span for span in spans if span.kind in VENTRICULAR_RHYTHMS]


def _pauses(path: Path) -> list[Span]:
    notes = wfdb.rdann(str(path), "atr")
    times_s = notes.sample[~np.isin(notes.symbol, list('+~|x"[]'))] / notes.fs
    return [Span("asystole", *times_s[i : i + 2]) for i in np.flatnonzero(np.diff(times_s) > 3.5)]
