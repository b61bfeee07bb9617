"""Olimex EKG-EMG shield (OpenEEG P2): 0xA5 0x5A 0x02, a counter, six 10-bit channels, switches."""

import threading

from streamvcg.acquisition.boards.board import NOMINAL_RANGE_MV, Board, channels_of
from streamvcg.acquisition.boards.frames import (
    COUNTER_PERIOD,
    FrameDecoder,
    Framing,
    unsigned_16_bits,
)
from streamvcg.acquisition.boards.port import Port
from streamvcg.acquisition.link import Device

RATE_HZ = 250  # by the timer of Olimex's sketch, whose comment says 256
N_BITS = 10
FRAMING = Framing(
    rb"\xa5\x5a\x02(.)(?:[\x00-\x03].){6}.",
    17,
    6,
    lambda frames: unsigned_16_bits(frames, 17, 4, 6) - 2 ** (N_BITS - 1),
)


class Olimex(Board):
    protocol, usual_baud = "olimex", 57_600

    def _start(self, port: Port, stop: threading.Event) -> list[FrameDecoder]:
        return [FrameDecoder(FRAMING)]

    def _describe(self) -> Device:
        channels = channels_of(6, 2**N_BITS / NOMINAL_RANGE_MV)
        return Device(self._options.fs or RATE_HZ, channels, COUNTER_PERIOD, calibrated=False)
