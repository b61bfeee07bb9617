"""How long the program takes to print its help, and to draw the demo's first frame."""

import os
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.bedside import in_terminal
from benchmarks.figures import Figure


def run(data: Path | None, quick: bool) -> list[Figure]:
    n_runs = 3 if quick else 9
    _first_frame_s()  # fills the cache
    help_s = tuple(_seconds_until(b"Commands:", "--help") for _ in range(n_runs))
    warm_s = tuple(_first_frame_s() for _ in range(n_runs))
    figures = [
        Figure("--help", statistics.median(help_s), "s", at_most=0.3),
        Figure("Warm start to first frame", statistics.median(warm_s), "s", at_most=1.5),
    ]
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            cold_s = _first_frame_s(NUMBA_CACHE_DIR=empty)
        figures.append(Figure("Cold start to first frame, compiling", cold_s, "s", at_most=30))
    return figures


def _first_frame_s(**variables: str) -> float:
    return _seconds_until(b"quit", "demo", **variables)  # a frame's last word


def _seconds_until(word: bytes, argument: str, **variables: str) -> float:
    shown, start = b"", time.perf_counter()
    with in_terminal(["-m", "streamvcg", argument], **variables) as (_, screen):
        while word not in shown:
            shown += os.read(screen, 1 << 16)
        return time.perf_counter() - start
