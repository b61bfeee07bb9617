"""Plays a replay in real time, as a board or as an LSL stream."""

import shlex
import threading
from collections.abc import Callable

from streamvcg.acquisition.lsl.library import load_pylsl
from streamvcg.acquisition.lsl.outlet import open_outlet
from streamvcg.acquisition.replay import Replay
from streamvcg.acquisition.serving.emulators import EMULATORS, choose_columns
from streamvcg.acquisition.serving.resample import resampled
from streamvcg.acquisition.serving.terminal import BoardTerminal
from streamvcg.acquisition.source import SignalInfo

INTERVAL_S = 0.01
LINGERING_S = 0.3  # closing drops what the reader has not yet fetched

# Called once the signal is served, with the command that watches it.
Announce = Callable[[str], None]


def serve_as_board(
    replay: Replay, info: SignalInfo, protocol: str, stop: threading.Event, announce: Announce
) -> None:
    emulator = EMULATORS[protocol]()
    columns = choose_columns(info.leads, emulator)
    n_unused = 0 if protocol == "text" else emulator.n_channels - len(columns)
    leads = [info.leads[column] for column in columns] + ["-"] * n_unused
    options = ["--protocol", protocol, "--leads", ",".join(leads)]
    if protocol in ("text", "ads1298"):
        options += ["--fs", f"{emulator.usual_hz:g}"]
    options += {"text": ["--unit", "mV"], "ads1298": ["--gain", "6"]}.get(protocol, [])
    chosen = (block[:, columns] for block in replay.blocks)
    blocks = resampled(chosen, info.fs_hz, emulator.usual_hz)
    with BoardTerminal(emulator) as terminal:
        announce(shlex.join(["streamvcg", "monitor", f"serial:{terminal.port}", *options]))
        for block in replay.pace.play(blocks, emulator.usual_hz, stop, INTERVAL_S):
            terminal.send(block)
        stop.wait(LINGERING_S)


def serve_as_stream(
    replay: Replay, info: SignalInfo, name: str, stop: threading.Event, announce: Announce
) -> None:
    channels = [(lead, "millivolts") for lead in info.leads]
    description = {"simulated": "true"} if info.simulated else {}
    outlet = open_outlet(name, "ECG", channels, "float32", info.fs_hz, description)
    announce(shlex.join(["streamvcg", "monitor", f"lsl:{name}"]))
    start_s, n_sent = load_pylsl().local_clock(), 0
    for block in replay.pace.play(replay.blocks, info.fs_hz, stop, INTERVAL_S):
        n_sent += len(block)
        outlet.push_chunk(block, start_s + (n_sent - 1) / info.fs_hz)
    stop.wait(LINGERING_S)
