"""Lead names, units and transforms."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
EIGHT_LEADS = ("I", "II", *CHEST_LEADS)
TWELVE_LEADS = (*LIMB_LEADS, *CHEST_LEADS)
FRANK_LEADS = ("X", "Y", "Z")
LIMB_ELECTRODES = ("RA", "LA", "LL")
# The isolated-heart tank: electrode L<row><column>, five rows of six.
TANK_LEADS = tuple(f"L{row}{column}" for row in range(1, 6) for column in range(1, 7))
_OTHER_LEADS = (
    *("V", "V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R"),
    *("ES", "AS", "AI", "MCL", "MCL1", "MCL6", "CM2", "CM4", "CM5", "CC5", "CS5"),
)

# Each limb lead as a mix of I and II.
LIMB_FROM_I_II = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}

# Rows X, Y, Z; columns EIGHT_LEADS. Kors et al. 1990; Edenbrandt and Pahlm 1988.
KORS = np.array(
    [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ]
)
INVERSE_DOWER = np.array(
    [
        [0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194],
        [-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048],
        [0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108],
    ]
)
# Rows X, Y, Z; columns TANK_LEADS. Cruces, Torkar and Arini 2020.
TANK_TO_XYZ = np.array(
    [
        np.tile([0, 1, 1, 0, -1, -1], 5) / 20,
        np.repeat([-1, -1, 0, 1, 1], 6) / 24,
        np.tile([-1, -1, 1, 1, 1, -1], 5) / 30,
    ]
)

_STANDARD_NAMES = {
    name.lower(): name for name in (*TWELVE_LEADS, *FRANK_LEADS, *TANK_LEADS, *_OTHER_LEADS)
} | {
    **{prefix + name.lower(): name for prefix in ("ml", "d") for name in ("I", "II", "III")},
    **{f"v{name.lower()}": name for name in FRANK_LEADS},
}
_ELECTRODES = {name.lower(): name for name in (*LIMB_ELECTRODES, "RL")}
_IEC_ELECTRODES = {"r": "RA", "l": "LA", "f": "LL", "n": "RL"} | {
    f"c{name[1:].lower()}": name for name in (*CHEST_LEADS, *_OTHER_LEADS) if name[0] == "V"
}
_DECORATION = re.compile(r"^(?:ecg|ekg|lead|frank)+|(?:ref|wct|ecg|ekg|lead)+$")
_MV_PER_UNIT = {
    spelling: mv
    for symbol, prefix, mv in (
        ("v", "", 1e3),
        ("mv", "milli", 1.0),
        ("uv", "micro", 1e-3),
        ("nv", "nano", 1e-6),
    )
    for spelling in (symbol, f"{symbol}olt", f"{symbol}olts", f"{prefix}volt", f"{prefix}volts")
}


_ANY_ELECTRODE = _ELECTRODES | {t: name for t, name in _STANDARD_NAMES.items() if name[0] == "V"}


def standard_lead_name(label: str) -> str | None:
    """The lead that a label such as `ECG V1`, `MLII` or `vx` means; None if it names none."""
    return _STANDARD_NAMES.get(_bare(label))


def electrode_names(labels: Sequence[str]) -> list[str | None]:
    """For each label the electrode that it may name: RA, LA, LL, RL, or V2 and the like.

    The IEC's R, L, F, N and C2 name other things too, so they count only among three or more
    electrodes of which two are on limbs.
    """
    bare = [_bare(label) for label in labels]
    names = [_ANY_ELECTRODE.get(text) for text in bare]
    with_iec = [name or _IEC_ELECTRODES.get(text) for name, text in zip(names, bare, strict=True)]
    found = set(with_iec) - {None, "RL"}
    return with_iec if len(found) > 2 and len(found & {*LIMB_ELECTRODES}) > 1 else names


def are_electrodes(labels: Sequence[str]) -> bool:
    """Whether the channels are electrodes against one reference, and not leads.

    Beside a limb lead or X, Y, Z they are not: there RA and LA are mostly the atria.
    """
    has_leads = any(standard_lead_name(label) in (*LIMB_LEADS, *FRANK_LEADS) for label in labels)
    return not has_leads and len({*electrode_names(labels)} & {*LIMB_ELECTRODES}) > 1


def reference_note(labels: Sequence[str]) -> str | None:
    """What is assumed where only two limb electrodes are named. No signal can confirm it."""
    unnamed = [name for name in LIMB_ELECTRODES if name not in electrode_names(labels)]
    if not (unnamed and are_electrodes(labels)):
        return None
    return (
        f"{unnamed[0]} is not named, so it is taken for the reference of every channel; with any "
        f"other reference the leads are wrong, and {unnamed[0]} needs a channel too"
    )


def mv_per_unit(unit: str) -> float | None:
    """Millivolts in one `unit`, such as `µV` or `microvolts`; None if it is not a voltage."""
    return _MV_PER_UNIT.get(unit.strip().lower().replace("µ", "u").replace("μ", "u"))


@lru_cache(maxsize=256)  # every recording and bed asks for the same few, many times
def _bare(label: str) -> str:
    return _DECORATION.sub("", re.sub(r"[\W_]+", "", label.lower()))
