"""QT and the wave boundaries against the databases' marks, with NeuroKit2 beside them."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tools.validation import databases, wave_marks
from tools.validation.signals import Signal, median, read_signal, run
from tools.validation.tables import Table
from tools.validation.wave_marks import MARKS, intervals_ms

Delineator = Callable[[Signal], np.ndarray]  # gives rows of MARKS
BOUNDARIES = {"onset_s": "QRS onset", "j_s": "QRS end", "t_peak_s": "T peak", "t_end_s": "T end"}
INTERVALS = {"qt_ms": "QT", "qrs_ms": "QRS", "jtp_ms": "JTpeak", "tpe_ms": "Tpeak-Tend"}
DRUG_TOLERANCE_MS = 30
LEAD_IN_S = 120  # of a QT Database record, before its first marked beat


def ours(signal: Signal) -> np.ndarray:
    beats = run(signal).beats
    marks = np.empty(len(beats), MARKS)
    marks["qrs_s"] = beats["time_s"]
    marks["onset_s"] = beats["time_s"] + beats["qrs_onset_ms"] / 1000
    marks["j_s"] = marks["onset_s"] + beats["qrs_ms"] / 1000
    marks["t_peak_s"] = marks["j_s"] + beats["jtp_ms"] / 1000
    marks["t_end_s"] = marks["onset_s"] + beats["qt_ms"] / 1000
    return marks


def neurokit(signal: Signal) -> np.ndarray:
    """Its default wavelet method, on the first lead."""
    import neurokit2 as nk

    rate = round(signal.fs_hz)
    with warnings.catch_warnings(action="ignore"):
        try:
            clean = nk.ecg_clean(signal.mv[:, 0].astype(float), sampling_rate=rate)
            peaks = nk.ecg_peaks(clean, sampling_rate=rate)[1]["ECG_R_Peaks"]
            waves = nk.ecg_delineate(clean, peaks, sampling_rate=rate, method="dwt")[1]
            names = ("R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets")
            samples = np.array([peaks, *(waves[f"ECG_{name}"] for name in names)], float)
        except (ValueError, IndexError, ZeroDivisionError):  # it gives up on some records
            return np.empty(0, MARKS)
    return np.ascontiguousarray(samples.T / signal.fs_hz).view(MARKS)[:, 0]


def ludb_errors_ms(
    data: Path, lead: str | None = None, *, header_gains: bool = False, method: Delineator = ours
) -> dict[str, np.ndarray]:
    """Each record's median of each interval less the marked one: of all leads, or of one."""
    errors: dict[str, list[float]] = {name: [] for name in INTERVALS}
    for path in databases.wfdb_records(data, "ludb"):
        signal = wave_marks.read_ludb(path, header_gains=header_gains)
        signal = signal.only(lead) if lead else signal
        found = intervals_ms(method(signal))
        marked = [intervals_ms(wave_marks.ludb_marks(path)[lead]) for lead in signal.leads]
        for name, values in errors.items():
            values.append(found[name] - median([one[name] for one in marked]))
    return {name: np.array(values) for name, values in errors.items()}


def qtdb_errors_ms(data: Path, method: Delineator = ours) -> dict[str, list[np.ndarray]]:
    """For each boundary and record, its error in every beat in which it is marked."""
    errors: dict[str, list[np.ndarray]] = {name: [] for name in BOUNDARIES}
    for path in databases.wfdb_records(data, "qtdb"):
        signal, marked, start_s = _marked_stretch(path)
        found = np.append(method(signal), np.full(1, np.nan, MARKS))  # for beats that are missed
        found = found[wave_marks.nearest_beats(found["qrs_s"][:-1] + start_s, marked)]
        for name, values in errors.items():
            values.append(1000 * (found[name] + start_s - marked[name])[np.isfinite(marked[name])])
    return errors


@cache
def _marked_stretch(path: Path) -> tuple[Signal, np.ndarray, float]:
    signal = read_signal(path)
    marked = wave_marks.read_marks(path, "q1c", signal.fs_hz)
    start = max(0, int((marked["qrs_s"][0] - LEAD_IN_S) * signal.fs_hz))
    stop = int((marked["qrs_s"][-1] + 5) * signal.fs_hz)
    return signal.with_mv(signal.mv[start:stop].copy()), marked, start / signal.fs_hz


def ecgrdvq_errors_ms(data: Path, method: Delineator = ours) -> np.ndarray:
    records = databases.ecgrdvq(data)
    return np.array([intervals_ms(method(read_signal(r.path)))["qt_ms"] - r.qt_ms for r in records])


def spread(errors_ms: np.ndarray) -> str:
    known = errors_ms[np.isfinite(errors_ms)]
    return f"{known.mean():+.1f} ± {known.std(ddof=1):.1f}" if len(known) > 1 else "-"


def count(errors_ms: np.ndarray) -> str:
    return f"{np.count_nonzero(np.isfinite(errors_ms))} of {len(errors_ms)}"


def tables(data: Path) -> list[Table]:
    methods = {"streamvcg": ours} | ({"NeuroKit2": neurokit} if find_spec("neurokit2") else {})
    makers = (
        (_ludb_table, databases.wfdb_records(data, "ludb")),
        (_qtdb_table, databases.wfdb_records(data, "qtdb")),
        (_ecgrdvq_table, databases.ecgrdvq(data)),
    )
    return [make(data, methods) for make, records in makers if records]


def _ludb_table(data: Path, methods: dict[str, Delineator]) -> Table:
    runs = {
        "streamvcg, 12 leads": ludb_errors_ms(data),
        "streamvcg, 12 leads at the headers' gains": ludb_errors_ms(data, header_gains=True),
    } | {f"{name}, II": ludb_errors_ms(data, "II", method=run) for name, run in methods.items()}
    rows = [
        (name, count(errors["qt_ms"]), *map(spread, errors.values()))
        for name, errors in runs.items()
    ]
    note = "Mean ± SD in ms of each record's median, less the median of its leads' marks."
    return Table("Intervals on LUDB", ("Method", "Records", *INTERVALS.values()), rows, note)


def _qtdb_table(data: Path, methods: dict[str, Delineator]) -> Table:
    rows = []
    for name, method in methods.items():
        errors = qtdb_errors_ms(data, method)
        pooled = {boundary: np.concatenate(records) for boundary, records in errors.items()}
        within = np.concatenate([one - median(one) for one in errors["t_end_s"]])
        cells = (*map(spread, pooled.values()), f"{np.nanstd(within):.1f}")
        rows.append((name, count(pooled["t_end_s"]), *cells))
    header = ("Method", "Beats", *BOUNDARIES.values(), "T end, SD within records")
    note = "Mean ± SD in ms over all beats that the first annotator marked. NeuroKit2: first lead."
    return Table("Boundaries on the QT Database", header, rows, note)


def _ecgrdvq_table(data: Path, methods: dict[str, Delineator]) -> Table:
    rows = []
    for name, method in methods.items():
        errors = ecgrdvq_errors_ms(data, method)
        n_near = np.count_nonzero(np.abs(errors) <= DRUG_TOLERANCE_MS)
        rows.append((name, count(errors), spread(errors), n_near))
    header = ("Method", "Records", "QT", f"Within {DRUG_TOLERANCE_MS} ms")
    return Table("QT on ECGRDVQ", header, rows, "Each record's median less the study's QT, in ms.")
