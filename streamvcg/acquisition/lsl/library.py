"""Loads liblsl, and finds streams."""

import os
import re
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from streamvcg.errors import InputError

SEARCH_S = 0.7  # liblsl asks its known peers half a second after the multicast groups
_searching = threading.Lock()
_latest_search: tuple[float, list[Any]] = (0.0, [])


@cache
def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError):
        raise InputError(
            "Lab Streaming Layer needs liblsl, which is missing; install it "
            "(conda install -c conda-forge liblsl), or name its file in PYLSL_LIB"
        ) from None
    # liblsl logs across the screen, and takes its whole configuration from one place.
    with suppress(NotImplementedError, AttributeError, OSError, UnicodeError):
        users_text = _users_configuration()
        if not re.search(r"^\s*\[log\]", users_text, re.MULTILINE):
            pylsl.set_config_content(f"{users_text}\n[log]\nlevel = -3\n")
    return pylsl


def _users_configuration() -> str:
    """The file that liblsl would read by itself."""
    places = [
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    ]
    paths = (Path(os.path.expanduser(place)) for place in places)  # noqa: PTH111  (never raises)
    return next((path.read_text("utf-8-sig") for path in paths if path.is_file()), "")


def find_streams() -> list[Any]:
    """The streams that answer now. Beds that ask at the same time share one search."""
    global _latest_search
    asked_at = time.monotonic()
    with _searching:
        if _latest_search[0] < asked_at:
            streams = load_pylsl().resolve_streams(SEARCH_S)
            _latest_search = (time.monotonic(), streams)
        return _latest_search[1]


def text_of(getter: Any, *arguments: str) -> str:
    """A stream's name or other field. pylsl raises where a sender did not write UTF-8."""
    try:
        return getter(*arguments).strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()
