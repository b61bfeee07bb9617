"""The size of the unfiltered input's second differences, in which a pacing spike stands out.

They are kept at the input's rate and in lanes, since only a few beside each beat are ever read.
"""

import math

import numpy as np

from streamvcg.engine.numeric.grid import RATE_HZ
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, bits, largest, load, maximum, spread, store
from streamvcg.engine.signal.resample import LONGEST_BATCH, N_AFTER
from streamvcg.records import Record, array

_MOST_SLOTS_PER_S = 1024
SLOT_MASK = 4095  # at least 4 s, and a beat that is searched back for is not 3 s old
_SPARE = SLOT_MASK + 1  # rows after the ring


class Kinks(Record):
    mv: np.ndarray = array("f4", _SPARE + LONGEST_BATCH, WIDTH)
    inputs_per_output: float
    shift: int  # above 1,024 Hz, 2 ** shift inputs share a slot, which keeps their largest


def configure(kinks: Kinks, inputs_per_output: float) -> None:
    kinks.inputs_per_output = inputs_per_output
    kinks.shift = max(math.ceil(math.log2(inputs_per_output * RATE_HZ / _MOST_SLOTS_PER_S)), 0)


@kernel
def room_for(kinks: Kinks, n_read: int, n_inputs: int) -> int:
    """The row of `kinks.mv` from which to write the next inputs' kinks: mostly their own slots."""
    slot = n_read & SLOT_MASK
    return slot if kinks.shift == 0 and slot + n_inputs <= _SPARE else _SPARE


@kernel
def keep(kinks: Kinks, first_row: int, n_read: int, n_inputs: int) -> None:
    """Once they are written."""
    if first_row == _SPARE:
        for n in range(n_read, n_read + n_inputs):
            kink_mv, slot = load(kinks.mv, _SPARE + n - n_read), n >> kinks.shift & SLOT_MASK
            is_shared = n & ((1 << kinks.shift) - 1)
            store(kinks.mv, slot, maximum(kink_mv, load(kinks.mv, slot)) if is_shared else kink_mv)


@kernel
def sharpest_mv(kinks: Kinks, start: int, stop: int) -> float:
    """In any lead, between two working samples."""
    sizes_mv = spread(0)
    for slot in range(_slot_of(kinks, start), _slot_of(kinks, stop)):
        sizes_mv = maximum(load(kinks.mv, slot & SLOT_MASK), sizes_mv)
    return float(largest(sizes_mv))


@kernel
def place_of(kinks: Kinks, start: int, stop: int, size_mv: float) -> int:
    """The first working sample between those with a kink so large."""
    for slot in range(_slot_of(kinks, start), _slot_of(kinks, stop)):
        if bits(~(load(kinks.mv, slot & SLOT_MASK) < size_mv)):
            last_input = ((slot + 1) << kinks.shift) - 1
            return math.ceil((last_input - N_AFTER) / kinks.inputs_per_output)
    return start


@kernel
def _slot_of(kinks: Kinks, n: int) -> int:
    """The first that came in after the working sample before."""
    return (math.floor((n - 1) * kinks.inputs_per_output) + N_AFTER + 1) >> kinks.shift
