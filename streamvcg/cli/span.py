"""The options that choose a stretch of a recording."""

import re
from typing import Annotated

from typer import BadParameter, Option

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_FORMS = (
    re.compile(rf"(\d+):([0-5]\d):{_NUMBER}"),
    re.compile(rf"(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?"),
    re.compile(rf"()(){_NUMBER}"),
)


def parse_seconds(text: str) -> float:
    for form in _FORMS:
        if (match := form.fullmatch(str(text).replace(" ", "").lower())) and any(match.groups()):
            hours, minutes, seconds = (float(part or 0) for part in match.groups())
            return 3600 * hours + 60 * minutes + seconds
    raise BadParameter(f"{text!r} is not a length of time; write 5400, 90m, 1h30m or 1:30:00")


def _parse_duration(text: str) -> float:
    if not (seconds := parse_seconds(text)):
        raise BadParameter("give a length of time above 0")
    return seconds


Start = Annotated[
    float | None,
    Option(
        "--start",
        metavar="TIME",
        parser=parse_seconds,
        help="Skip this much of a file: seconds, or as in 90m, 1h30m, 1:30:00.",
    ),
]
Duration = Annotated[
    float | None,
    Option("--duration", metavar="TIME", parser=_parse_duration, help="Stop after this much."),
]
