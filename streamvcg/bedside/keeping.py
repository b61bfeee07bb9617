"""Keeps a bed's results, and a live bed's signal. A disk that fails never stops the bed."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from streamvcg.acquisition.source import SignalInfo, Source
from streamvcg.monitor import Monitor
from streamvcg.outputs import Update
from streamvcg.results.folders import new_result_folder
from streamvcg.results.recorder import Recorder
from streamvcg.results.writer import ResultWriter

RECORD_NAME = "signal"
FLUSH_EVERY_S = 0.5


class Keeper:
    def __init__(
        self, out: Path, name: str, source: Source, info: SignalInfo, monitor: Monitor
    ) -> None:
        self.folder = new_result_folder(out, name)
        self._failures: dict[str, str] = {}
        self._source, self._fs_hz = source, info.fs_hz
        self._n_notes, self._flush_at = 0, 0.0
        self._writer = ResultWriter(
            self.folder,
            monitor,
            source=source.address,
            start_time=info.start_time,
            simulated=info.simulated,
            live=source.pace is None,
        )
        self._recorder = None
        if source.pace is None:
            remarks = {"simulated": info.simulated, "uncalibrated": not info.calibrated}
            comment = ", ".join(["Recorded by streamvcg", *filter(remarks.get, remarks)])
            record = self.folder / RECORD_NAME
            self._recorder = Recorder(record, info.fs_hz, info.leads, info.start_time, comment)

    @property
    def fault(self) -> str | None:
        """The `disk_full` alarm's message, while something cannot be written."""
        for cause in self._failures.values():
            return f"Not saving: {cause}"
        return None

    def keep_signal(self, mv: np.ndarray) -> None:
        if self._recorder:
            self._recorder.write(mv)

    def flush_if_due(self) -> None:
        if self._recorder and (now := time.monotonic()) >= self._flush_at:
            self._flush_at = now + FLUSH_EVERY_S
            self._try("signal", self._recorder.flush)

    def keep_results(self, update: Update) -> None:
        self._copy_notes()
        self._try("results", self._writer.write, update)

    def close(self, n_lost: int, is_complete: bool) -> None:
        self._copy_notes()
        if n_lost:
            self._writer.note(f"{n_lost} samples were lost on the way from the source")
        if self._recorder:
            self._try("signal", self._recorder.flush)
            if "signal" in self._failures:
                self._writer.note("the recording ends early, as the disk took no more")
            elif dropped_s := self._recorder.n_dropped / self._fs_hz:
                self._writer.note(f"the recording lacks {dropped_s:.0f} s that the disk refused")
        self._try("results", self._writer.close, is_complete and not self._failures)

    def _copy_notes(self) -> None:
        while self._n_notes < len(self._source.notes):
            self._writer.note(self._source.notes[self._n_notes])
            self._n_notes += 1

    def _try(self, what: str, write: Callable[..., None], *arguments: object) -> None:
        try:
            write(*arguments)
        except OSError as error:
            self._failures[what] = error.strerror or "the disk fails"
        else:
            self._failures.pop(what, None)
