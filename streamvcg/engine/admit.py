"""From a peak of the envelope to a described beat, which finishes the beat before it."""

import math

from streamvcg.beat_row import BeatRow
from streamvcg.engine.beats import classify, detect, envelope, levels, mark, shapes
from streamvcg.engine.beats.pacing import describe_pacing, is_bare_spike
from streamvcg.engine.beats.recent import (
    N_RECENT,
    Beat,
    Beats,
    beat_back,
    describe_shape,
    learn_normal,
)
from streamvcg.engine.numeric.grid import samples
from streamvcg.engine.numeric.jit import Box, kernel
from streamvcg.engine.numeric.lanes import load, store
from streamvcg.engine.rhythm import review
from streamvcg.engine.signal.filter import missing_between
from streamvcg.engine.state import EngineState
from streamvcg.engine.waves.rows import follow, measure_beat


@kernel
def is_beat(engine: EngineState, peak_at: int) -> bool:
    """Judge the candidate that peaked at a slow sample."""
    detector, at = engine.detector, peak_at - envelope.DELAY
    lacking = missing_between(engine.signal, 2 * at - samples(50), 2 * at + samples(50))
    is_bridged = lacking == 0xFF and engine.rhythm.visibility.off_until < 2 * at - samples(50)
    is_bridged &= engine.signal.dropouts.broken_until < 2 * at - samples(50)
    lane_bits = engine.contact.lane_bits & (0xFF if is_bridged else ~lacking)
    if lane_bits == 0 or at < levels.QRS_HALF_WIDTH // 2:
        return False
    levels.describe_peak(detector, engine.envelope, peak_at, lane_bits)
    detector.peak.likeness = 0
    if detector.n_beats == 0 or detect.deserves_comparing(detector):
        compare_with_usual(engine)
        is_odd = (
            detector.peak.likeness < 0.7 and detector.peak.steepness > 1.5 * detector.peak.height
        )
        if is_odd and is_bare_spike(engine.shapes, engine.envelope.shape_mv, at):
            return False
    return detect.is_beat(detector)


@kernel
def compare_with_usual(engine: EngineState) -> None:
    known, detector = engine.shapes, engine.detector
    qrs_mv = load(detector.qrs_mv, 0)
    store(known.weights, 0, load(detector.weights, 0) / (qrs_mv * qrs_mv))
    shapes.compare(known, known.usual, engine.envelope.shape_mv, detector.peak.at, known.to_usual)
    detector.peak.likeness = known.to_usual.correlation


@kernel
def add_beat(engine: EngineState, rows: Box[BeatRow]) -> None:
    """Make a beat of `detector.peak`, which has just been compared with the usual QRS."""
    beats, known, detector = engine.beats, engine.shapes, engine.detector
    if beats.is_open and detect.outdoes_first_beat(detector):
        detector.n_beats = known.templates[known.usual].n_beats = 0
        withdraw_beat(beats)
    next_rr = 2 * (detector.peak.at - detector.last_beat.at)
    if beats.is_open and classify.is_artefact(
        beats, known.templates[beat_back(beats, 0).template], next_rr, detector.peak.likeness
    ):
        withdraw_beat(beats)
    levels.accept(detector)
    levels.weigh_leads(detector, engine.envelope, engine.contact.lane_bits)
    beat, last = beats.recent[beats.count % N_RECENT], beat_back(beats, 0)
    _describe(engine, beat, last)
    is_continuous = beats.count > 0 and _is_unbroken(engine, last.mark, beat.mark)
    beat.rr = beat.mark - last.mark if is_continuous else math.nan
    beat.earliness = beat.rr / beats.normal_rr if is_continuous and beats.normal_rr > 0 else 1
    classify.learn_timing(known.templates[beat.template], beat)
    beat.label = classify.choose_label(beat, last, beats, known.templates[beat.template], math.nan)
    if beats.is_open:
        finish_beat(engine, rows, beat, True)
    beats.count += 1
    beats.is_open = True
    review.review_new_beat(engine.rhythm, beats)


@kernel
def finish_beat(engine: EngineState, rows: Box[BeatRow], next_beat: Beat, has_next: bool) -> None:
    """Once the next beat is known, or overdue: the open beat's label, and its row."""
    beats = engine.beats
    beat = beat_back(beats, 0)
    next_rr = next_beat.rr if has_next else math.nan
    beat.label = classify.choose_label(
        beat, beat_back(beats, 1), beats, engine.shapes.templates[beat.template], next_rr
    )
    learn_normal(beats)
    classify.choose_usual_shape(beats, engine.shapes)
    usual = engine.shapes.templates[engine.shapes.usual]
    view = engine.signal, engine.envelope, usual, engine.contact.lane_bits
    review.review_labelled_beat(engine.rhythm, beats, view)
    beats.is_open = False
    if not engine.skips_waves:
        follow(engine.waves, engine.shapes.usual, engine.contact.lane_bits)
        measure_beat(engine.waves, engine.signal, beats, next_beat, has_next, rows[engine.n_rows])
    engine.n_rows += 1


@kernel
def withdraw_beat(beats: Beats) -> None:
    """Forget the open beat, whose row is not out yet."""
    beats.count -= 1
    beats.is_open = False


@kernel
def _describe(engine: EngineState, beat: Beat, last: Beat) -> None:
    known, peak, shape_mv = engine.shapes, engine.detector.peak, engine.envelope.shape_mv
    beat.height, beat.steepness, beat.noise = peak.height, peak.steepness, engine.detector.noise
    beat.likeness_to_last = peak.likeness
    if last.template != known.usual:
        shapes.compare(known, last.template, shape_mv, peak.at, known.trial)
        beat.likeness_to_last = known.trial.correlation
    beat.template, middle = shapes.find_template(known, shape_mv, peak.at)
    template, at = known.templates[beat.template], int(middle + 0.5)
    describe_shape(beat, known, engine.envelope, at)
    # Aligned only with itself, a template would creep along the beat, and the QRS out of it.
    pull = min(max(0.25 * (peak.at - middle), -1), 1)
    shapes.learn(template, shape_mv, int(middle + pull + 0.5))
    beat.mark = mark.place_mark(
        template.marking,
        template.n_beats,
        engine.signal,
        2 * middle,
        beat.own_breadth,
        peak.lane_bits,
        engine.has_eight_leads,
    )
    describe_pacing(beat, template, engine.signal.kinks)
    if at < detect.SETTLED:  # it may be cut, and is no model for others
        template.n_beats = 0


@kernel
def _is_unbroken(engine: EngineState, start: float, stop: float) -> bool:
    """Whether the interval between two marks is one: no beat can have been lost within it."""
    losses, normal_rr = engine.signal.dropouts, engine.beats.normal_rr
    if max(engine.rhythm.visibility.off_until, losses.broken_until * (losses.start < stop)) > start:
        return False
    if losses.back_at > start and normal_rr > 0:
        reach = int(0.1 * normal_rr)
        for due in range(int(start + normal_rr), int(stop - normal_rr / 2), int(normal_rr)):
            if missing_between(engine.signal, due - reach, due + reach) == 0xFF:
                return False
    return True
