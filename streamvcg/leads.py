"""Lead names, units and transforms."""

import re

import numpy as np

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
EIGHT_LEADS = ("I", "II", *CHEST_LEADS)
TWELVE_LEADS = (*LIMB_LEADS, *CHEST_LEADS)
FRANK_LEADS = ("X", "Y", "Z")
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


def standard_lead_name(label: str) -> str | None:
    """The lead that a label such as `ECG V1`, `MLII` or `vx` means; None if it names none."""
    letters = re.sub(r"[\W_]+", "", label.lower())
    return _STANDARD_NAMES.get(_DECORATION.sub("", letters))


def mv_per_unit(unit: str) -> float | None:
    """Millivolts in one `unit`, such as `µV` or `microvolts`; None if it is not a voltage."""
    return _MV_PER_UNIT.get(unit.strip().lower().replace("µ", "u").replace("μ", "u"))
