"""The engine's loop: filter, find the next candidate, judge it, and review at every tick.

Each step reads only samples up to the detector's position, so no result depends on where the
input was cut into blocks.
"""

import math

import numpy as np

from streamvcg.engine import classify, contact, detect, envelope, mark, shapes
from streamvcg.engine import filter as front_end
from streamvcg.engine.classify import N_RECENT, beat_back
from streamvcg.engine.grid import TICK, samples
from streamvcg.engine.jit import State, entry_kernel, kernel
from streamvcg.engine.lanes import load, store
from streamvcg.engine.rows import finish_beat

# The bits of `conditions`. The lowest eight are the connected leads.
LANE_BITS = 0xFF
SIGNAL_LOST, SAMPLES_LOST, ASYSTOLE, VT, VF = (1 << bit for bit in range(8, 13))
SHORT_LONG_SHORT = 1 << 13  # flips with each sequence

LONGEST_WAIT = samples(2800)  # for the next beat, before a beat's row goes out without it


@entry_kernel
def advance(
    box: np.ndarray, block: np.ndarray, start: int, rows: np.ndarray, is_end: bool
) -> tuple[int, int, int, bool]:
    """Run from block[start] until it ends, a condition changes, or `rows_per_call` are written.

    Returns the next row of the block, the number of rows written, the conditions, and whether all
    is done.
    """
    engine = box[0]
    signal, slow = engine.signal, engine.envelope
    engine.n_rows, conditions = 0, engine.conditions
    while engine.conditions == conditions and engine.n_rows < engine.rows_per_call:
        until = min(signal.n_written, engine.next_tick) // 2
        peak_at = -1
        if slow.position < until:
            peak_at = envelope.next_candidate(slow, signal.mv, until)
        elif 2 * slow.position == engine.next_tick:
            _tick(engine, rows)
        elif start < len(block):
            start = front_end.run(signal, block, start, engine.next_tick)
        elif is_end and slow.peak_value > 0:
            peak_at = slow.peak_at if slow.position - slow.peak_at > 12 else -1
            slow.peak_value = 0
        elif is_end and engine.beats.is_open:
            finish_beat(engine, rows, beat_back(engine.beats, 0), False)
        else:
            return start, engine.n_rows, engine.conditions, True
        if peak_at >= 0:
            _judge(engine, rows, peak_at)
    return start, engine.n_rows, engine.conditions, False


@kernel
def _judge(engine: State, rows: np.ndarray, peak_at: int) -> None:
    detector, at = engine.detector, peak_at - envelope.DELAY
    lacking = front_end.missing_between(engine.signal, 2 * at - samples(50), 2 * at + samples(50))
    lane_bits = engine.contact.lane_bits & ~lacking
    if lane_bits == 0 or at < detect.QRS_HALF_WIDTH // 2:
        return
    detect.describe_peak(detector, engine.envelope, peak_at, lane_bits)
    likeness = 0.0
    if detector.peak.height > 0.1:
        likeness = _compare_with_usual(engine)
    if detect.is_beat(detector, likeness):
        _add_beat(engine, rows)


@kernel
def _compare_with_usual(engine: State) -> float:
    known, detector = engine.shapes, engine.detector
    qrs_mv = load(detector.qrs_mv, 0)
    store(known.weights, 0, load(detector.weights, 0) / (qrs_mv * qrs_mv))
    shapes.compare(known, known.usual, engine.envelope.shape_mv, detector.peak.at, known.to_usual)
    return known.to_usual.correlation


@kernel
def _add_beat(engine: State, rows: np.ndarray) -> None:
    beats, known, detector = engine.beats, engine.shapes, engine.detector
    shape_mv, lane_bits = engine.envelope.shape_mv, detector.peak.lane_bits
    if detect.dwarfs_first_beat(detector) and beats.is_open:
        detector.n_beats = beats.count = known.templates[known.usual].n_beats = 0
        beats.is_open = False
    detect.accept(detector)
    detect.weigh_leads(detector, engine.envelope, engine.contact.lane_bits)
    beat, last = beats.recent[beats.count % N_RECENT], beat_back(beats, 0)
    beat.template, middle = shapes.find_template(known, shape_mv, detector.peak.at)
    template, at = known.templates[beat.template], int(middle + 0.5)
    classify.describe(beat, beats, known, engine.envelope, at)
    shapes.learn(template, shape_mv, at)
    beat.mark = mark.place_mark(engine.marking, engine.signal, template, 2 * middle, lane_bits)
    beat.noise, beat.height = detector.noise, detector.peak.height
    beat.has_spike = classify.has_pacing_spike(engine.signal, int(beat.mark))
    is_continuous = beats.count > 0 and engine.rhythm.quiet_since <= last.mark
    is_continuous = is_continuous and not _spans_gap(engine, int(last.mark), int(beat.mark))
    beat.rr = beat.mark - last.mark if is_continuous else math.nan
    beat.earliness = beat.rr / beats.normal_rr if is_continuous and beats.normal_rr > 0 else 1
    beat.label = classify.choose_label(beat, beats, known, math.nan)
    if beats.is_open:
        finish_beat(engine, rows, beat, True)
    beats.count += 1
    beats.is_open = True
    engine.rhythm.quiet_since = int(beat.mark)
    _update_conditions(engine)


@kernel
def _spans_gap(engine: State, start: int, stop: int) -> bool:
    watched, start = engine.contact.lane_bits, max(start, stop - samples(4000))
    if front_end.missing_between(engine.signal, start, stop) & watched != watched:
        return False
    for n in range(start, stop):
        if front_end.missing_between(engine.signal, n, n + 1) & watched == watched:
            return True
    return False


@kernel
def _tick(engine: State, rows: np.ndarray) -> None:
    now, beats, leads = engine.next_tick, engine.beats, engine.contact
    engine.next_tick += TICK
    since_beat = now - beat_back(beats, 0).mark
    contact.review(leads, engine.signal, beats.count > 1 and since_beat < samples(1200))
    detect.review(engine.detector, engine.envelope, leads.lane_bits)
    if leads.lane_bits == 0 or leads.absent_ticks > 0:
        engine.rhythm.quiet_since = now
        engine.detector.runner_up.margin = 0
    if detect.search_back(engine.detector, now // 2):
        _compare_with_usual(engine)
        _add_beat(engine, rows)
    elif beats.is_open and since_beat > LONGEST_WAIT:
        finish_beat(engine, rows, beat_back(beats, 0), False)
    _update_conditions(engine)


@kernel
def _update_conditions(engine: State) -> None:
    now, rhythm, leads = 2 * engine.envelope.position, engine.rhythm, engine.contact
    conditions = leads.lane_bits
    if contact.is_signal_lost(leads):
        conditions |= SIGNAL_LOST
    if now == engine.next_tick - TICK:
        conditions |= SAMPLES_LOST * contact.has_lost_samples(engine.signal, now)
    else:  # between ticks the front end may have run ahead
        conditions |= engine.conditions & SAMPLES_LOST
    if now - rhythm.quiet_since > rhythm.asystole_samples:
        conditions |= ASYSTOLE
    if now < rhythm.vt_until:
        conditions |= VT
    engine.conditions = conditions | SHORT_LONG_SHORT * (rhythm.n_short_long_short & 1)
