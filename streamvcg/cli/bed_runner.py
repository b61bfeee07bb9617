"""What `monitor`, `serve` and `demo` share: from their options to a ward that has run."""

from __future__ import annotations

import os
import threading
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import typer

from streamvcg.cli.loading import allow_for_queues, announce_compiling, loading_for_good
from streamvcg.errors import InputError

if TYPE_CHECKING:
    from streamvcg.bedside.plans import BedPlan
    from streamvcg.bedside.service.endpoint import Endpoint
    from streamvcg.cli.ward_options import WardRequest
    from streamvcg.engine.compiling.progress import Announce

Manner = Literal["screen", "headless", "service"]


def watch(request: WardRequest, out: Path | None, manner: Manner) -> None:
    """Without a terminal to draw on, "screen" is "headless"."""
    with loading_for_good():
        plans = request.plan()
    if request.start and not any(plan.source.pace for plan in plans):
        raise typer.BadParameter("a live source starts now; leave it out", param_hint="--start")
    if request.resume and not out:
        raise typer.BadParameter(
            "give --out too, with the folder to continue", param_hint="--resume"
        )
    endpoint = _claim(out, is_needed=manner == "service") if out else None
    try:
        is_well = _run(request, plans, out, manner, endpoint)
    finally:
        if endpoint:
            endpoint.close()
    if not is_well:
        raise typer.Exit(1)


def _run(
    request: WardRequest,
    plans: list[BedPlan],
    out: Path | None,
    manner: Manner,
    endpoint: Endpoint | None,
) -> bool:
    with loading_for_good():
        from streamvcg.bedside.bed import Bed
        from streamvcg.bedside.lsl_outputs import Publisher
        from streamvcg.bedside.roster import Roster
        from streamvcg.cli.resume_offer import offer_to_resume
        from streamvcg.cli.ward_run import WardRun
        from streamvcg.ui.terminal import can_draw
    manner = "headless" if manner == "screen" and not can_draw() else manner
    if manner == "screen" and out and endpoint:
        plans = offer_to_resume(plans, out)

    def replan() -> list[BedPlan]:
        announce = _unannounced if manner == "screen" else announce_compiling
        _load_kernels(new_plans := request.plan(), announce)
        allow_for_queues(len(new_plans))
        return new_plans

    def make_bed(plan: BedPlan, resume: bool) -> Bed:
        bed = Bed(plan.name, plan.source, plan.settings, out, resume and out is not None)
        if request.lsl_out:
            bed.listeners.append(Publisher(bed))
        return bed

    allow_for_queues(len(plans))
    roster = Roster(plans, replan, make_bed)
    run = WardRun(roster, endpoint, is_kept=bool(out or request.lsl_out))
    with _loading_engine(plans, roster.ward.stop, is_recorded=out is not None):
        return run.show() if manner == "screen" else run.print(as_service=manner == "service")


def _loading_engine(
    plans: list[BedPlan], stop: threading.Event, is_recorded: bool
) -> AbstractContextManager[None]:
    """A replay waits for the compiler. A live signal cannot."""
    from streamvcg.bedside.stay.engine_wait import compiling_meanwhile

    def load(announce: Announce) -> None:
        with loading_for_good():
            _load_kernels(plans, announce)

    if all(plan.source.pace for plan in plans):
        load(announce_compiling)
        return nullcontext()
    kept = "recorded" if is_recorded else "kept"
    remark = f"NO ALARMS until then. The signal is {kept} meanwhile, and analysed afterwards."
    return compiling_meanwhile(load, partial(announce_compiling, remark), stop)


def _unannounced() -> None:
    """Nothing may be printed over the screen."""


def _load_kernels(plans: list[BedPlan], announce: Announce) -> None:
    from streamvcg.study.full_speed import load_kernels

    for settings in dict.fromkeys(plan.settings for plan in plans):
        load_kernels(settings, announce)


def _claim(out: Path, is_needed: bool) -> Endpoint | None:
    from streamvcg.bedside.headless import tell
    from streamvcg.bedside.service.endpoint import AlreadyServed, Endpoint

    nearest = next(folder for folder in (out, *out.absolute().parents) if os.path.lexists(folder))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{out}: cannot be written to; give --out a folder that can be")
    try:
        return Endpoint(out)
    except InputError as error:
        if is_needed:
            raise
        cause = f"{out} has another monitor" if isinstance(error, AlreadyServed) else error
        tell(f"attach and control will not reach this monitor: {cause}")
        return None
