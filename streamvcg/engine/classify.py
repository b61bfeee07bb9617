"""Labels: normal, supraventricular, ventricular, paced or unknown."""

import math

from streamvcg.engine import shapes as templates
from streamvcg.engine.grid import RING_MASK, samples
from streamvcg.engine.jit import State, kernel, state_type
from streamvcg.engine.lanes import load

LABELS = "NSVPQ"
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED, UNKNOWN = range(len(LABELS))
N_RECENT = 32
PREMATURE = 0.82  # of the normal interval

BEAT = state_type(
    mark="f8",  # working sample
    rr="f8",  # working samples since the last beat; NaN after a gap
    template="i8",
    label="i8",
    likeness="f8",  # correlation with the usual QRS
    size="f8",  # these three relative to the usual QRS
    breadth="f8",
    earliness="f8",  # rr over the normal interval
    own_breadth="f8",
    p_likeness="f8",
    noise="f8",
    height="f8",
    has_spike="?",
    is_usual="?",
)
BEATS = state_type(
    recent=(BEAT, N_RECENT),
    count="i8",
    is_open="?",  # the newest beat still waits for its label and row
    normal_rr="f8",  # 0 until known
    is_irregular="?",
)


@kernel
def beat_back(beats: State, steps: int) -> State:
    """The newest beat for 0, the one before it for 1, and so on."""
    return beats.recent[(beats.count - 1 - steps) % N_RECENT]


@kernel
def describe(beat: State, beats: State, shapes: State, envelope: State, at: int) -> None:
    """Fill in how the QRS at slow sample `at` and its timing differ from the usual."""
    usual, weights = shapes.templates[shapes.usual], load(shapes.weights, 0)
    energy, slope_energy = templates.energies(envelope.shape_mv, at)
    beat.own_breadth = templates.breadth(energy, slope_energy, weights)
    beat.likeness = beat.size = beat.breadth = 1
    beat.p_likeness = math.nan
    if usual.n_beats > 0:
        usual_breadth = templates.breadth(
            load(usual.energy, 0), load(usual.slope_energy, 0), weights
        )
        beat.likeness, beat.size = shapes.to_usual.correlation, shapes.to_usual.size
        beat.breadth = beat.own_breadth / usual_breadth
        beat.p_likeness = templates.p_wave_likeness(usual, envelope.shape_mv, at, weights)
    beat.is_usual = beat.template == shapes.usual


@kernel
def has_pacing_spike(signal: State, mark: int) -> bool:
    sharpest, where = 0.0, mark
    for n in range(mark - samples(140), mark + samples(10)):
        if signal.kink_mv[n & RING_MASK] > sharpest:
            sharpest, where = signal.kink_mv[n & RING_MASK], n
    around = 0.0
    for n in range(mark - samples(140), mark + samples(80)):
        if abs(n - where) > samples(12):
            around = max(around, signal.kink_mv[n & RING_MASK])
    return sharpest > 0.3 and sharpest > 4 * around


@kernel
def choose_label(beat: State, beats: State, shapes: State, next_rr: float) -> int:
    """`next_rr` is NaN while the next beat is unknown."""
    if beat.has_spike:
        return PACED
    score = 6 * (0.8 - beat.likeness) + 4 * math.log(beat.breadth) - 6 * math.log(beat.earliness)
    if score > 1.5 and beat.likeness < 0.93:
        return VENTRICULAR
    if beat.earliness < PREMATURE and not beats.is_irregular:
        return SUPRAVENTRICULAR
    return NORMAL


@kernel
def learn_from(beat: State, beats: State, shapes: State) -> None:
    """After a beat's final label: follow the normal interval, and the choice of the usual shape."""
    before = beat_back(beats, 1)
    if beat.rr < samples(2400) and beat.label != VENTRICULAR:
        if beats.normal_rr == 0:
            beats.normal_rr = beat.rr
        elif before.label != VENTRICULAR:
            change = min(max(beat.rr / beats.normal_rr - 1, -0.3), 0.3)
            beats.normal_rr *= 1 + 0.25 * change
    template = shapes.templates[beat.template]
    rate = max(1 / template.n_beats, 0.1)
    template.prematurity += rate * (math.log(beat.earliness) - template.prematurity)
    is_tachycardia = beat.label == VENTRICULAR and beat.earliness < 0.88 and beat.rr < samples(600)
    for index in range(templates.N_TEMPLATES):
        if not (is_tachycardia and index == shapes.usual):
            shapes.templates[index].support *= 0.9
    gain = min(beat.breadth**-3, 2.0) * (0.1 if beat.earliness < 0.88 else 1.0)
    template.support += 1.0 if beat.is_usual else gain
    if template.support > 1.2 * shapes.templates[shapes.usual].support and not is_tachycardia:
        shapes.usual = beat.template
