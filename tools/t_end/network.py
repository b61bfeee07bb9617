"""The engine's features of examples, and fitting the network on them with NumPy."""

from typing import NamedTuple

import numba
import numpy as np

from streamvcg.engine.numeric.grid import MS_PER_SAMPLE
from streamvcg.engine.numeric.jit import boxed
from streamvcg.engine.numeric.lanes import WIDTH
from streamvcg.engine.waves.boundaries import delineate_shape, delineate_t
from streamvcg.engine.waves.boundaries.delineate import Delineation, delineate
from streamvcg.engine.waves.boundaries.delineate_shape import FEATURES, N_POINTS
from tools.t_end.examples import Example

N_NETWORKS, N_UNITS = 4, 8  # small ones, averaged, do better on new subjects than one large
N_STEPS, BATCH = 4000, 48
LEARNING_RATE, WEIGHT_DECAY = 0.02, 1e-3
TOLERANCE_MS = 10

_WAVES = boxed(Delineation())


class View(NamedTuple):
    """What the network sees of an example; or, stacked, of many."""

    features: np.ndarray  # (points, features)
    times_ms: np.ndarray  # NaN where no T end can be
    onset_ms: float
    j_ms: float
    t_end_ms: float  # by the stored network


def view(example: Example) -> View:
    cycle = np.zeros((len(example.mv) + 1, WIDTH), np.float32)
    cycle[:-1, : example.mv.shape[1]] = example.mv
    features, times_ms = np.zeros((N_POINTS, len(FEATURES)), np.float32), np.full(N_POINTS, np.nan)
    edges_ms = _fill_view(_WAVES, cycle, int(example.rr_ms / MS_PER_SAMPLE), features, times_ms)
    return View(features, times_ms, *edges_ms)


@numba.njit
def _fill_view(box, cycle, rr, features, times_ms):
    waves = box[0]
    delineate(waves, cycle, rr, 1.0)
    wave = waves.t_wave
    if waves.t_amplitude_mv > 0:
        for point in range(delineate_t.FIRST_END, wave.stop):
            if point % WIDTH == 0:
                delineate_shape.describe(wave.shape, point)
            features[point] = wave.shape.features[:, point % WIDTH]
            times_ms[point] = wave.first_ms + point * wave.step_ms
    return waves.qrs_onset_ms, waves.qrs_end_ms, waves.t_end_ms


def fit(views: View, ends_ms: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The rows of the engine's NETWORK. Examples are drawn by their `shares`, which may be 0."""
    mean = views.features[np.isfinite(views.times_ms) & (shares > 0)[:, None]].mean(axis=0)
    # Heavy tails: a mark that is far off pulls at the network no more than a near one.
    closeness = 1 / (1 + ((views.times_ms - ends_ms[:, None]) / TOLERANCE_MS) ** 2) ** 2
    closeness = np.nan_to_num(closeness).astype(np.float32)
    network = np.vstack([_fit_one(views, mean, closeness, shares, s) for s in range(N_NETWORKS)])
    network[:, -2] -= network[:, :-2] @ mean
    network[:, -1] /= N_NETWORKS
    return network


def predict(network: np.ndarray, views: View) -> np.ndarray:
    chances, _ = _chances(network, views.features, views.times_ms)
    return np.nansum(chances * views.times_ms, axis=1)


def _fit_one(
    views: View, mean: np.ndarray, closeness: np.ndarray, shares: np.ndarray, seed: int
) -> np.ndarray:
    """Adam, raising the log of the expected closeness to the mark."""
    random = np.random.default_rng(seed)
    network = random.normal(0, 0.25, (N_UNITS, len(FEATURES) + 2)).astype(np.float32)
    momentum, power = np.zeros_like(network), np.zeros_like(network)
    for step, batch in enumerate(
        random.choice(len(shares), (N_STEPS, BATCH), p=shares / shares.sum())
    ):
        features, near = views.features[batch] - mean, closeness[batch]
        chances, hidden = _chances(network, features, views.times_ms[batch])
        expected = (chances * near).sum(axis=1, keepdims=True)
        by_score = (chances * (expected - near) / (expected + 1e-5)).ravel() / BATCH
        by_unit = by_score[:, None] * network[:, -1] * (hidden > 0)
        by_weight = by_unit.T @ features.reshape(len(hidden), -1)
        gradient = np.c_[by_weight, by_unit.sum(axis=0), by_score @ hidden] + WEIGHT_DECAY * network
        momentum += 0.1 * (gradient - momentum)
        power += 0.01 * (gradient**2 - power)
        rate = LEARNING_RATE * min((step + 1) / 50, 1 - step / N_STEPS)
        network -= rate * momentum / (np.sqrt(power) + 1e-7)
    return network


def _chances(
    network: np.ndarray, features: np.ndarray, times_ms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    hidden = np.maximum(features.reshape(-1, len(FEATURES)) @ network[:, :-2].T + network[:, -2], 0)
    scores = np.where(np.isnan(times_ms), -1e4, (hidden @ network[:, -1]).reshape(times_ms.shape))
    chances = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
    return chances / chances.sum(axis=1, keepdims=True), hidden
