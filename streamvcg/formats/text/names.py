"""The names and units of a table's columns, from the lines above it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from streamvcg.errors import InputError
from streamvcg.formats.labels import Meaning, is_time_label, meaning_of, split_unit, unit_in
from streamvcg.formats.text import cells
from streamvcg.formats.text.layout import Layout
from streamvcg.leads import standard_lead_name

_N_CANDIDATE_LINES = 12
_MOST_HEADER_LINES = 400  # from each end; settings stand at the top or just above the table
_LONGEST_NAME = 80
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"[^"]{0,200}"(?![^,;\t\n])')
_DECORATION = re.compile(r"\x1b\[[\d;]*m|</?[a-z]{1,6}>|\*\*|`|Â(?=µ)")


@dataclass(frozen=True)
class Name:
    label: str = ""  # may be free text, such as a patient's name
    unit: str = ""

    @property
    def is_ecg(self) -> bool:
        return meaning_of(self.label) is Meaning.ECG


def clean_header(lines: Sequence[str]) -> list[str]:
    """The lines that are not empty, with plain letters, and whole if a quoted cell was wrapped."""
    if len(lines) > 2 * _MOST_HEADER_LINES:
        lines = [*lines[:_MOST_HEADER_LINES], *lines[-_MOST_HEADER_LINES:]]
    text = unicodedata.normalize("NFKC", _DECORATION.sub("", "\n".join(lines)))
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    return [line for line in text.split("\n") if line.strip()]


def find_names(header: Sequence[str], layout: Layout) -> tuple[list[Name], list[str]]:
    """A name for each column, and the header's other lines."""
    if names := _openbci_names(header, layout) or _biopac_names(header, layout):
        return names, list(header)
    first = max(len(header) - _N_CANDIDATE_LINES, 0)
    rows = {i: row for i in range(first, len(header)) if (row := _as_row(header[i], layout))}
    units_at = max(rows, key=lambda i: (_count_units(rows[i]), i), default=None)
    if units_at is not None and not _is_units_row(rows[units_at], layout):
        units_at = None
    units = [""] * layout.width if units_at is None else list(map(unit_in, rows.pop(units_at)))
    names_at = max(rows, key=lambda i: (_count_known(rows[i], layout), i), default=None)
    if names_at is None or not _count_known(rows[names_at], layout):
        _check_width(header, layout)
        names_at = max(rows, default=None)
    labels = [""] * layout.width if names_at is None else rows[names_at]
    names = [
        Name(label, unit or own_unit)
        for (label, own_unit), unit in zip(map(split_unit, labels), units, strict=True)
    ]
    # A line that was taken for the names for want of better may be a setting.
    used = (units_at, names_at if layout.width > 1 and _count_known(labels, layout) else None)
    return names, [line for i, line in enumerate(header) if i not in used]


def _cells_of(line: str, delimiter: str) -> list[str]:
    return [cells.bare(cell)[:_LONGEST_NAME] for cell in cells.split(line, delimiter)]


def _as_row(line: str, layout: Layout) -> list[str] | None:
    """A header line's cells, if there is one for each column."""
    line = re.sub(r"^ *(?:[#%]+|//) *(?![,;\t])", "", layout.unwrap(line))
    if layout.width == 1:
        is_setting = re.search(r"[:=,;\t]\s*\S", line)
        return None if is_setting else [cells.bare(line)[:_LONGEST_NAME]]
    # np.savetxt and people write the names with another delimiter than the rows.
    others = (_cells_of(line, delimiter) for delimiter in (",", "\t", ";", cells.SPACES))
    for row in (
        own := _cells_of(line, layout.delimiter),
        re.split(r"\s{2,}", line.strip()),
        *others,
    ):
        while len(row) > layout.width and not row[-1]:
            row.pop()
        if len(row) == layout.width and (
            row is own or _count_known(row, layout) > 1 or _count_units(row) > 1
        ):
            return row
    if len(own) == layout.width - 1 == layout.numbers[-1] and _count_known(["", *own], layout):
        return ["", *own]  # R leaves out the name of the row numbers
    is_short = len(own) < layout.width and len(own) > layout.numbers[-1]
    is_long = (
        len(own) > layout.width
        and layout.delimiter != cells.SPACES
        and _count_known(own, layout) > 1
    )
    return (own + [""] * layout.width)[: layout.width] if is_short or is_long else None


def _count_units(row: list[str]) -> int:
    return sum(bool(unit_in(cell)) for cell in row)


def _is_units_row(row: list[str], layout: Layout) -> bool:
    """Not a row of names such as `ms, II, V`, nor a setting such as `Unit, mV`."""
    others = [split_unit(row[i])[0] for i in layout.numbers if not unit_in(row[i])]
    if any(meaning_of(cell) is Meaning.ECG for cell in others):
        return False
    if _count_units(row) == 1 and layout.width > 1:
        return not unit_in(row[1]) or not row[0] or not row[0].lower().startswith("unit")
    return _count_units(row) > 0


def _count_known(row: list[str], layout: Layout) -> int:
    labels = [split_unit(row[i])[0] for i in (*layout.numbers, *layout.clocks)]
    return sum(
        2
        if meaning_of(label) is Meaning.ECG
        else is_time_label(label) or meaning_of(label) is not Meaning.UNKNOWN
        for label in labels
    )


def _check_width(header: Sequence[str], layout: Layout) -> None:
    """Names that do not fit the rows would put leads in the wrong columns."""
    row = [cell for cell in _cells_of(header[-1], layout.delimiter) if cell] if header else []
    n_leads = sum(bool(standard_lead_name(split_unit(cell)[0])) for cell in row)
    if (
        n_leads
        and 2 * n_leads >= len(row) > 1
        and layout.delimiter != cells.SPACES
        and len(row) < layout.width
    ):
        raise InputError(
            f"the header names {len(row)} columns, but the rows have {layout.width}; name every "
            "column, or if commas also mark the decimals, save it with semicolons"
        )


def _openbci_names(header: Sequence[str], layout: Layout) -> list[Name] | None:
    """The OpenBCI GUI writes a counter, 4, 8 or 16 channels in µV, then sensors and times."""
    if not any(line.lstrip('"').startswith("%OpenBCI") for line in header[:2]):
        return None
    if header[-1].lstrip('"').startswith("%"):
        n_channels = next(
            (n for n in (16, 8, 4) if n < len(layout.numbers)), len(layout.numbers) - 1
        )
        labels = ["index", *(f"EXG {n}" for n in range(1, n_channels + 1))]
    else:
        labels = _cells_of(header[-1], layout.delimiter)
    labels = (labels + ["aux"] * layout.width)[: layout.width]
    labels = ["aux" if label.startswith("Not Used") else label for label in labels]
    return [
        Name(label, "" if meaning_of(label) is Meaning.OTHER_SIGNAL else "uV") for label in labels
    ]


def _biopac_names(header: Sequence[str], layout: Layout) -> list[Name] | None:
    """AcqKnowledge writes `N channels`, then a line with each one's name and one with its unit."""
    lines = [line.strip(" \t,") for line in header]
    for index, line in enumerate(lines):
        if (match := re.fullmatch(r"(\d{1,3}) channels", line)) and "/sample" in lines[index - 1]:
            listed = lines[index + 1 :][: 2 * int(match[1])]
            names = [
                Name(label[:_LONGEST_NAME], unit)
                for label, unit in zip(listed[::2], listed[1::2], strict=False)
            ]
            if len(layout.numbers) > len(names):
                names.insert(0, Name("time"))
            return (names + [Name()] * layout.width)[: layout.width]
    return None
