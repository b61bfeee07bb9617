"""Templates of the QRS shapes seen lately, and which of them is the patient's usual one."""

import math

import numpy as np

from streamvcg.engine.beats.envelope import SLOW_MASK, slow_samples
from streamvcg.engine.beats.mark import Marking
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    fused,
    load,
    spread,
    store,
    total,
)
from streamvcg.records import Record, array

N_TEMPLATES = 8
BEFORE = slow_samples(96)
LENGTH = BEFORE + slow_samples(112)
P_BEFORE = slow_samples(260)
P_LENGTH = slow_samples(160)
P_SLOPE_SPAN = slow_samples(24)
LARGEST_SHIFT = slow_samples(24)
SAME_SHAPE = 0.9  # correlation, as in the paper
SAME_SIZE = 1.6  # a factor either way
FAMILIAR_BEATS = 20


class Template(Record):
    qrs_mv: np.ndarray = array("f4", LENGTH, WIDTH)  # mean removed
    p_slope_mv: np.ndarray = array("f4", P_LENGTH, WIDTH)
    energy: np.ndarray = array("f4", WIDTH)
    slope_energy: np.ndarray = array("f4", WIDTH)
    n_beats: int
    support: float  # recent beats that speak for it as the usual shape
    n_as_usual: int  # its beats while it was the usual shape
    spike_share: float  # of its recent beats, with a pacing spike
    # Running means over its beats. A conducted shape is punctual, and follows a P wave.
    earliness: float
    p_likeness: float
    marking: Marking


class Match(Record):
    at: float
    correlation: float
    size: float


class Shapes(Record):
    templates: list[Template] = array(Template, N_TEMPLATES)
    weights: np.ndarray = array("f4", WIDTH)  # of each lead's products
    usual: int
    to_usual: Match
    trial: Match


@kernel
def compare(shapes: Shapes, index: int, shape_mv: np.ndarray, at: int, match: Match) -> None:
    """Slide the QRS near slow sample `at` along a template to where they agree best."""
    template, weights = shapes.templates[index], load(shapes.weights, 0)
    before = _product(template, shape_mv, at - 1, weights)
    here = _product(template, shape_mv, at, weights)
    after = _product(template, shape_mv, at + 1, weights)
    for _ in range(LARGEST_SHIFT):
        if after > here and after >= before:
            at, before, here = at + 1, here, after
            after = _product(template, shape_mv, at + 1, weights)
        elif before > here:
            at, after, here = at - 1, here, before
            before = _product(template, shape_mv, at - 1, weights)
        else:
            break
    bend = 2 * here - before - after
    match.at = at + (min(max((after - before) / (2 * bend), -0.5), 0.5) if bend > 0 else 0)
    energy = total(weights * energies(shape_mv, at)[0]) + 1e-20
    template_energy = total(weights * load(template.energy, 0)) + 1e-20
    match.correlation = here / math.sqrt(energy * template_energy)
    match.size = math.sqrt(energy / template_energy)


@kernel
def find_template(shapes: Shapes, shape_mv: np.ndarray, at: int) -> tuple[int, float]:
    """The template of the QRS that `to_usual` describes, and its aligned middle; new if need be."""
    if not _is_same(shapes.to_usual):
        _try_other_lobes(shapes, shape_mv, at)
    if _is_same(shapes.to_usual):
        return shapes.usual, shapes.to_usual.at
    best, best_correlation, best_at, weakest = -1, 0.0, float(at), -1
    for index in range(N_TEMPLATES):
        template = shapes.templates[index]
        if template.n_beats == 0 and index == shapes.usual:
            return index, best_at
        if index == shapes.usual:
            continue
        if weakest < 0 or template.support < shapes.templates[weakest].support:
            weakest = index
        if template.n_beats > 0:
            compare(shapes, index, shape_mv, at, shapes.trial)
            if _is_same(shapes.trial) and shapes.trial.correlation > best_correlation:
                best, best_correlation, best_at = index, shapes.trial.correlation, shapes.trial.at
    if best < 0:
        best = weakest
        template = shapes.templates[best]
        template.n_beats = template.n_as_usual = template.support = 0
    return best, best_at


@kernel
def learn(template: Template, shape_mv: np.ndarray, at: int) -> None:
    template.n_beats += 1
    rate = max(1 / template.n_beats, 0.1)
    mean, first = spread(0), (at - BEFORE) & SLOW_MASK
    for i in range(LENGTH):
        mean += load(shape_mv, first + i)
    mean /= LENGTH
    energy = slope_energy = previous = spread(0)
    for i in range(LENGTH):
        value = load(template.qrs_mv, i)
        value = fused(rate, load(shape_mv, first + i) - mean - value, value)
        store(template.qrs_mv, i, value)
        energy = fused(value, value, energy)
        if i > 0:
            slope_energy = fused(value - previous, value - previous, slope_energy)
        previous = value
    store(template.energy, 0, energy)
    store(template.slope_energy, 0, slope_energy)
    for i in range(P_LENGTH):
        value = load(template.p_slope_mv, i)
        store(template.p_slope_mv, i, fused(rate, _p_slope(shape_mv, at, i) - value, value))


@kernel
def p_wave_likeness(template: Template, shape_mv: np.ndarray, at: int, weights: Lanes) -> float:
    """Correlation of the stretch before a QRS with that before the template's beats."""
    product = energy = template_energy = spread(0)
    for i in range(P_LENGTH):
        seen, usual = _p_slope(shape_mv, at, i), load(template.p_slope_mv, i)
        product, energy = fused(seen, usual, product), fused(seen, seen, energy)
        template_energy = fused(usual, usual, template_energy)
    scale = total(weights * energy) * total(weights * template_energy)
    return total(weights * product) / math.sqrt(scale + 1e-30)


@kernel
def energies(shape_mv: np.ndarray, at: int) -> tuple[Lanes, Lanes]:
    """Each lead's energy about its mean, and that of its slope, in the QRS window."""
    first = (at - BEFORE) & SLOW_MASK
    previous = load(shape_mv, first)
    summed = squares = slopes = spread(0)
    for i in range(LENGTH):
        x = load(shape_mv, first + i)
        summed += x
        squares, slopes = fused(x, x, squares), fused(x - previous, x - previous, slopes)
        previous = x
    return abs(squares - summed * summed / LENGTH), slopes


@kernel
def breadth(energy: Lanes, slope_energy: Lanes, weights: Lanes) -> float:
    """The inverse of a QRS's mean frequency: a width that needs no onset and no end."""
    return math.sqrt((total(weights * energy) + 1e-20) / (total(weights * slope_energy) + 1e-20))


@kernel
def _try_other_lobes(shapes: Shapes, shape_mv: np.ndarray, at: int) -> None:
    """The envelope of a notched QRS peaks now here, now there, beyond the reach of `compare`."""
    usual, trial = shapes.to_usual, shapes.trial
    for shift in (-2 * LARGEST_SHIFT, 2 * LARGEST_SHIFT):
        compare(shapes, shapes.usual, shape_mv, at + shift, trial)
        if _is_same(trial):
            usual.at, usual.correlation, usual.size = trial.at, trial.correlation, trial.size


@kernel
def _is_same(match: Match) -> bool:
    return match.correlation > SAME_SHAPE and 1 / SAME_SIZE < match.size < SAME_SIZE


@kernel
def _product(template: Template, shape_mv: np.ndarray, at: int, weights: Lanes) -> float:
    qrs_mv, first = template.qrs_mv, (at - BEFORE) & SLOW_MASK
    a = b = c = d = spread(0)  # four sums hide the adder's latency
    for i in range(0, LENGTH, 4):
        a = fused(load(qrs_mv, i), load(shape_mv, first + i), a)
        b = fused(load(qrs_mv, i + 1), load(shape_mv, first + i + 1), b)
        c = fused(load(qrs_mv, i + 2), load(shape_mv, first + i + 2), c)
        d = fused(load(qrs_mv, i + 3), load(shape_mv, first + i + 3), d)
    return float(total(weights * ((a + b) + (c + d))))


@kernel
def _p_slope(shape_mv: np.ndarray, at: int, i: int) -> Lanes:
    row = ((at - P_BEFORE) & SLOW_MASK) + i
    return load(shape_mv, row + P_SLOPE_SPAN) - load(shape_mv, row)
