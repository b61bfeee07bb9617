"""A monitor's outputs as the text of the result files."""

import json
import math
import re
from functools import cache, lru_cache
from typing import Any

import numpy as np

from streamvcg.errors import printable
from streamvcg.outputs import Event, Strip, TLoop
from streamvcg.results.storage.bulk_csv import bulk_rows

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs such a cell, unless after an apostrophe
_USERS_TEXT = "detector_class"
_BULK_FROM_ROWS = 300
_LARGEST, _NULL = 10**14, 10**15  # among the whole numbers of a loop
STRIP_RATE_HZ = 250  # a strip is thinned to no less than this
STRIP_LEADS = 3
_PREFERRED_STRIP_LEADS = ("II", "V2", "V5")  # near to orthogonal


def csv_header(dtype: np.dtype) -> str:
    return ",".join(dtype.names or ()) + "\n"


def csv_rows(rows: np.ndarray) -> str:
    """A structured array as CSV lines, with an empty cell for each value that is not finite."""
    names = rows.dtype.names or ()
    is_bulk = len(rows) >= _BULK_FROM_ROWS and names[0] == "time_s" and _USERS_TEXT not in names
    if is_bulk and (text := bulk_rows(rows)):
        return text
    text = "".join(map(_row_format(rows.dtype).__mod__, rows.tolist()))
    text = text.replace(",nan", ",").replace(",inf", ",").replace(",-inf", ",")
    if _USERS_TEXT not in names:
        return text
    # Put in last, or "inferior" would lose its start.
    cells = [*map(_text_cell, rows[_USERS_TEXT].tolist()), ""]
    return "".join(map(str.__add__, text.split("\0"), cells))


@lru_cache(maxsize=256)
def _text_cell(text: str) -> str:
    text = printable(text)
    if text.startswith(FORMULA_STARTS):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',;"') else text


@cache
def _row_format(dtype: np.dtype) -> str:
    # Significant digits suit markers of any scale, but would blur the time after a few minutes.
    formats = {"f": "%.6g", "i": "%d", "U": "%s"}
    names = dtype.names or ()
    own = {"time_s": "%.3f", _USERS_TEXT: "%.0s\0"}
    return ",".join(own.get(name) or formats[dtype[name].kind] for name in names) + "\n"


def json_text(value: Any, indent: int | None = None) -> str:
    """Strict JSON and a line end: NumPy's types become plain ones, and NaN becomes null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def event_line(event: Event) -> str:
    """A line of events.jsonl."""
    return json_text(event.to_dict())


def strip_line(event: Event, strip: Strip) -> str:
    """A line of strips.jsonl: a few leads, in whole microvolts about their medians."""
    step = max(1, int(strip.fs_hz // STRIP_RATE_HZ))
    mv = strip.mv[::step]
    columns = _telling_columns(strip.leads, mv)
    record = {
        "time_s": float(event.time_s),
        "kind": event.kind,
        "start_s": float(strip.start_s),
        "fs_hz": float(strip.fs_hz / step),
        "leads": [strip.leads[column] for column in columns],
        "uv": [_whole_microvolts(mv[:, column]) for column in columns],
    }
    return json.dumps(record, separators=(",", ":"), allow_nan=False) + "\n"


def _telling_columns(leads: tuple[str, ...], mv: np.ndarray) -> list[int]:
    mostly_missing = 2 * np.isfinite(mv).sum(axis=0) < len(mv)
    ranked = sorted(
        range(len(leads)), key=lambda c: (mostly_missing[c], leads[c] not in _PREFERRED_STRIP_LEADS)
    )
    return sorted(ranked[:STRIP_LEADS])


def _whole_microvolts(mv: np.ndarray) -> list[int | None]:
    known = np.isfinite(mv)
    uv = np.full(len(mv), None)
    if known.any():
        uv[known] = np.rint(1000.0 * (mv[known] - np.median(mv[known]))).astype(np.int64)
    return uv.tolist()


def loops_text(loops: dict[str, TLoop]) -> str:
    """The whole of loops.json."""
    records = (f"{json.dumps(name)}: {_loop_text(loop)}" for name, loop in loops.items())
    return f"{{{', '.join(records)}}}\n"


def _loop_text(loop: TLoop) -> str:
    """Thousands of numbers, for which `json` would take most of the time of a short ECG."""
    head = {"time_s": loop.time_s, "start_ms": float(loop.start_ms), "peak_index": loop.peak_index}
    arrays = (
        f'"loop_mv": [{_joined("[%de-5,%de-5,%de-5]", 1e5 * loop.loop_mv.astype(float))}], '
        f'"omega_rad_s": [{_joined("%de-3", 1e3 * loop.omega_rad_s.astype(float))}]'
    )
    return f"{json_text(head)[:-2]}, {arrays}}}"


def _joined(row_format: str, scaled: np.ndarray) -> str:
    """Whole numbers with an exponent, which are written several times as fast as decimals."""
    is_finite = np.isfinite(scaled)
    numbers = np.where(is_finite, scaled.clip(-_LARGEST, _LARGEST).round(), _NULL).astype(np.int64)
    text = ",".join([row_format] * len(scaled)) % tuple(numbers.ravel().tolist())
    return text if is_finite.all() else re.sub(rf"{_NULL}e-\d", "null", text)
