"""Where the engine's time goes, and whether its hot loops are vectorised.

The filter and the main per-beat stages are timed alone, on a running monitor's state. Detection
is what the compiled loop adds to the filter when it stops short of the waves: envelope, templates,
marks, labels, rhythm and signal quality.
"""

import re
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numba
import numpy as np

from benchmarks.figures import Figure
from benchmarks.throughput import REAL_TIME, monitor_whole
from benchmarks.workloads import best_seconds, healthy_ecg, holter_ecg
from streamvcg import Monitor
from streamvcg.engine.beats import envelope
from streamvcg.engine.numeric import biquad, eigen, quaternion
from streamvcg.engine.numeric.lanes import load
from streamvcg.engine.signal import filter as front_end
from streamvcg.engine.signal.intake import as_input
from streamvcg.engine.waves import average, ratio
from streamvcg.engine.waves.boundaries.delineate import delineate
from streamvcg.engine.waves.measure import FULL_SEARCH_BEATS, T_END_MARGIN, T_START
from tools.validation import peers
from tools.validation.signals import Signal

AVERAGE, QT, RATIO = "Ten-beat average", "QT", "SVD, ω and the maxima"
HOT_KERNELS = {
    "filter": front_end._fill_batch,
    "envelope": envelope._filter,
    "average": average.add_beat,
    "10 Hz low-pass": biquad.low_pass_both_ways,
    "SVD": eigen.find_axes,
    "ω": quaternion.angular_velocity,
}
# Arithmetic on several floats at once, on x86 and on ARM.
_PACKED = re.compile(r"\bv?(?:add|sub|mul|div|sqrt)ps\b|\bf(?:add|sub|mul|div|sqrt)(?:\.4s|\s+v)")


def run(data: Path | None, quick: bool) -> list[Figure]:
    signal = healthy_ecg(data, 120 if quick else 600)
    figures = [
        Figure(name, 1e6 * seconds / signal.duration_s, "µs a second of signal")
        for name, seconds in _stage_seconds(signal).items()
    ]
    return figures + _beside_sleepecg(holter_ecg(data).first_lead()) + _packed_instructions()


@numba.njit
def _average(box: np.ndarray, n_beats: int) -> None:
    kept = box[0].waves.average
    mark, rr = average.newest_mark(kept), kept.rr
    for _ in range(n_beats):
        average.add_beat(kept, box[0].signal, mark, mark + rr - kept.level_offset, rr)


@numba.njit
def _delineate(box: np.ndarray, n_beats: int) -> None:
    for beat in range(n_beats):
        box[0].waves.measure.waves.t_wave.is_follow_up = beat % FULL_SEARCH_BEATS != 0
        delineate(
            box[0].waves.measure.waves, box[0].waves.average.cycle, box[0].waves.average.rr, 1.0
        )


@numba.njit
def _measure_ratio(box: np.ndarray, n_beats: int) -> None:
    kept, t_wave = box[0].waves.average, box[0].waves.measure.t_wave
    for _ in range(n_beats):
        origin, stop = load(kept.origin, 0), kept.rr - T_END_MARGIN
        ratio.measure(t_wave, kept.cycle, origin, T_START, stop, np.nan)


@numba.njit
def _filter(box: np.ndarray, block: np.ndarray) -> None:
    front_end.run(box[0].signal, block, 0, 2**40)  # never reached, and no overflow


def _compiled_loop(signal: Signal, skips_waves: bool) -> int:
    """Returns the number of beats."""
    engine = Monitor(signal.fs_hz, signal.leads)._engine
    engine.state.skips_waves = skips_waves
    return sum(len(rows) for rows, _ in engine.run(signal.mv))


def _stage_seconds(signal: Signal) -> dict[str, float]:
    running, filtering = (Monitor(signal.fs_hz, signal.leads) for _ in range(2))
    beats, box = running.push(signal.mv).beats, running._engine._box
    n_averaged, n_measured = np.sum(beats["n_averaged"] > 0), np.sum(beats["ratio"] > 0)
    stages = {
        AVERAGE: partial(_average, box, n_averaged),
        QT: partial(_delineate, box, n_averaged),
        RATIO: partial(_measure_ratio, box, n_measured),
    }
    filter_s, beats_s, loop_s, whole_s, *stages_s = best_seconds(
        partial(_filter, filtering._engine._box, as_input(signal.mv)),
        partial(_compiled_loop, signal, skips_waves=True),
        partial(_compiled_loop, signal, skips_waves=False),
        partial(monitor_whole, signal),
        *stages.values(),
        n_rounds=15,
    )
    return {
        "Filter": filter_s,
        "Detection, labels and rhythm": beats_s - filter_s,
        **dict(zip(stages, stages_s, strict=True)),
        "Warning signs, gaps and noise": loop_s - beats_s - sum(stages_s),
        "Trend and alarms, in Python": whole_s - loop_s,
    }


def _beside_sleepecg(holter: Signal) -> list[Figure]:
    """Both get the same float64 array, and take turns."""
    holter = holter._replace(mv=holter.mv.astype(float))
    calls = [partial(_compiled_loop, holter, skips_waves=True)]
    if calls[0]() != len(monitor_whole(holter)):
        raise RuntimeError("without its waves, the engine finds other beats")
    if find_spec("sleepecg"):
        calls.append(partial(peers.sleepecg, holter.mv[:, 0], holter.fs_hz))
    ours_s, *peers_s = best_seconds(*calls, n_rounds=15)
    figures = [
        Figure("Filter and detection of one lead at 360 Hz", holter.duration_s / ours_s, REAL_TIME)
    ]
    for peer_s in peers_s:
        figures += [
            Figure("SleepECG's C detector", holter.duration_s / peer_s, REAL_TIME),
            Figure("Ours over SleepECG, on the same lead", peer_s / ours_s, "x", at_least=2),
        ]
    return figures


def _packed_instructions() -> list[Figure]:
    numba.njit(lambda box: envelope.next_candidate(box[0].envelope, box[0].signal.mv, 1))(
        Monitor(500, ["II"])._engine._box
    )
    counts = {}
    for name, kernel in HOT_KERNELS.items():
        # A kernel gets machine code of its own only as an entry from Python.
        entry, signature = kernel._for_python, kernel.dispatcher.signatures[0]
        entry.compile(signature)
        counts[name] = len(_PACKED.findall(entry.inspect_asm(signature)))
    return [
        Figure(f"Vector arithmetic in the {name} kernel", count, "instructions", at_least=4)
        for name, count in counts.items()
    ]
