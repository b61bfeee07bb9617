"""What `monitor` and `demo` share: their options, and running beds with or without the screen."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streamvcg.cli.options import announce_compiling
from streamvcg.cli.stopping import stop_on_signals

if TYPE_CHECKING:
    from streamvcg.acquisition.source import SourceOptions
    from streamvcg.bedside.bed import Bed
    from streamvcg.bedside.plans import BedPlan

PROTOCOLS = "cyton, chords, olimex, ads1298 or text"

Speed = Annotated[
    str | None,
    typer.Option("--speed", metavar="N|max", help="Play N times as fast as real time."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Keep the results, and a live signal, in DIR."),
]
NoScreen = Annotated[
    bool, typer.Option("--headless", help="No screen: print events as JSON lines.")
]


def source_options(**given: Any) -> SourceOptions:
    from streamvcg.acquisition.source import SourceOptions
    from streamvcg.bedside.plans import option_value

    values = {}
    for key, value in given.items():
        try:
            if value is not None:
                values[key] = option_value(key, value)
        except ValueError as error:
            raise typer.BadParameter(f"{value!r}; {error}", param_hint=f"--{key}") from None
    return SourceOptions(**values)


def watch(
    plans: Sequence[BedPlan], out: Path | None, headless: bool, lsl_out: bool = False
) -> None:
    from streamvcg.bedside.bed import Bed
    from streamvcg.bedside.headless import Headless
    from streamvcg.bedside.publishing import Publisher
    from streamvcg.bedside.ward import Ward
    from streamvcg.study.feeding import load_kernels
    from streamvcg.ui.terminal import can_draw

    for settings in dict.fromkeys(plan.settings for plan in plans):
        load_kernels(settings, announce_compiling)
    beds = [Bed(plan.name, plan.source, plan.settings, out) for plan in plans]
    if lsl_out:
        for bed in beds:
            bed.listeners.append(Publisher(bed))
    ward = Ward(beds)
    with stop_on_signals() as stop:
        printer = Headless(ward, stop) if headless or not can_draw() else None
        with ward:
            is_open = ward.wait_until_open(stop)
            if is_open and printer:
                printer.run()
            elif is_open:
                from streamvcg.ui.app import run_ui

                is_timed = all(plan.source.options.duration for plan in plans)
                run_ui(beds, stop, exit_when_finished=is_timed)
    if not _tell_outcome(beds):
        raise typer.Exit(1)


def _tell_outcome(beds: Sequence[Bed]) -> bool:
    """Says where the results are and what failed; returns whether all went well."""
    from streamvcg.bedside.headless import tell

    for bed in beds:
        if bed.failure:
            tell(bed.failure)
        if bed.keeper and bed.keeper.fault:
            tell(f"{bed.keeper.folder}: incomplete. {bed.keeper.fault}; make room on the disk")
        elif bed.keeper:
            tell(f"results are in {bed.keeper.folder}")
    return not any(bed.failure for bed in beds)
