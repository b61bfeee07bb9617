"""Lines to tables of numbers: by NumPy where they are regular, and cell by cell where not."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from streamvcg.formats.text import cells
from streamvcg.formats.text.layout import Layout

_LINES_AT_A_TIME = 4096
_CHARACTERS_AT_A_TIME = 1 << 22
_LEAST_EMPTY_ROWS_IN_A_GAP = 3  # fewer are spacing


class RowParser:
    """Reads `columns` of the lines after `line_number`. What is not a number becomes NaN."""

    def __init__(
        self,
        layout: Layout,
        grouping: Sequence[str],
        columns: Sequence[int],
        line_number: int,
        has_clock: bool,
    ) -> None:
        self._layout, self._grouping, self._columns = layout, grouping, columns
        self._line_number = line_number
        self._has_clock = has_clock  # which will show any row that is left out as a gap
        self._n_empty_rows = 0
        self._marks_in_use = {mark for i in columns for mark in grouping[i]} - {layout.delimiter}
        self.n_unreadable = self.first_unreadable_line = 0
        self.is_cut = False

    def tables(self, lines: Iterator[str]) -> Iterator[np.ndarray]:
        batch = take_lines(lines, _LINES_AT_A_TIME)
        while batch:
            following = take_lines(lines, _LINES_AT_A_TIME)
            if not following and self._is_cut_row(batch[-1]):
                self.is_cut = True
                batch.pop()
            batch = list(map(self._layout.unwrap, batch)) if self._layout.is_wrapped else batch
            table = self._regular(batch)
            yield from self._irregular(batch) if table is None else [table]
            self._line_number += len(batch)
            batch = following

    def _is_cut_row(self, line: str) -> bool:
        row = self._layout.split(line)
        if not row or not cells.is_value(row[0]):
            return bool(row) and bool(re.fullmatch(r"[-\d:. T]+", line))
        last = max(self._layout.numbers[-1], *self._layout.clocks, 0)
        return len(row) <= last or cells.bare(row[-1]) == "-"

    def _regular(self, lines: list[str]) -> np.ndarray | None:
        delimiter, text = self._layout.delimiter, "\n".join(lines)
        if self._n_empty_rows or not text.strip() or any(m in text for m in self._marks_in_use):
            return None
        if delimiter != "," and "," in text:
            lines = text.replace(",", ".").split("\n")
        if delimiter == cells.SPACES and self._layout.clocks:
            return None  # NumPy would cut a date from its time
        clocks: dict[int | str, Any] = {
            i: cells.to_seconds for i in self._layout.clocks if i in self._columns
        }
        with suppress(ValueError):
            table = np.loadtxt(
                lines,
                delimiter=None if delimiter == cells.SPACES else delimiter,
                comments=None,
                quotechar='"',
                converters=clocks or None,
                # The last column too, because a short row may have lost any of its cells.
                usecols=[*self._columns, self._layout.numbers[-1]]
                if delimiter == cells.SPACES
                else self._columns,
                ndmin=2,
            )
            if len(table) == len(lines) or (
                self._layout.width > 1 and len(table) == len(lines) - lines.count("")
            ):
                return table[:, : len(self._columns)]
        return None

    def _irregular(self, lines: list[str]) -> Iterator[np.ndarray]:
        rows: list[list[float]] = []
        for number, line in enumerate(lines, self._line_number + 1):
            row = cells.split(line, self._layout.delimiter)
            if not any(map(cells.bare, row)):
                self._n_empty_rows += bool(line.strip(" ")) or self._layout.width == 1
            elif (values := self._values(row, number)) is not None:
                if not self._has_clock and self._n_empty_rows >= _LEAST_EMPTY_ROWS_IN_A_GAP:
                    yield np.array(rows).reshape(-1, len(self._columns))
                    rows = []
                    for done in range(0, self._n_empty_rows, _LINES_AT_A_TIME):
                        n_rows = min(self._n_empty_rows - done, _LINES_AT_A_TIME)
                        yield np.full((n_rows, len(self._columns)), np.nan)
                self._n_empty_rows = 0
                rows.append(values)
        yield np.array(rows).reshape(-1, len(self._columns))

    def _values(self, row: list[str], line_number: int) -> list[float] | None:
        """None for a line that is no sample: a comment, a repeated header, a footer."""
        layout = self._layout
        if layout.delimiter == cells.SPACES and len(row) <= layout.numbers[-1]:
            picked = ["short"] * len(self._columns)
        else:
            picked = [row[i] if i < len(row) else "" for i in self._columns]
        values = [
            cells.to_seconds(cell)
            if i in layout.clocks
            else cells.to_number(cell, self._grouping[i])
            for i, cell in zip(self._columns, picked, strict=True)
        ]
        if not math.isnan(sum(values)) and cells.is_value(
            row[min(layout.numbers[0], len(row) - 1)]
        ):
            return values
        if layout.is_remark(row) and (self._has_clock or not layout.has_all_but_one(row)):
            return None
        if any(
            math.isnan(v) and not cells.is_missing(c) for v, c in zip(values, picked, strict=True)
        ):
            self.n_unreadable += 1
            self.first_unreadable_line = self.first_unreadable_line or line_number
        return values


def take_lines(lines: Iterator[str], most: int) -> list[str]:
    """The next `most` lines, or fewer if they are long."""
    taken: list[str] = []
    n_characters = 0
    while len(taken) < most and n_characters < _CHARACTERS_AT_A_TIME:
        if not (more := list(islice(lines, 64))):
            break
        taken += more
        n_characters += sum(map(len, more))
    return taken
