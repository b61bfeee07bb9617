"""Upside Down Labs Chords: 0xC7 0x7C, a counter, 16-bit channels and 0x01."""

import re
import threading
from typing import NamedTuple

from streamvcg.acquisition.boards.board import NOMINAL_RANGE_MV, Board, channels_of
from streamvcg.acquisition.boards.frames import (
    COUNTER_PERIOD,
    FrameDecoder,
    Framing,
    unsigned_16_bits,
)
from streamvcg.acquisition.boards.port import Port, pause
from streamvcg.acquisition.link import Device
from streamvcg.errors import InputError


class Model(NamedTuple):
    fs_hz: float
    n_bits: int


MODELS = {
    **dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO"), Model(250, 10)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), Model(250, 10)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), Model(250, 10)),
    **dict.fromkeys(("RPI-PICO-RP2040", "NPG-LITE"), Model(500, 12)),
    **dict.fromkeys(("STM32F4-BLACK-PILL", "STM32G4-CORE-BOARD"), Model(500, 12)),
    "UNO-R4": Model(500, 14),
    "GIGA-R1": Model(500, 16),
}
MOST_CHANNELS = 16
FALLBACK_BAUD = 115_200
N_QUESTIONS, REPLY_S = 4, 1.0  # an Arduino is deaf while it restarts
_NAME = re.compile(rb"^([A-Z][A-Z0-9]*(?:-[A-Z0-9]+)+)\r?$", re.MULTILINE)


def framing(n_channels: int, n_bits: int) -> Framing:
    length = 2 * n_channels + 4
    return Framing(
        rb"\xc7\x7c(.).{%d}\x01" % (2 * n_channels),
        length,
        n_channels,
        lambda frames: unsigned_16_bits(frames, length, 3, n_channels) - 2 ** (n_bits - 1),
    )


class Chords(Board):
    protocol, usual_baud, stop_command = "chords", 230_400, b"STOP\n"

    def _start(self, port: Port, stop: threading.Event) -> list[FrameDecoder]:
        name = self._ask_name(port, stop)
        if not name and not self._options.baud:
            port.set_baud(FALLBACK_BAUD)
            name = self._ask_name(port, stop)
        if not name:
            raise InputError("no Chords board answers; check its firmware, --protocol and --baud")
        if name not in MODELS and not self._options.fs:
            raise InputError(f"the board {name} is not known; give its sample rate with --fs")
        self._model = MODELS.get(name, Model(0, 12))
        port.write(b"START\n")
        # One name can stand for several numbers of channels, so the frames' spacing decides.
        widths = range(1, MOST_CHANNELS + 1)
        return [FrameDecoder(framing(n_channels, self._model.n_bits)) for n_channels in widths]

    def _describe(self) -> Device:
        channels = channels_of(self._decoder.n_channels, 2**self._model.n_bits / NOMINAL_RANGE_MV)
        fs_hz = self._options.fs or self._model.fs_hz
        return Device(fs_hz, channels, COUNTER_PERIOD, calibrated=False)

    def _ask_name(self, port: Port, stop: threading.Event) -> str:
        for _ in range(N_QUESTIONS):
            port.write(b"WHORU\n")  # which also halts a board that is streaming
            reply = port.read_until(b"\n", REPLY_S, stop)
            pause(0.05, stop)
            reply += port.read()
            known = [name for name in MODELS if name.encode() in reply]
            if names := known or [name.decode() for name in _NAME.findall(reply)]:
                return names[0]
        return ""
