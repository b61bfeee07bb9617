"""Options that `monitor` and `analyze` share."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from streamvcg.settings import Settings, with_changes

Leads = Annotated[
    str | None, Option("--leads", metavar="I,II,V1,...", help="Names of the channels, in order.")
]
Rate = Annotated[
    float | None, Option("--fs", metavar="HZ", help="Sample rate, where the source gives none.")
]
Unit = Annotated[
    str | None, Option("--unit", metavar="UNIT", help="Unit of the samples: uV, mV or V.")
]
Markers = Annotated[
    str | None,
    Option("--markers", metavar="GROUPS", help="Further marker groups: all, or a list of them."),
]
Config = Annotated[
    Path | None, Option("--config", metavar="FILE.toml", help="Alarm limits and other settings.")
]


def load_settings(config: Path | None, markers: str | None) -> Settings:
    settings = Settings.from_toml(config) if config else Settings()
    return with_changes(settings, {"markers": markers}, "--markers") if markers else settings


def announce_compiling() -> None:
    print("Compiling the engine; later starts skip this...", file=sys.stderr, flush=True)
