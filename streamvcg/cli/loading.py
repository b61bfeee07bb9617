"""A quicker start and exit."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SEARCHES = 1_000_000  # more than loading makes, and fewer than compiling does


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
