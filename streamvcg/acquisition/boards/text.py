"""Any board that prints one line of numbers for each sample."""

import re
import threading

import numpy as np

from streamvcg.acquisition.boards.board import NOMINAL_RANGE_MV, Board
from streamvcg.acquisition.boards.lines import LineDecoder
from streamvcg.acquisition.boards.port import Port
from streamvcg.acquisition.link import Device
from streamvcg.acquisition.source import SourceOptions
from streamvcg.errors import InputError
from streamvcg.formats.channels import Channel
from streamvcg.leads import mv_per_unit

_NAME_AND_UNIT = re.compile(r"(.*?)[\s_/(\[]+(\w+)[)\]]?")
_ARDUINO_COUNTS = 1024


class TextBoard(Board):
    protocol, usual_baud = "text", 115_200

    def __init__(self, port_name: str, options: SourceOptions) -> None:
        super().__init__(port_name, options)
        if not options.fs:
            raise InputError("lines of text tell no sample rate; give it with --fs HZ")
        self._fs_hz = options.fs

    def _start(self, port: Port, stop: threading.Event) -> list[LineDecoder]:
        self._lines = LineDecoder()
        return [self._lines]

    def _describe(self) -> Device:
        return describe_lines(self._lines, self._fs_hz)


def describe_lines(lines: LineDecoder, fs_hz: float) -> Device:
    rows, blank = lines.first_rows, [""] * lines.n_channels
    names, units = blank, blank
    for header in lines.headers:
        if any(mv_per_unit(field.strip("()[]")) for field in header) and names is not blank:
            units = [field.strip("()[]") for field in header]
        elif any(map(str.isalpha, "".join(header))):
            names, units = header, blank
    steps = np.diff(rows, axis=0)
    is_clock = (steps.min(axis=0) > 0) & (steps.max(axis=0) <= 3 * steps.min(axis=0))
    is_clock &= lines.n_channels > 1
    signals = rows[:, ~is_clock]
    # With no unit, whole numbers are most likely a converter's counts, and others millivolts.
    nominal_gain = 1.0 if (signals % 1 > 0).any() else _ARDUINO_COUNTS / NOMINAL_RANGE_MV
    described = [*map(_name_and_unit, names, units)]
    has_unit = any(mv_per_unit(unit) for _, unit in described)
    channels = tuple(
        Channel(name, unit, is_clock=bool(clock and not name))
        if has_unit
        else Channel(name, "mV", gain=nominal_gain, is_clock=bool(clock and not name))
        for (name, unit), clock in zip(described, is_clock, strict=True)
    )
    return Device(fs_hz, channels, calibrated=has_unit)


def _name_and_unit(name: str, unit: str) -> tuple[str, str]:
    parts = _NAME_AND_UNIT.fullmatch(name)
    if not mv_per_unit(unit) and parts and mv_per_unit(parts[2]):
        return parts[1], parts[2]
    return name, unit
