"""Plain made-up ECGs with beats at known times, for what recordings cannot show on demand."""

import numpy as np

from streamvcg import Monitor
from streamvcg.leads import EIGHT_LEADS, INVERSE_DOWER

LEAD_FIELD = np.linalg.pinv(INVERSE_DOWER).T
# Each wave: time after the beat and SD in s, and its vector in mV.
QRS = [
    (-0.025, 0.007, (-0.1, -0.05, -0.1)),
    (0, 0.01, (1.1, 0.8, 0.2)),
    (0.024, 0.009, (-0.2, -0.1, 0.5)),
]
P_WAVE = [(-0.16, 0.022, (0.07, 0.11, -0.02))]
VENTRICULAR = [
    (0, 0.028, (-0.9, 1.2, -0.8)),
    (0.04, 0.02, (0.1, 0.4, 0.5)),
    (0.22, 0.05, (0.3, -0.4, 0.25)),
]


def t_wave(peak_s=0.25, gain=1.0, width_s=0.045):
    rise, fall = np.array([0.2, 0.13, -0.14]), np.array([0.2, 0.17, -0.05])
    return [
        (peak_s - width_s, 1.2 * width_s, gain * rise * 0.6),
        (peak_s, 0.75 * width_s, gain * fall),
    ]


NORMAL = P_WAVE + QRS + t_wave()


def ecg(beats, duration_s, fs_hz=500, noise_mv=0.005, seed=0):
    """`beats` are (time in s, waves). Returns the eight leads."""
    vector = np.zeros((round(duration_s * fs_hz), 3))
    for beat_s, waves in beats:
        for delay_s, sd_s, mv in waves:
            first, stop = (round((beat_s + delay_s + side * sd_s) * fs_hz) for side in (-5, 5))
            n = np.arange(max(first, 0), min(stop, len(vector)))
            vector[n] += np.outer(np.exp(-0.5 * ((n / fs_hz - beat_s - delay_s) / sd_s) ** 2), mv)
    noise = np.random.default_rng(seed).normal(0, noise_mv, (len(vector), 8))
    return (vector @ LEAD_FIELD + noise).astype(np.float32)


def steady(start_s, stop_s, rr_s=0.9, waves=NORMAL):
    return [(time_s, waves) for time_s in np.arange(start_s, stop_s, rr_s)]


def sinus(duration_s, fs_hz=500, **options):
    return ecg(steady(0.5, duration_s - 0.3), duration_s, fs_hz, **options)


def watch(mv, fs_hz=500, leads=EIGHT_LEADS, settings=None):
    """All beats and events."""
    monitor = Monitor(fs_hz, leads, settings)
    first, last = monitor.push(mv), monitor.finish()
    return np.concatenate([first.beats, last.beats]), first.events + last.events


def raised(events):
    """When each kind was first raised."""
    return {event.kind: event.time_s for event in events[::-1] if event.state == "raised"}


def between(beats, start_s, stop_s):
    return beats[(beats["time_s"] >= start_s) & (beats["time_s"] < stop_s)]


def assert_found(beats, made, start_s=0, stop_s=np.inf):
    wanted_s = [time_s for time_s, _ in made if start_s <= time_s < stop_s]
    np.testing.assert_allclose(between(beats, start_s, stop_s)["time_s"], wanted_s, atol=0.06)
