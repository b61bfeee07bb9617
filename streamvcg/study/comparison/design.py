"""A study's table: which recording is whose, in which group, and at which time point."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from streamvcg.errors import InputError
from streamvcg.study.comparison.sheet import Cells, readings
from streamvcg.study.comparison.times import UNIT_S, TimePoint, parse_time

NO_TIME = TimePoint("")

# Titles in lower case without spaces. Where a table has several for one role, the first counts.
_TITLES = {
    "recording": "recording record folder resultfolder result results file path ecg",
    "subject": "subject patient participant animal usubjid subjid subj id",
    "group": "group treatment arm condition drug cohort diagnosis class label",
    "time": "timepoint time visit tpt hour hours minute minutes day week",
    "start": "start",
    "duration": "duration",
}
_TITLE_ENDINGS = ("", "id", "name", "no", "number")
_NOT_GIVEN = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "-", "–", "?"})
_MOST_LINES_ABOVE_HEADER = 50
_MOST_LISTED = 5


@dataclass(frozen=True)
class Entry:
    """A recording, or a stretch of one, and its place in the study."""

    recording: str
    subject: str
    group: str
    time: TimePoint = NO_TIME
    start_s: float | None = None
    duration_s: float | None = None


@dataclass(frozen=True)
class _Column:
    index: int
    unit_s: int | None


def read_design(path: Path, notes: list[str]) -> list[Entry]:
    """The table's entries. What it leaves out or assumes is added to `notes`."""
    headers = [(cells, *_header(cells)) for cells in readings(path)]
    cells, header_line, columns = max(headers, key=lambda h: len(h[2]), default=({}, 0, {}))
    if not columns:
        raise InputError(
            f"{path}: no header row was found; name the columns recording, subject, group and time"
        )
    header = cells[header_line]
    rows = {n: row for n, row in cells.items() if n > header_line and row != header}
    try:
        entries = _entries(rows, header, columns, notes)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    used = [column.index for column in columns.values()]
    if unused := [title for n, title in enumerate(header) if title and n not in used]:
        notes.append(f"Columns of the table that are not used: {listing(unused)}.")
    if "subject" not in columns:
        notes.append("The table has no subject column, so each recording counts as a subject.")
    return entries


def listing(names: Iterable[object]) -> str:
    """The first few, for a message."""
    unique = list(dict.fromkeys(map(str, names)))
    more = f" and {len(unique) - _MOST_LISTED} more" if len(unique) > _MOST_LISTED else ""
    return ", ".join(unique[:_MOST_LISTED]) + more


def _header(cells: Cells) -> tuple[int, dict[str, _Column]]:
    """The line that names the most roles, and their columns; none if it is no usable header."""
    top = itertools.islice(cells.items(), _MOST_LINES_ABOVE_HEADER)
    candidates = [(line, _columns(row)) for line, row in top]
    usable = [
        (line, columns)
        for line, columns in candidates
        if columns.keys() & {"recording", "subject"} and columns.keys() & {"group", "time"}
    ]
    return max(usable, key=lambda pair: len(pair[1]), default=(0, {}))


def _columns(header: list[str]) -> dict[str, _Column]:
    by_title: dict[str, _Column] = {}
    for index, title in enumerate(header):
        words = re.findall(r"[^\W_]+", title.casefold())
        unit_s = UNIT_S.get(words[-1]) if words else None
        words = words[:-1] if unit_s and len(words) > 1 else words
        by_title.setdefault("".join(words), _Column(index, unit_s))
    columns: dict[str, _Column] = {}
    for role, titles in _TITLES.items():
        for title in map("".join, itertools.product(titles.split(), _TITLE_ENDINGS)):
            if title in by_title:
                columns.setdefault(role, by_title[title])
    return columns


def _entries(
    rows: Cells, header: list[str], columns: dict[str, _Column], notes: list[str]
) -> list[Entry]:
    has_decimal_commas = any(re.fullmatch(r"-?\d+,\d\d?", c) for row in rows.values() for c in row)
    entries, incomplete = [], []
    for line, row in rows.items():
        padded = row + [""] * len(header)
        texts = {role: padded[column.index] for role, column in columns.items()}
        missing = {role for role, text in texts.items() if text.casefold() in _NOT_GIVEN}
        if missing - {"start", "duration"} or re.match(r"#(?!\d)", row[0]):
            incomplete.append(line)
        elif any(row[len(header) :]):
            raise ValueError(f"line {line} has more cells than the header; quote cells with commas")
        else:
            given = {role: text for role, text in texts.items() if role not in missing}
            entries.append(_entry(line, given, columns, "," if has_decimal_commas else "."))
    if not entries:
        raise ValueError(f"no row gives all of {', '.join(columns)}; fill in a row a recording")
    if incomplete:
        notes.append(f"Left out, as incomplete or comments: table line {listing(incomplete)}.")
    if len({entry.time.unit_s is None for entry in entries if entry.time.number}) > 1:
        raise ValueError("some time points have a unit and some have none; give each its unit")
    return entries


def _entry(line: int, texts: dict[str, str], columns: dict[str, _Column], mark: str) -> Entry:
    try:
        times = {
            role: parse_time(texts[role], columns[role].unit_s, mark)
            for role in ("time", "start", "duration")
            if role in texts
        }
        start_s, duration_s = (_seconds(times.get(role), role) for role in ("start", "duration"))
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None
    recording = texts.get("recording") or texts["subject"]
    subject, group = texts.get("subject", recording), texts.get("group", "all")
    return Entry(recording, subject, group, times.get("time", NO_TIME), start_s, duration_s)


def _seconds(time: TimePoint | None, role: str) -> float | None:
    if time is None:
        return None
    if time.number is None or time.number < 0 or (time.number and not time.unit_s):
        raise ValueError(
            f"the {role} is {time.label!r}; give a time within the recording with its unit, "
            f"such as 90 min, or name the column {role}_s"
        )
    return float(time.key)
