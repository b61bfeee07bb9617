"""All of the engine's memory, in one record that is allocated once."""

import numpy as np

from streamvcg.beat_row import BeatRow
from streamvcg.engine.beats.envelope import Envelope
from streamvcg.engine.beats.levels import Detector
from streamvcg.engine.beats.recent import Beats
from streamvcg.engine.beats.shapes import Shapes
from streamvcg.engine.rhythm.review import Rhythm
from streamvcg.engine.signal.contact import Contact
from streamvcg.engine.signal.filter import Signal
from streamvcg.engine.waves.rows import Waves
from streamvcg.records import Record

ROW = np.dtype(BeatRow.fields, align=True)


class EngineState(Record):
    signal: Signal
    contact: Contact
    envelope: Envelope
    detector: Detector
    shapes: Shapes
    beats: Beats
    rhythm: Rhythm
    waves: Waves
    next_tick: int  # working sample
    conditions: int
    n_rows: int  # written in this call
    rows_per_call: int
    has_eight_leads: bool
    skips_waves: bool  # for timing the stages before them; rows are then left unwritten
