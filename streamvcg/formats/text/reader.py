"""Delimited text: one sample a line. Of its header only known signal names and units are kept."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from streamvcg.formats.channels import COUNT_UNITS, Channel, Selection
from streamvcg.formats.labels import (
    is_counter_label,
    is_time_label,
    without_free_text,
)
from streamvcg.formats.reader import Piece, Reader
from streamvcg.formats.text import cells, clocks
from streamvcg.formats.text.head import Head
from streamvcg.formats.text.layout import spread
from streamvcg.formats.text.lines import read_lines
from streamvcg.formats.text.preamble import Preamble, read_preamble
from streamvcg.formats.text.rows import RowParser
from streamvcg.formats.timeline import place_rows
from streamvcg.leads import standard_lead_name

_N_LINES_FOR_NOTATION = 200


class TextReader(Reader):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._size = path.stat().st_size
        self._head = head = Head.read(path, self._size)
        layout, names = head.layout, head.names
        rows = [layout.split(line) for line in spread(head.rows, _N_LINES_FOR_NOTATION)]
        self._grouping = cells.find_grouping(
            [
                [row[i] for row in rows if i < len(row) and i in layout.numbers]
                for i in range(layout.width)
            ]
        )
        # A lead that is empty at first may come on later.
        self._columns = [
            i
            for i, name in enumerate(names)
            if i in (*layout.numbers, *layout.clocks) or name.is_ecg
        ]
        sample = self._sample(self._columns, None)
        self._cycles = {
            i: cycle
            for i in self._columns
            if not names[i].is_ecg and (cycle := clocks.find_cycle(sample[i]))
        }
        self._cycle_column = next(iter(self._cycles), None)
        if self._cycle_column is not None:
            sample = self._sample(self._columns, self._cycle_column)
        found = (
            clocks.find_clock(i, names[i], sample[i], i in layout.clocks)
            for i in self._columns
            if i not in self._cycles
        )
        self._clocks = {clock.column: clock for clock in found if clock}
        self._clock = clocks.best_clock(self._clocks.values())
        preamble = read_preamble(head.other_lines)
        fs_hz = self._rate(preamble)
        self.channels = [self._channel(i, sample[i], preamble, fs_hz) for i in self._columns]
        first_row = layout.split(head.rows[0])
        starts = (
            cells.to_start_time(first_row[i])
            for i in layout.clocks
            if i in self._clocks and i < len(first_row)
        )
        self.start_time = next(filter(None, starts), None)

    def estimate_samples(self, selection: Selection) -> float:
        rows = self._head.rows
        return self._size * len(rows) / (len(rows) + sum(map(len, rows)))

    def pieces(self, selection: Selection, first_sample: int) -> Iterator[Piece]:
        columns = [self._columns[i] for i in selection.columns]
        # Without a clock the last column only holds the place of the stamps.
        columns.append(self._clock.column if self._clock else columns[-1])
        parser = self._parser(columns, self._cycle_column)
        with closing(read_lines(self.path, self._size)) as lines:
            rows = islice(lines, self._head.n_header_lines, None)
            tables = self._tables(parser, rows, columns, self._cycle_column)
            pace = self._clock.pace if self._clock else None
            try:
                for start, values in place_rows(tables, pace, selection.fs_hz or 0, self.warn):
                    yield start, selection.to_millivolts(values)
            finally:
                self._report(parser)

    def _parser(self, columns: Sequence[int], cycle_column: int | None) -> RowParser:
        return RowParser(
            self._head.layout,
            self._grouping,
            [*columns] if cycle_column is None else [*columns, cycle_column],
            self._head.n_header_lines,
            empty_rows_are_gaps=cycle_column is None,
        )

    def _tables(
        self,
        parser: RowParser,
        lines: Iterator[str],
        columns: Sequence[int],
        cycle_column: int | None,
    ) -> Iterator[np.ndarray]:
        tables = parser.tables(lines)
        for place, column in enumerate(columns):
            if column in self._head.layout.clocks:
                tables = clocks.unwrap_clock(tables, place)
        return tables if cycle_column is None else self._cycles[cycle_column].fill(tables)

    def _sample(self, columns: Sequence[int], cycle_column: int | None) -> dict[int, np.ndarray]:
        """The first rows' values, by column."""
        parser = self._parser(columns, cycle_column)
        tables = self._tables(parser, iter(self._head.rows), columns, cycle_column)
        table = np.concatenate([np.empty((0, len(columns))), *tables])
        return dict(zip(columns, np.ascontiguousarray(table.T), strict=True))

    def _rate(self, preamble: Preamble) -> float | None:
        doubt = self.rate_doubts.append
        fs_hz = self._clock.rate_hz(preamble.fs_hz, doubt) if self._clock else preamble.fs_hz
        if not fs_hz and (fs_hz := preamble.loose_fs_hz):
            doubt(f"the {fs_hz:g} Hz in its title is taken for the rate; if wrong, give --fs")
        return fs_hz

    def _channel(
        self, column: int, values: np.ndarray, preamble: Preamble, fs_hz: float | None
    ) -> Channel:
        name, values = self._head.names[column], values[np.isfinite(values)]
        is_clock = (
            column in (*self._clocks, *self._cycles, *self._head.layout.clocks)
            or is_time_label(name.label)
            or is_counter_label(name.label)
        )
        unit, gain = name.unit or preamble.unit, 1.0
        if preamble.scale and name.unit.lower() in ("", *COUNT_UNITS) and not (values % 1).any():
            gain, unit = preamble.scale
        label = without_free_text(name.label)
        if (
            preamble.lead
            and len(self._columns) - len(self._clocks) == 1
            and not standard_lead_name(label)
        ):
            label = preamble.lead
        is_flat = not len(values) or values.min() == values.max()
        return Channel(
            "time" if is_clock else label,
            unit,
            fs_hz,
            gain=gain,
            is_clock=is_clock,
            is_flat=is_flat,
        )

    def _report(self, parser: RowParser) -> None:
        if parser.is_cut:
            self.warn_cut("the last line is incomplete")
        if parser.n_unreadable:
            self.warn(
                f"{parser.n_unreadable} line(s), first line {parser.first_unreadable_line}, have "
                "something other than a number; those samples count as missing"
            )
