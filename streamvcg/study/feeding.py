"""Feeds a recording to a monitor at full speed, reading ahead on a second thread."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from streamvcg.engine.jit import announcing_compilation
from streamvcg.formats.counts import load_conversions
from streamvcg.formats.recording import Recording, naming_file
from streamvcg.monitor import Monitor, compile_engine
from streamvcg.settings import Settings


def load_kernels(settings: Settings, announce: Callable[[], None]) -> None:
    """Load all that an analysis runs; call `announce` first if any of it must be compiled."""
    with announcing_compilation(announce):
        compile_engine(settings, announce=lambda: None)
        load_conversions()


def monitor_for(recording: Recording, settings: Settings | None, start_s: float) -> Monitor:
    first_sample_s = round(start_s * recording.fs_hz) / recording.fs_hz
    with naming_file(recording.path):
        return Monitor(recording.fs_hz, recording.leads, settings, start_s=first_sample_s)


def read_ahead(blocks: Iterator[np.ndarray]) -> Generator[np.ndarray, None, None]:
    """`blocks`, each read while the one before it is in use."""
    if (block := next(blocks, None)) is None:
        return
    with ThreadPoolExecutor(1, "read-ahead") as reader:
        while block is not None:
            following = reader.submit(next, blocks, None)
            yield block
            block = following.result()
