"""Each module here is a marker group of that name. It is imported and compiled only if chosen.

A group defines `COLUMNS` and an entry kernel `measure(beat_box, out_box)`. The first holds a
`beat.BEAT`; the second a record with a field for each column, NaN until the kernel sets it.
A group may also define:

    NEEDS_XYZ = False     it works with fewer than three independent leads
    RABBIT_ONLY           columns that exist under the rabbit preset alone
    FROM_BASELINE         {column: the column for its change from the patient's baseline}
    RATE_CORRECTED        {column: the column for its value corrected to 60 beats a minute}
"""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from types import ModuleType

from streamvcg.errors import InputError

_OTHER_SPELLINGS = {"ischemia": "ischaemia", "normalised": "normalized"}


@cache
def known_groups() -> tuple[str, ...]:
    return tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def load_group(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")


def chosen_groups(names: Iterable[str]) -> tuple[str, ...]:
    """The groups that a user's names mean: each once, and always in the same order."""
    wanted = {_OTHER_SPELLINGS.get(name, name) for name in names}
    for name in sorted(wanted - {"all", "none", *known_groups()}):
        raise InputError(
            f"unknown marker group {name!r}; use all, none or any of {', '.join(known_groups())}"
        )
    return tuple(name for name in known_groups() if name in wanted or "all" in wanted)
