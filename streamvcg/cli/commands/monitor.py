"""`streamvcg monitor`"""

from typing import Annotated

import typer

from streamvcg.cli.options import Config, Leads, Markers, Rate, Unit, load_settings
from streamvcg.cli.span import Duration, Start
from streamvcg.cli.watching import NoScreen, Out, Speed, source_options, watch

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE...",
        help="A recording, serial:PORT, lsl:NAME, sim:SCENARIO, or a WARD.toml that lists beds.",
    ),
]


def command(
    sources: Sources,
    out: Out = None,
    headless: NoScreen = False,
    speed: Speed = None,
    start: Start = None,
    duration: Duration = None,
    leads: Leads = None,
    fs: Rate = None,
    unit: Unit = None,
    markers: Markers = None,
    config: Config = None,
) -> None:
    """Watch one bed or several, live or from recordings."""
    from streamvcg.bedside.plans import plan_beds

    options = source_options(
        speed=speed, start=start, duration=duration, leads=leads, fs=fs, unit=unit
    )
    watch(plan_beds(sources, options, load_settings(config, markers)), out, headless)
