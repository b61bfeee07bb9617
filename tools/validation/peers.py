"""Other open beat detectors. Those of the `peers` extra are left out where it is not installed."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

Detector = Callable[[np.ndarray, float], np.ndarray]  # one lead in mV and its rate -> samples


def xqrs(mv: np.ndarray, fs_hz: float) -> np.ndarray:
    from wfdb.processing import xqrs_detect

    return xqrs_detect(mv.astype(float), fs_hz, verbose=False)


def sleepecg(mv: np.ndarray, fs_hz: float) -> np.ndarray:
    from sleepecg import detect_heartbeats

    return detect_heartbeats(mv, fs_hz, backend="c")


def neurokit2(mv: np.ndarray, fs_hz: float) -> np.ndarray:
    from neurokit2 import ecg_clean, ecg_peaks

    with warnings.catch_warnings(action="ignore"):
        return ecg_peaks(ecg_clean(mv.astype(float), round(fs_hz)), round(fs_hz))[1]["ECG_R_Peaks"]


def installed_detectors() -> dict[str, Detector]:
    optional = {"SleepECG": sleepecg, "NeuroKit2": neurokit2}
    return {"wfdb XQRS": xqrs} | {name: f for name, f in optional.items() if find_spec(f.__name__)}
