"""What a text file's first lines show."""

from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from streamvcg.formats import limits
from streamvcg.formats.labels import is_time_label
from streamvcg.formats.text.cells import find_grouping
from streamvcg.formats.text.layout import Layout, find_first_row, find_layout, spread
from streamvcg.formats.text.lines import read_lines
from streamvcg.formats.text.names import Name, clean_header, find_names
from streamvcg.formats.text.rows import take_lines

_N_HEAD_LINES = 1 << 15
_N_LINES_FOR_NOTATION, _N_CELLS_FOR_NOTATION = 200, 5000


@dataclass(frozen=True)
class Head:
    layout: Layout
    names: list[Name]
    other_lines: list[str]  # of the header, beside the names
    n_header_lines: int
    rows: list[str]

    @classmethod
    def read(cls, path: Path, size: int) -> "Head":
        with closing(read_lines(path, size)) as lines:
            head = take_lines(lines, _N_HEAD_LINES)
        layout = find_layout(head)
        first = find_first_row(head, layout)
        return cls(layout, *find_names(clean_header(head[:first]), layout), first, head[first:])

    @property
    def columns(self) -> list[int]:
        """Those with values, and leads that are empty so far but may come on later."""
        filled = {*self.layout.numbers, *self.layout.clocks}
        return [i for i, name in enumerate(self.names) if i in filled or name.is_ecg]

    @cached_property
    def grouping(self) -> list[str]:
        """For each column, the marks that group thousands."""
        layout = self.layout
        most = min(_N_LINES_FOR_NOTATION, _N_CELLS_FOR_NOTATION // layout.width)
        columns: list[list[str]] = [[] for _ in range(layout.width)]
        for row in map(layout.split, spread(self.rows, most)):
            for i in layout.numbers:
                columns[i] += row[i : i + 1]
        return find_grouping(columns)

    @cached_property
    def is_recording(self) -> bool:
        """False for a list of subjects and the like."""
        has_time = self.layout.clocks or any(is_time_label(name.label) for name in self.names)
        has_ecg = any(self.names[i].is_ecg for i in self.layout.numbers)
        is_long = len(self.rows) >= limits.MIN_RATE_HZ
        return has_ecg or (is_long and bool(has_time or not self.layout.has_text))
