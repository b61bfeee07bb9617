"""Cutting a line into cells, and reading a cell as a number or a clock time."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time

SPACES = " "  # as a delimiter: any run of white space
_LONGEST_CELL = 80
_PADDING = " \t\xa0\u200b\"'=\x1a"
_MISSING = re.compile(r"|[+-]?(?:nan|inf)|na|n/a|#n/?[av]|#\w+[!?]|null|none|<na>|-+|[.?*]", re.I)
_NOTATION = str.maketrans({"−": "-", "–": "-", **dict.fromkeys("'’ \xa0\u202f\u2009")})
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_DATE = (
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ]\d{2,4}|[^\W\d]{3,9} \d\d?,? \d{4})"
)
# Quoted text, a date with its time, or a word with the bracketed unit after it.
_WORD = re.compile(
    rf"""'[^']*'|"[^"]*"|\[\d[^\]]{{0,40}}\]|(?:{_DATE} )?\d+:[\d:.,]+(?: [AP]M)?(?!\S)"""
    r"|\S+(?: [(\[][^\d()\[\]]+[)\]])?"
)
_CLOCK = re.compile(
    rf"\[?(?:(?P<days>\d+) days?,? |{_DATE}[ T_,]+)?"
    r"(?:(?P<h>\d+):)?(?P<m>\d{1,4}):(?P<s>\d\d?)(?:[.,](?P<fraction>\d+)|:(?P<ms>\d{3}))?"
    rf" ?(?P<half>[AaPp])?(?:[Mm]|Z|UTC)?(?: {_DATE})?\]?"
)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return _WORD.findall(line)
    if '"' in line:
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def mostly(findings: Iterable[object]) -> bool:
    counts = Counter(map(bool, findings))
    return counts[True] > counts[False]


def bare(cell: str) -> str:
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(bare(cell)))


def is_value(cell: str) -> bool:
    return not (math.isnan(to_number(cell)) and math.isnan(to_seconds(cell)))


def to_number(cell: str, grouping: str = "") -> float:
    """NaN if it is none. A point or a comma is the decimal mark, unless it is in `grouping`."""
    if "." not in grouping or "." not in cell:
        try:
            return float(cell) if "_" not in cell else math.nan
        except ValueError:
            pass
    if len(text := bare(cell)) > _LONGEST_CELL or re.search(r"_|\d \d\d?(?!\d)", text):
        return math.nan
    text = unicodedata.normalize("NFKC", text).translate(_NOTATION)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    for mark, other in (".,", ",."):
        whole, has_other, _ = text.partition(other)
        if _GROUPED[mark].fullmatch(whole) and (
            mark in grouping or has_other or whole.count(mark) > 1
        ):
            text = text.replace(mark, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def find_grouping(columns: Sequence[Sequence[str]]) -> list[str]:
    """For each column, the marks that group thousands: 1,020 is 1020 beside 980 or 980.5."""
    numbers = [[bare(cell).translate(_NOTATION) for cell in column] for column in columns]
    decimal_marks = [{_decimal_mark(number) for number in column} for column in numbers]
    free_marks = [mark for mark in ".," if not any(mark in marks for marks in decimal_marks)]
    return [
        "".join(free_marks)
        if marks - {""} or any(re.fullmatch(r"-?\d{3}", number) for number in column)
        else ""
        for column, marks in zip(numbers, decimal_marks, strict=True)
    ]


def _decimal_mark(number: str) -> str:
    """The mark that can only be a decimal one, if there is such."""
    mark = "," if number.rfind(",") > number.rfind(".") else "." if "." in number else ""
    return mark if mark and not _GROUPED[mark].fullmatch(number) else ""


def to_seconds(cell: str) -> float:
    """Seconds since 1970 for an ISO date, since midnight for other clock forms; else NaN."""
    if moment := _iso_moment(text := bare(cell)):
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if len(text) > _LONGEST_CELL or not (clock := _CLOCK.fullmatch(text)):
        return math.nan
    hours = int(clock["h"] or 0)
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] in "Pp" else 0)
    minutes = 60 * (24 * int(clock["days"] or 0) + hours) + int(clock["m"])
    return 60 * minutes + float(f"{clock['s']}.{clock['fraction'] or clock['ms'] or 0}")


def to_start_time(cell: str) -> datetime | time | None:
    """What a clock column's first cell says of the start. Other dates than ISO are ambiguous."""
    if moment := _iso_moment(bare(cell)):
        return moment.replace(tzinfo=None)
    seconds = to_seconds(cell)
    if cell.count(":") < 2 or not 1 <= seconds < 86_400:  # elapsed time
        return None
    return datetime.fromtimestamp(seconds, UTC).time()


def _iso_moment(text: str) -> datetime | None:
    if text[4:5] == "-" and text[13:14] == ":":
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None
