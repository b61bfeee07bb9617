"""What the lines above a table say of its rate and scale. All else in them is dropped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from streamvcg.formats import limits
from streamvcg.formats.labels import seconds_per_unit
from streamvcg.formats.text.cells import to_number
from streamvcg.leads import mv_per_unit, standard_lead_name

Value = TypeVar("Value")

_NUMBER = r"(?<![\d.])(?<!\d,)(?P<number>[1-9] 000|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|\.\d+)"
_VOLT = r"(?<![a-z])(?P<volt>[munμ]v|(?:milli|micro|nano)?volts?|v)(?![a-z\d])"
_SECOND = r"(?P<second>(?:[muμ]|milli|micro)?s(?:ec(?:ond)?s?)?)\b"
_COUNT = r"(?:digits?|counts?|adu|adc(?: units?)?|lsb|bits?|units?|steps?)"
_TO = r"""[\s:=,;"'()\[\]|_]{0,40}+"""  # what may stand between a key and its value
_HERTZ = r"(?:hz|hertz|sps|samples ?(?:/|per) ?s(?:ec(?:ond)?)?)"
_RATE_KEY = (
    r"(?:sampl(?:e|ing)[ _.-]*(?:rate|freq[a-z]*)|(?<![a-z])(?:fs|sfreq|srate|sr)|"
    r"samples per second|(?:abtast|mess)(?:rate|frequenz)|[ée]chantillonnage|muestreo|"
    r"campionamento|amostragem|sampled at|^\W*(?:rate|freq(?:uency)?))"
)
_RATES = (
    rf"{_RATE_KEY}{_TO}(?:in )?(?P<kilo_before>k)?{_HERTZ}?{_TO}{_NUMBER} ?(?P<kilo>k(?=hz))?",
    rf"{_NUMBER} ?(?P<kilo>k)?{_HERTZ} sampl",
)
_BARE_RATE = rf"(?<![\d-]){_NUMBER} ?(?P<kilo>k)?{_HERTZ}\b"
_INTERVAL_KEY = r"(?:sampl(?:e|ing)[ _]*(?:interval|period)|^\W*(?:interval|dt|time ?step))"
_INTERVALS = (
    rf"{_INTERVAL_KEY}{_TO}{_NUMBER} ?{_SECOND}",
    rf"{_INTERVAL_KEY}{_TO}{_SECOND}{_TO}{_NUMBER}",
    rf"{_NUMBER} ?{_SECOND} ?(?:/|per) ?sample",
)
_COUNTS_PER_UNIT = (
    rf"{_COUNT} ?(?:/|per) ?{_VOLT}{_TO}{_NUMBER}",
    rf"{_NUMBER} ?{_COUNT} ?(?:/|per) ?{_VOLT}",
    rf"gain{_TO}{_NUMBER} ?/ ?{_VOLT}",
)
_UNITS_PER_COUNT = (
    rf"{_NUMBER} ?{_VOLT} ?(?:/|per) ?{_COUNT}",
    rf"{_VOLT} ?(?:/|per) ?{_COUNT}{_TO}{_NUMBER}",
    rf"\b1 ?{_COUNT} ?= ?{_NUMBER} ?{_VOLT}",
)
_UNITS = (
    rf"(?:units?|einheit|unit[éeà]s?|unidad(?:es?)?|amplitudes?|voltages?|\bin){_TO}{_VOLT}(?! ?/)",
    rf"^\D{{0,80}}(?:e[ck]g|data|signals?|values?)\b\D{{0,80}}[(\[]{_VOLT}[)\]]\W*$",
)
_NOT_ABOUT_SAMPLES = re.compile(r"filt|notch|pass|mains|band|cut|line freq|accel|resp|battery")
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class Preamble:
    fs_hz: float | None
    loose_fs_hz: float | None  # a frequency that is not said to be the sample rate
    unit: str
    scale: tuple[float, str] | None  # so many counts make one of this unit
    lead: str


def read_preamble(lines: Sequence[str]) -> Preamble:
    """Where two lines disagree, neither counts."""
    lines = [line[:_LONGEST_LINE].lower() for line in lines]
    lines = [line for line in lines if not _NOT_ABOUT_SAMPLES.search(line[: _first_digit(line)])]
    rates = {_hertz(match) for match in _matches(_RATES, lines)}
    for match in _matches(_INTERVALS, lines):
        if interval_s := _number(match) * (seconds_per_unit(match["second"]) or 0):
            rates.add(round(1 / interval_s, 3))
    unfiltered = [line for line in lines if not _NOT_ABOUT_SAMPLES.search(line)]
    loose_rates = {_hertz(match) for match in _matches([_BARE_RATE], unfiltered)}
    scales = {(_number(m), m["volt"]) for m in _matches(_COUNTS_PER_UNIT, lines)}
    scales |= {(1 / _number(m), m["volt"]) for m in _matches(_UNITS_PER_COUNT, lines)}
    units = {mv_per_unit(m["volt"]): m["volt"] for m in _matches(_UNITS, lines)}
    leads = (standard_lead_name(m[1]) for m in _matches([r"^\W*(?:lead|ableitung)\W+(.+)"], lines))
    return Preamble(
        fs_hz=_only(rates),
        loose_fs_hz=None if rates else _only(set(filter(limits.is_usable_rate, loose_rates))),
        unit=_only(set(units.values())) or "",
        scale=_only(scales),
        lead=_only(set(filter(None, leads))) or "",
    )


def _first_digit(line: str) -> int:
    """Where the key ends in `key: value`."""
    return match.start() if (match := re.search(r"\d", line)) else len(line)


def _matches(patterns: Sequence[str], lines: Sequence[str]) -> list[re.Match[str]]:
    found = (match for p in patterns for line in lines for match in re.finditer(p, line))
    return [m for m in found if "number" not in m.re.groupindex or 1e-12 < _number(m) < 1e12]


def _number(match: re.Match[str]) -> float:
    return to_number(match["number"])


def _hertz(match: re.Match[str]) -> float:
    is_kilo = match["kilo"] or match.groupdict().get("kilo_before")
    is_grouped = re.fullmatch(r"\d[.,]\d{3}", match["number"])  # no ECG has 1.024 Hz
    return round(_number(match) * (1000 if is_kilo or is_grouped else 1), 9)


def _only(values: set[Value]) -> Value | None:
    return next(iter(values)) if len(values) == 1 else None
