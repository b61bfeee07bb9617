"""Samples as lines of text, in the forms that Arduino's Serial Plotter takes and sketches print."""

import math
import re
import unicodedata
from collections import deque
from typing import NamedTuple

import numpy as np

LINES_TO_LOCK = 40
LONGEST_LINE_BYTES = 4096
MOST_LOST_ROWS = 256  # in a row; beyond that the clock knows better

_LINE_END = re.compile(rb"[\r\n]+")
_DAMAGE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\xaf]")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_OTHER_SEPARATOR = re.compile(r";|\d[ \t]+[-+\w]")
_LABEL = re.compile(r">?([^\W\d][^,;\t:=]*?)\s*[:=]\s*")
_NUMBER = re.compile(r"[-+]?[\d.]+")
_NO_VALUE = {"", "ovf", "!"}  # an AD8232 sketch prints ! for leads off


class _Line(NamedTuple):
    values: list[float] | None  # None if it is not numbers
    labels: list[str]  # those before the values; or the fields of a line of words
    is_damaged: bool = False


class LineDecoder:
    """Any split of the same bytes gives the same samples.

    A damaged line is a row of NaN, as are both its neighbours, which may be its cut-off ends.
    Messages between the samples are skipped.
    """

    def __init__(self) -> None:
        self.n_channels = 0  # until many lines in a row agree
        self.headers: list[list[str]] = []  # the names, and perhaps the units
        self.first_rows = np.empty((0, 0))
        self._unfinished = b""
        self._is_first_line = True
        self._words: deque[list[str]] = deque(maxlen=3)
        self._agreeing: list[_Line] = []
        self._labels: list[str] = []
        self._unconfirmed: list[float] | None = None
        self._n_lost = 0

    def feed(self, data: bytes) -> np.ndarray:
        *lines, unfinished = _LINE_END.split(self._unfinished + data)
        self._unfinished = unfinished[: LONGEST_LINE_BYTES + 1]
        rows: list[list[float]] = []
        for raw in lines:
            if raw.strip(b" \t,;") or len(raw) > LONGEST_LINE_BYTES:
                (self._take if self.n_channels else self._learn)(_parse(raw), rows)
        return np.array(rows, np.float64).reshape(len(rows), self.n_channels)

    def _learn(self, line: _Line, rows: list[list[float]]) -> None:
        agreeing, may_be_cut = self._agreeing, self._is_first_line
        self._is_first_line = line.is_damaged
        if line.values is None:
            if line.is_damaged:
                agreeing.clear()
            elif not agreeing and not any(map(_NUMBER.fullmatch, line.labels)):
                self._words.append(line.labels)
            return
        if agreeing and (len(line.values), line.labels) != _form(agreeing[0]):
            agreeing.clear()
        if not may_be_cut:
            agreeing.append(line)
        if len(agreeing) == LINES_TO_LOCK:
            self.n_channels, self._labels = _form(line)
            headers = [words for words in self._words if len(words) == self.n_channels]
            self.headers = [line.labels] if line.labels else headers
            self.first_rows = np.array([line.values for line in agreeing])
            for line in agreeing:
                self._take(line, rows)

    def _take(self, line: _Line, rows: list[list[float]]) -> None:
        if line.values is None and not line.is_damaged:
            return
        missing = [math.nan] * self.n_channels
        values = line.values if _form(line) == (self.n_channels, self._labels) else None
        if self._unconfirmed is not None and self._n_lost < MOST_LOST_ROWS:
            rows.append(self._unconfirmed if values else missing)
        self._unconfirmed = values if values and not self._n_lost else missing
        self._n_lost = 0 if values else self._n_lost + 1


def _form(line: _Line) -> tuple[int, list[str]]:
    return len(line.values or ()), line.labels


def _parse(raw: bytes) -> _Line:
    text = _decoded(raw).strip(" ")
    if len(raw) > LONGEST_LINE_BYTES or _DAMAGE.search(text):
        return _Line(None, [], is_damaged=True)
    labels = _LABEL.findall(text) if ":" in text or "=" in text else []
    values = _values(_fields(_LABEL.sub("", text) if labels else text))
    if values is None:
        is_message = text.lstrip("\"'[#/*>- ")[:1].isalpha() or not any(map(str.isdigit, text))
        return _Line(None, _fields(text.lstrip("# ")), is_damaged=not is_message)
    if len(labels) not in (0, len(values)):
        return _Line(None, [])  # such as "rate: 500 500"
    return _Line(values, labels)


def _decoded(raw: bytes) -> str:
    if raw.isascii():
        return raw.decode()
    try:
        return unicodedata.normalize("NFKC", raw.decode("utf-8-sig")).replace("−", "-")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _values(fields: list[str]) -> list[float] | None:
    """A word among numbers, such as a state or n/a, is a missing value. None for other text."""
    values, n_words = [], 0
    for field in fields:
        try:
            values.append(math.nan if field in _NO_VALUE else float(field))
        except ValueError:
            if any(map(str.isdigit, field)):
                return None
            values.append(math.nan)
            n_words += 1
    n_numbers = sum(map(math.isfinite, values)) if n_words else len(values)
    is_sample = n_numbers > n_words or (n_numbers == n_words > 0 and math.isfinite(values[0]))
    return values if is_sample else None


def _fields(text: str) -> list[str]:
    if "," in text and _OTHER_SEPARATOR.search(text):
        text = _DECIMAL_COMMA.sub(".", text)
    for separator in ";,\t":
        if separator in text:
            fields = [field.strip(" \t\"'") for field in text.split(separator)]
            return fields if fields[-1] else fields[:-1]
    return re.split(r" +(?![(\[])", text) if text else []  # "V1 (mV)" is one field
