"""Patterns in the sequence of beats: irregularity, ventricular runs and short-long-short."""

from streamvcg.engine.beats import N_RECENT, VENTRICULAR, beat_back
from streamvcg.engine.grid import samples
from streamvcg.engine.jit import State, kernel, state_type

IRREGULARITY_BEATS = 16
FLUTTER_RR = samples(360)
VT_HELD = samples(3000)  # after a run's last beat, so that one episode is one alarm

RHYTHM = state_type(
    vt_beats="i8",
    vt_rr="f8",  # the longest mean interval of a run that counts
    asystole_samples="i8",
    vt_until="i8",
    vt_run_rr="f8",
    n_short_long_short="i8",
    blind_until="i8",  # the last time that the leads could not have shown a beat
)


@kernel
def review_beat(rhythm: State, beats: State) -> None:
    """After the newest beat has its final label."""
    beats.is_irregular = _is_irregular(beats)
    if beat_back(beats, 0).label != VENTRICULAR:
        return
    rhythm.n_short_long_short += _ends_short_long_short(beats)
    n_ventricular, span = 0, 0.0
    while n_ventricular < min(rhythm.vt_beats, beats.count):
        beat = beat_back(beats, n_ventricular)
        if beat.label != VENTRICULAR:
            return
        n_ventricular += 1
        span += beat.rr if n_ventricular < rhythm.vt_beats else 0
    mean_rr = span / (rhythm.vt_beats - 1)
    if n_ventricular == rhythm.vt_beats and mean_rr < rhythm.vt_rr:
        rhythm.vt_until, rhythm.vt_run_rr = int(beat_back(beats, 0).mark) + VT_HELD, mean_rr


@kernel
def is_silent(rhythm: State, beats: State, now: int) -> bool:
    last_mark = beat_back(beats, 0).mark if beats.count else 0
    return now - max(last_mark, rhythm.blind_until) > rhythm.asystole_samples


@kernel
def goes_on(beats: State, now: int) -> bool:
    """Whether the patient's usual beats are still coming, at a rate that flutter does not have."""
    n_usual = 0
    for steps in range(min(4, beats.count)):
        beat = beat_back(beats, steps)
        n_usual += beat.is_usual and beat.rr > FLUTTER_RR and now - beat.mark < samples(3000)
    return n_usual >= 2


@kernel
def _ends_short_long_short(beats: State) -> bool:
    last, after_pause, early = beat_back(beats, 0), beat_back(beats, 1), beat_back(beats, 2)
    pause = after_pause.rr
    return (
        beats.count > 3
        and after_pause.label != VENTRICULAR
        and max(last.rr, early.rr) < 0.72 * pause
        and last.rr + early.rr > 0  # both are known
        and after_pause.earliness > 1.1
    )


@kernel
def _is_irregular(beats: State) -> bool:
    """Atrial fibrillation: most intervals differ from the last, and no P wave repeats."""
    n_pairs = n_changed = n_p_waves = 0
    p_likeness = 0.0
    for steps in range(min(IRREGULARITY_BEATS, beats.count - 1, N_RECENT - 2)):
        beat, before = beat_back(beats, steps), beat_back(beats, steps + 1)
        if beat.is_usual and beat.p_likeness >= -1:
            n_p_waves += 1
            p_likeness += beat.p_likeness
        is_conducted = beat.is_usual and before.is_usual and beat_back(beats, steps + 2).is_usual
        if is_conducted and beat.rr + before.rr > 0:
            n_pairs += 1
            n_changed += abs(beat.rr - before.rr) > 0.06 * beat.rr
    return n_pairs >= 3 and n_changed >= 0.5 * n_pairs and p_likeness < 0.55 * n_p_waves
