"""What a text file's first lines show."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from streamvcg.formats import limits
from streamvcg.formats.labels import is_time_label
from streamvcg.formats.text.layout import Layout, find_first_row, find_layout
from streamvcg.formats.text.lines import read_lines
from streamvcg.formats.text.names import Name, clean_header, find_names
from streamvcg.formats.text.rows import take_lines

_N_HEAD_LINES = 1 << 15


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
    def is_recording(self) -> bool:
        """False for a list of subjects and the like."""
        has_time = self.layout.clocks or any(is_time_label(name.label) for name in self.names)
        has_ecg = any(self.names[i].is_ecg for i in self.layout.numbers)
        is_long = len(self.rows) >= limits.MIN_RATE_HZ
        return has_ecg or (is_long and bool(has_time or not self.layout.has_text))
