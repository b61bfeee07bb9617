"""Feeds a recording to a monitor at full speed, while a second core reads and writes."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from streamvcg.engine.compiling.progress import Announce, announcing_compilation
from streamvcg.formats.counts import load_conversions
from streamvcg.formats.recording import Recording, naming_file
from streamvcg.monitor import Monitor, compile_engine
from streamvcg.outputs import Update
from streamvcg.results.baseline import read_baseline
from streamvcg.results.detector import read_detector
from streamvcg.settings import Settings, with_stated_highpass
from streamvcg.system.cores import count_cores


def load_kernels(settings: Settings, announce: Announce) -> None:
    """Load all that an analysis runs; call `announce` first if any of it must be compiled."""
    with announcing_compilation(announce):
        compile_engine(settings, announce=lambda: None)
        load_conversions()


def monitor_for(recording: Recording, settings: Settings | None, start_s: float) -> Monitor:
    """Notes on the baseline join the recording's warnings."""
    settings, baseline = with_stated_highpass(settings or Settings(), recording.highpass), None
    first_sample_s = round(start_s * recording.fs_hz) / recording.fs_hz
    detector = read_detector(settings.detector) if settings.detector else None
    with naming_file(recording.path):
        if settings.baseline:
            baseline, notes = read_baseline(settings.baseline, recording.leads, settings)
            recording.warnings += notes
        return Monitor(
            recording.fs_hz,
            recording.leads,
            settings,
            start_s=first_sample_s,
            baseline=baseline,
            detector=detector,
        )


def feed(
    monitor: Monitor,
    blocks: Iterator[np.ndarray],
    take: Callable[[Update], None],
    go_on: Callable[[], bool] = lambda: True,
) -> bool:
    """Push `blocks` and finish the monitor; False if `go_on` stopped that early.

    `take` gets every update in order, also if reading fails, but maybe on a second thread.
    """
    updates: deque[Update] = deque()

    def take_and_read(n_updates: int) -> np.ndarray | None:
        for _ in range(n_updates):
            take(updates.popleft())
        return next(blocks, None)

    block, has_helper = next(blocks, None), count_cores() > 1
    try:
        with ThreadPoolExecutor(1, "reading-and-writing") as helper:
            while block is not None:
                following = helper.submit(take_and_read, len(updates)) if has_helper else None
                updates.append(monitor.push(block))
                block = following.result() if following else take_and_read(1)
                if block is not None and not go_on():
                    return False
        return True
    finally:
        for update in (*updates, monitor.finish()):
            take(update)
