"""Finds the table in a text file: its delimiter, its columns of values and its first row."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from streamvcg.errors import InputError
from streamvcg.formats import limits
from streamvcg.formats.labels import Meaning, meaning_of, split_unit
from streamvcg.formats.reader import NotARecordingError
from streamvcg.formats.text import cells

_DELIMITERS = ("\t", ";", "|", ",", cells.SPACES)  # on a tie the earlier wins
_N_PROBED_LINES = 24
_PROBED_CHARACTERS = 1 << 17
_RUN_OF_ROWS = 6
# A whole row in brackets, as Python prints it, or in quotes, as a spreadsheet saves one cell.
_WRAPPED = re.compile(r'\[[^\[\]]*\],?|\([^()]*\),?|"[^"]*"')


@dataclass(frozen=True)
class Layout:
    delimiter: str
    is_wrapped: bool
    width: int
    numbers: tuple[int, ...]  # columns of numbers
    clocks: tuple[int, ...]  # columns such as 12:30:05.250
    has_text: bool

    def unwrap(self, line: str) -> str:
        return _unwrapped(line) if self.is_wrapped else line

    def split(self, line: str) -> list[str]:
        return cells.split(self.unwrap(line), self.delimiter)

    def is_remark(self, row: list[str]) -> bool:
        """Whether a line among the samples is a comment, a repeated header or a footer."""
        filled = [cell for cell in row if not cells.is_missing(cell)]
        if not filled or cells.is_value(filled[0]):
            return False
        if self.has_text and len(row) > self.numbers[-1]:
            return not any(cells.is_value(row[i]) for i in self.numbers)
        is_garbled_number = re.match(r"\W?\d", filled[0]) and re.search(r"\d", filled[-1])
        return not is_garbled_number and (len(row) != self.width or row[0] == filled[0])

    def has_all_but_one(self, row: list[str]) -> bool:
        n_values = sum(cells.is_value(row[i]) for i in self.numbers if i < len(row))
        return len(row) == self.width and 0 < n_values == len(self.numbers) - 1

    def is_row(self, line: str) -> bool:
        """Whether it holds samples, and not a title or a setting."""
        row = self.split(line)
        columns = [i for i in (*self.numbers, *self.clocks) if i < len(row)]
        n_values = sum(cells.is_value(row[i]) for i in columns)
        n_words = sum(not cells.is_missing(row[i]) for i in columns) - n_values
        is_wide_enough = 2 * len(columns) > len(self.numbers) + len(self.clocks)
        has_more_words = self.width == 1 and sum(map(bool, map(cells.bare, row))) > 1
        return (
            is_wide_enough
            and not has_more_words
            and (n_values > n_words or n_words == 0 < len(line.strip()))
        )


def find_layout(head: Sequence[str]) -> Layout:
    """The layout of the lines that hold digits in the later half of `head`."""
    lines = [
        line for line in spread(head[len(head) // 2 :], 4 * _N_PROBED_LINES) if _is_probe(line)
    ]
    lines = lines or [line for line in spread(head, 4096) if _is_probe(line)]
    lines = spread(
        lines, min(_N_PROBED_LINES, 1 + _PROBED_CHARACTERS // max(map(len, lines), default=1))
    )
    is_wrapped = _mostly(
        _WRAPPED.fullmatch(line.strip()) and not cells.is_value(line) for line in lines
    )
    lines = [_unwrapped(line) if is_wrapped else line for line in lines]
    present = [d for d in _DELIMITERS if d == cells.SPACES or _mostly(d in line for line in lines)]
    delimiter = max(
        present, key=lambda d: _share_of_values([cells.split(line, d) for line in lines])
    )
    if delimiter == "," and _is_one_column_with_decimal_commas(head):
        delimiter = cells.SPACES
    rows = [cells.split(line, delimiter) for line in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    if width > limits.MAX_CHANNELS:
        raise InputError(
            f"{width} columns, above the limit of {limits.MAX_CHANNELS}; "
            "save one sample a line, with a column for each lead"
        )
    kinds = [_kind([row[i] for row in rows if i < len(row)]) for i in range(width)]
    numbers, clocks = (tuple(i for i in range(width) if kinds[i] == k) for k in ("number", "clock"))
    if not numbers:
        raise no_table(head)
    return Layout(delimiter, is_wrapped, width, numbers, clocks, has_text="text" in kinds)


def find_first_row(head: Sequence[str], layout: Layout) -> int:
    """The index of the line that begins the first run of rows."""
    run: list[int] = []
    for index, line in enumerate(head):
        if layout.is_row(line) and not _is_numeric_header(layout.split(line), head[index - 1]):
            if run or any(map(cells.bare, layout.split(line))):
                run.append(index)
        elif line.strip() and not (run and line.lstrip().startswith("#")):
            run = []
        if len(run) == _RUN_OF_ROWS:
            break
    if not run:
        raise no_table(head)
    limits.check_header_size(sum(map(len, head[: run[0]])), "a header")
    return run[0]


def no_table(head: Sequence[str]) -> InputError:
    lines = [line for line in head[:50] if line.strip()]
    words = re.split(r"[,;\t]", " ".join(lines)[:1000])
    if len(lines) <= 3 and any(
        meaning_of(split_unit(cells.bare(w))[0]) is Meaning.ECG for w in words
    ):
        return InputError("has a header but no samples; copy or export the recording again")
    return NotARecordingError(
        "not an ECG recording: text without columns of numbers; save one sample a line"
    )


def spread(lines: Sequence[str], most: int) -> list[str]:
    """At most `most` of `lines`, from all over. The step is odd, for double-spaced files."""
    return list(lines[:: math.ceil(len(lines) / most) | 1])


def _is_probe(line: str) -> bool:
    return bool(re.search(r"\d", line)) and not line.lstrip().startswith(("#", "%"))


def _unwrapped(line: str) -> str:
    return line.strip().rstrip(",")[1:-1] if _WRAPPED.fullmatch(line.strip()) else line


def _mostly(findings: Iterable[object]) -> bool:
    counts = Counter(map(bool, findings))
    return counts[True] > counts[False]


def _share_of_values(rows: list[list[str]]) -> float:
    filled = [cell for row in rows for cell in row if not cells.is_missing(cell)]
    return sum(map(cells.is_value, filled)) / max(len(filled), 1)


def _is_one_column_with_decimal_commas(head: Sequence[str]) -> bool:
    """Two columns of whole numbers would hold neither -0 nor 045."""
    lines = spread(head[len(head) // 2 :], 500)
    if not _mostly(
        re.fullmatch(r'\s*"?[-−]?\d+,\d+(?:[Ee][+-]?\d+)?"?\s*', line) for line in lines
    ):
        return False
    fractions = [line.strip().partition(",")[2] for line in lines]
    if any(fraction.startswith("-") for fraction in fractions):
        return False
    n_padded = sum(bool(re.match(r"0\d", fraction)) for fraction in fractions)
    is_signed = any(re.match(r'\s*"?-0,', line) for line in lines)
    return is_signed or 0 < n_padded < 0.5 * len(lines) or all('"' in line for line in lines)


def _kind(column: list[str]) -> str:
    filled = [cell for cell in column if not cells.is_missing(cell)]
    if not filled:
        return "empty"
    if _mostly(not math.isnan(cells.to_number(cell)) for cell in filled):
        return "number"
    return "clock" if _mostly(map(cells.is_value, filled)) else "text"


def _is_numeric_header(row: list[str], line_above: str) -> bool:
    """pandas numbers an array's columns; AcqKnowledge puts each channel's length below its name."""
    names = [cells.bare(cell) for cell in row]
    if names[:1] == [""] and re.match(r"\w+[,\t]CH\d", line_above):
        return True
    names = names[1:] if names[:1] == [""] else names
    return len(row) > 1 and names == [str(number) for number in range(len(names))] != []
