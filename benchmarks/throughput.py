"""The whole engine on one core, with a ratio and QT for every beat, beside its yardsticks."""

import gc
import tracemalloc
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from benchmarks.workloads import LEAD_SETS, best_seconds, healthy_ecg, holter_ecg, seconds
from streamvcg import Monitor, Settings, reference_ratio
from streamvcg.reference import filter_both_ways
from tools.validation.signals import Signal

REAL_TIME = "x real time"
N_SUBJECTS = 7


def run(data: Path | None, quick: bool) -> list[Figure]:
    duration_s = 120 if quick else 600
    signals = {fs_hz: healthy_ecg(data, duration_s, fs_hz) for fs_hz in (180, 500, 1000)}
    calls = {
        f"Engine, {n_leads} lead{'s' * (n_leads > 1)} at {fs_hz} Hz": partial(
            monitor_whole, signal.only(*leads)
        )
        for fs_hz, signal in signals.items()
        for n_leads, leads in LEAD_SETS.items()
    }
    times_s, signal = best_seconds(*calls.values(), n_rounds=15), signals[1000]
    return [
        *(Figure(name, duration_s / s, REAL_TIME) for name, s in zip(calls, times_s, strict=True)),
        *_beside_filters(data, duration_s),
        *_beside_offline(signal),
        *_beside_neurokit(holter_ecg(data), 120 if quick else 1800),
        *_pushes(signal),
        *_memory(signal, n_hours=1 if quick else 12),
    ]


def monitor_whole(signal: Signal, settings: Settings | None = None) -> np.ndarray:
    return Monitor(signal.fs_hz, signal.leads, settings).push(signal.mv).beats


def monitor_in_pushes(signal: Signal, block_s: float) -> None:
    monitor, step = Monitor(signal.fs_hz, signal.leads), round(block_s * signal.fs_hz)
    for start in range(0, len(signal.mv), step):
        monitor.push(signal.mv[start : start + step])


def _beside_filters(data: Path | None, duration_s: float) -> list[Figure]:
    """Medians over several subjects, since the cost goes with the heart rate."""
    rows = []
    for subject in range(N_SUBJECTS):
        signal = healthy_ecg(data, duration_s, subject=subject)
        eight, one = (
            each._replace(mv=each.mv.astype(float)) for each in (signal, signal.only("II"))
        )
        filters_s, whole_s, pushes_s, one_s = best_seconds(
            partial(filter_both_ways, eight.mv),
            partial(monitor_whole, eight),
            partial(monitor_in_pushes, eight, 10),
            partial(monitor_whole, one),
            n_rounds=10,
        )
        rows.append(
            (duration_s / filters_s, filters_s / whole_s, filters_s / pushes_s, whole_s / one_s)
        )
    speed, whole, pushes, one = np.median(rows, axis=0)
    return [
        Figure("SciPy's two sosfiltfilt calls", speed, REAL_TIME),
        Figure("Monitor over the two calls", whole, "x", at_least=12),
        Figure("The same in pushes of 10 s", pushes, "x", at_least=10),
        Figure("Monitor on one lead over eight", one, "x", at_least=1.5),
    ]


def _beside_offline(signal: Signal) -> list[Figure]:
    doubles = signal._replace(mv=signal.mv.astype(float))
    every_marker = Settings(markers=("all",))
    measured = np.mean(monitor_whole(signal, every_marker)["ratio"] > 0)
    engine_s, markers_s, offline_s = best_seconds(
        partial(monitor_whole, doubles),
        partial(monitor_whole, doubles, every_marker),
        partial(reference_ratio, *doubles),
    )
    return [
        Figure("Beats with a ratio in this signal", 100 * measured, "%", at_least=90),
        Figure("The offline NumPy/SciPy method", signal.duration_s / offline_s, REAL_TIME),
        Figure("Engine over the offline method", offline_s / engine_s, "x", at_least=40),
        Figure(
            "Time with all marker groups, over the default", markers_s / engine_s, "x", at_most=3
        ),
    ]


def _beside_neurokit(holter: Signal, duration_s: float) -> list[Figure]:
    if not find_spec("neurokit2"):
        return []
    from neurokit2 import ecg_process

    signal = holter.with_mv(holter.mv[: round(duration_s * holter.fs_hz)])
    with warnings.catch_warnings(action="ignore"):
        engine_s, peer_s = best_seconds(
            partial(monitor_whole, signal),
            partial(ecg_process, signal.mv[:, 0].astype(float), round(signal.fs_hz)),
            n_rounds=3,
        )
    return [
        Figure("NeuroKit2's ecg_process, one lead at 360 Hz", duration_s / peer_s, REAL_TIME),
        Figure("Engine on both leads over NeuroKit2", peer_s / engine_s, "x", at_least=300),
    ]


def _pushes(signal: Signal) -> list[Figure]:
    figures = []
    for block_ms in (1, 20, 200, 1000):
        monitor = Monitor(signal.fs_hz, signal.leads)
        blocks = signal.mv.reshape(-1, round(block_ms * signal.fs_hz / 1000), len(signal.leads))
        times_s = [seconds(partial(monitor.push, b)) for b in blocks[:120_000]]
        times_ms, name = 1000 * np.array(times_s), f"A push of {block_ms} ms"
        p50_ms, p99_ms = np.percentile(times_ms, (50, 99))
        target = {"at_most": 0.5, "samples": tuple(times_ms.tolist())} if block_ms == 20 else {}
        figures += [
            Figure(f"{name}, p50", p50_ms, "ms"),
            Figure(f"{name}, p99", p99_ms, "ms", **target),
            Figure(f"{name}, worst", times_ms.max(), "ms"),
        ]
    return figures


def _memory(signal: Signal, n_hours: int) -> list[Figure]:
    """Kernels cannot allocate, so Python's own accounts are complete."""
    tracemalloc.start()
    monitor, sizes = Monitor(signal.fs_hz, signal.leads), []
    for hours in (2, n_hours):
        for _ in range(round(3600 * hours / signal.duration_s)):
            monitor.push(signal.mv)
        gc.collect()  # also empties the free lists
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    growth_kb = (sizes[1] - sizes[0]) / 1e3
    return [
        Figure("Memory of one Monitor", sizes[0] / 1e6, "MB"),
        Figure(f"Its growth over {n_hours} h more", growth_kb, "kB", at_most=50),
    ]
