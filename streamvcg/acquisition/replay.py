"""Sources that can wait: recordings and the simulator, played at any speed."""

import threading
from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from streamvcg.acquisition.pace import Pace
from streamvcg.acquisition.ring import Ring
from streamvcg.acquisition.source import SignalInfo, Source, SourceOptions
from streamvcg.errors import InputError
from streamvcg.formats import limits
from streamvcg.formats.opening import main_file, open_recording
from streamvcg.formats.recording import Recording, check_span

SHORTEST_INTERVAL_S = 0.03  # no screen shows more, and nobody waits for a replay's beats
SIMULATED_RATE_HZ = 500
_SIMULATED_BLOCK_S = 2


class Replay(Source):
    pace: Pace

    def __init__(self, name: str, address: str, options: SourceOptions) -> None:
        super().__init__(name, address, options)
        self.pace = Pace(options.speed)
        self._fs_hz = 0.0

    @abstractmethod
    def blocks(self) -> Iterator[np.ndarray]:
        """The samples of an open source, without waiting."""

    def fill(self, ring: Ring, stop: threading.Event, interval_s: float) -> None:
        interval_s = max(interval_s, SHORTEST_INTERVAL_S)
        for block in self.pace.play(self.blocks(), self._fs_hz, stop, interval_s):
            ring.write_waiting(block)


class FileReplay(Replay):
    def __init__(self, path: str, options: SourceOptions) -> None:
        super().__init__(main_file(Path(path)).stem, path, options)
        self._recording: Recording | None = None

    def open(self, stop: threading.Event) -> SignalInfo:
        options = self.options
        self._recording = recording = open_recording(
            self.address, leads=options.leads, fs_hz=options.fs, unit=options.unit
        )
        self._blocks = recording.blocks(options.start, options.duration)
        self._fs_hz, self.notes = recording.fs_hz, recording.warnings
        start_s = round(options.start * recording.fs_hz) / recording.fs_hz
        return SignalInfo(recording.fs_hz, recording.leads, start_s, recording.start_time)

    def blocks(self) -> Iterator[np.ndarray]:
        return self._blocks

    def close(self) -> None:
        if self._recording:
            self._recording.close()


class Simulation(Replay):
    def __init__(self, scenario: str, options: SourceOptions, seed: int = 0) -> None:
        super().__init__(scenario, f"sim:{scenario}", options)
        self._seed = seed

    def open(self, stop: threading.Event) -> SignalInfo:
        from streamvcg.acquisition.simulator.patient import SCENARIOS, SimulatedPatient

        options = self.options
        if self.name not in SCENARIOS:
            raise InputError(f"{self.address}: no such scenario; use {', '.join(SCENARIOS)}")
        self._fs_hz = SIMULATED_RATE_HZ if options.fs is None else options.fs
        if not limits.is_usable_rate(self._fs_hz):
            raise InputError(
                f"--fs is {self._fs_hz:g}; use {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ} Hz"
            )
        check_span(options.start, options.duration)
        length_s = SCENARIOS[self.name].duration_s
        if options.start >= length_s:
            raise InputError(
                f"{self.address}: ends at {length_s:g} s, before --start {options.start:g}; "
                "start earlier"
            )
        self._patient = SimulatedPatient(self.name, fs_hz=self._fs_hz, seed=self._seed)
        self._n_skipped = round(options.start * self._fs_hz)
        self._n_wanted = max(round((options.duration or length_s - options.start) * self._fs_hz), 1)
        start_s = self._n_skipped / self._fs_hz
        return SignalInfo(self._fs_hz, tuple(self._patient.leads), start_s, simulated=True)

    def blocks(self) -> Iterator[np.ndarray]:
        for _ in self._read(self._n_skipped):
            pass
        yield from self._read(self._n_wanted)

    def close(self) -> None:
        """Nothing is open."""

    def _read(self, n_samples: int) -> Iterator[np.ndarray]:
        step = round(_SIMULATED_BLOCK_S * self._fs_hz)
        for start in range(0, n_samples, step):
            yield self._patient.read(min(step, n_samples - start))
