"""What the detector knows of each lead: its usual QRS, its noise, and so the weight of its vote."""

import numpy as np

from streamvcg.engine.beats.envelope import DELAY, SLOW_MASK, Envelope, slow_samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    load,
    mask_of,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
    total,
    where,
)
from streamvcg.records import Record, array

QRS_HALF_WIDTH = slow_samples(64)
SLOPE_SPAN = slow_samples(12)
LONGEST_INTERVAL = slow_samples(2400)
SMALLEST_QRS_MV = 0.018  # in the envelope: a QRS of about 0.15 mV


class Peak(Record):
    envelope_mv: np.ndarray = array("f4", WIDTH)
    slope_mv: np.ndarray = array("f4", WIDTH)
    at: int  # slow sample of the QRS's middle
    lane_bits: int  # the leads that saw it
    height: float  # the leads' vote: 1 for a usual QRS
    steepness: float
    likeness: float  # correlation with the usual QRS
    margin: float  # height over the threshold that it had to pass


class Detector(Record):
    qrs_mv: np.ndarray = array("f4", WIDTH)  # each lead's usual envelope peak
    qrs_slope_mv: np.ndarray = array("f4", WIDTH)
    noise_mv: np.ndarray = array("f4", WIDTH)  # its usual peak between beats
    floor_mv: np.ndarray = array("f4", WIDTH)  # its recent lowest values
    weights: np.ndarray = array("f4", WIDTH)
    peak: Peak
    last_beat: Peak
    runner_up: Peak  # the best peak refused since the last beat; margin 0 if none
    n_beats: int
    interval: float  # usual, in slow samples
    noise: float  # as a height


def configure(detector: Detector) -> None:
    detector.qrs_mv[:] = detector.qrs_slope_mv[:] = 0.1
    detector.interval = slow_samples(1000)
    detector.last_beat.at = -LONGEST_INTERVAL


@kernel
def weigh_leads(detector: Detector, envelope: Envelope, lane_bits: int) -> None:
    qrs = load(detector.qrs_mv, 0)
    noise = minimum(lead_noise_mv(detector) / qrs, 1)
    weights = where(mask_of(lane_bits), (1.01 - noise) / (0.02 + noise * noise), 0)
    # A lead that hardly shows the QRS gets no full vote, however quiet it is.
    weights *= minimum(qrs * qrs / SMALLEST_QRS_MV**2, 1)
    weights /= total(weights) + 1e-20
    store(detector.weights, 0, weights)
    store(envelope.gains, 0, weights / sqrt(qrs))
    detector.noise = vote(weights, noise)


@kernel
def review(detector: Detector, envelope: Envelope, lane_bits: int) -> None:
    """Once a tick: follow the noise floor, and look lower while no beat comes."""
    floor, quietest = load(detector.floor_mv, 0), load(envelope.quietest_mv, 0)
    floor += 0.25 * (minimum(quietest, 2 * load(detector.qrs_mv, 0)) - floor)
    store(detector.floor_mv, 0, floor)
    store(envelope.quietest_mv, 0, 1e9)
    weigh_leads(detector, envelope, lane_bits)


@kernel
def describe_peak(detector: Detector, envelope: Envelope, peak_at: int, lane_bits: int) -> None:
    peak, at = detector.peak, peak_at - DELAY
    size = load(envelope.mv, peak_at & SLOW_MASK)
    for offset in (-8, -4, 4, 8):
        size = maximum(size, load(envelope.mv, (peak_at + offset) & SLOW_MASK))
    slope, first = spread(1e-6), (at - QRS_HALF_WIDTH) & SLOW_MASK
    for i in range(2 * QRS_HALF_WIDTH):
        ahead = load(envelope.shape_mv, first + i + SLOPE_SPAN)
        slope = maximum(slope, abs(ahead - load(envelope.shape_mv, first + i)))
    weights = where(mask_of(lane_bits), load(detector.weights, 0), 0)
    weights /= total(weights) + 1e-20
    store(peak.envelope_mv, 0, size)
    store(peak.slope_mv, 0, slope)
    peak.at, peak.lane_bits = at, lane_bits
    peak.height = vote(weights, minimum(size / load(detector.qrs_mv, 0), 1.5))
    peak.steepness = vote(weights, slope / load(detector.qrs_slope_mv, 0))


@kernel
def accept(detector: Detector) -> None:
    peak = detector.peak
    seen, elapsed = mask_of(peak.lane_bits), peak.at - detector.last_beat.at
    falling = 0.6 if peak.margin < 0.6 else 0.15  # the first only where the QRS has shrunk
    for usual, new in ((detector.qrs_mv, peak.envelope_mv), (detector.qrs_slope_mv, peak.slope_mv)):
        level, value = load(usual, 0), maximum(load(new, 0), 1e-3)
        if detector.n_beats > 0:
            # Slow to rise, so that neither an artefact nor large ectopic beats hide the others.
            value = level + minimum(falling * (value - level), 0.04 * level)
        store(usual, 0, where(seen, value, level))
    if detector.n_beats == 0:
        peak.height = peak.steepness = 1
    elif elapsed < LONGEST_INTERVAL:
        detector.interval += max(0.2, 1 / detector.n_beats) * (elapsed - detector.interval)
    copy_peak(peak, detector.last_beat)
    detector.runner_up.margin = 0
    detector.n_beats += 1


@kernel
def refuse(detector: Detector) -> None:
    noise, seen = load(detector.noise_mv, 0), load(detector.peak.envelope_mv, 0)
    seen = minimum(seen, 1.5 * load(detector.qrs_mv, 0))
    store(detector.noise_mv, 0, noise + 0.15 * (seen - noise))


@kernel
def copy_peak(source: Peak, target: Peak) -> None:
    store(target.envelope_mv, 0, load(source.envelope_mv, 0))
    store(target.slope_mv, 0, load(source.slope_mv, 0))
    target.at, target.lane_bits, target.margin = source.at, source.lane_bits, source.margin
    target.height, target.steepness = source.height, source.steepness
    target.likeness = source.likeness


@kernel
def lead_noise_mv(detector: Detector) -> Lanes:
    return maximum(load(detector.noise_mv, 0), load(detector.floor_mv, 0))


@kernel
def vote(weights: Lanes, values: Lanes) -> float:
    return float(total(weights * sqrt(values))) ** 2
