"""A quicker start and exit, and what is shown while the engine is compiled."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

REDRAW_S, LOG_EVERY_S = 0.25, 5
_LINE_WIDTH = 48
_CURE = (
    "no cache can be written. Set NUMBA_CACHE_DIR to a folder that can be, or have the "
    "installation's owner run: streamvcg compile --shared"
)
_OBJECTS_BETWEEN_SEARCHES = 1_000_000  # more than loading makes, and fewer than compiling does
_OBJECTS_PER_BED = 50


@contextmanager
def loading_for_good() -> Iterator[None]:
    """What is loaded inside is never searched for garbage.

    numba makes so many objects that searching them takes a third of a short run, and would copy
    their memory into every forked worker.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)


def allow_for_queues(n_beds: int) -> None:
    """What waits between a ward's threads would start searches for garbage, which stop all beds."""
    gc.set_threshold(max(gc.get_threshold()[0], _OBJECTS_PER_BED * n_beds))


@contextmanager
def announce_compiling(*remarks: str) -> Iterator[None]:
    """Says that the engine is being compiled, how far that is, and whether it will be kept."""
    from streamvcg.engine.compiling import cache

    is_kept = any(map(cache.is_writable, cache.folders()))
    outlook = "; later starts skip this..." if is_kept else f", as at every start: {_CURE}"
    _write("\n".join([f"Compiling the engine{outlook}", *remarks, ""]))
    with showing_progress():
        yield
    if is_kept and cache.unsaved:
        _write(f"Compiling will be needed again: {_CURE}\n")


@contextmanager
def showing_progress() -> Iterator[None]:
    """One line that changes on a terminal, and a line now and then in a log."""
    from streamvcg.engine.compiling.progress import progress_text
    from streamvcg.system import console

    is_done, is_terminal = threading.Event(), console.is_terminal(sys.stderr)

    def show() -> None:
        while not is_done.wait(REDRAW_S if is_terminal else LOG_EVERY_S):
            line = f"Compiling: {progress_text()}"
            _write(f"{line:<{_LINE_WIDTH}}\r" if is_terminal else f"{line}\n")
        if is_terminal:
            _write(" " * _LINE_WIDTH + "\r")

    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        yield
    finally:
        is_done.set()
        thread.join()


def _write(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(text, end="", file=sys.stderr, flush=True)
