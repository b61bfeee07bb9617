"""The streaming ratio against the published two-way method, and against the paper's table."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamvcg import reference_ratio
from tools.validation import databases
from tools.validation.signals import median, read_signal, run
from tools.validation.tables import Table

CUT_OFF = 2.7
COLUMNS = ("omega_t1_rad_s", "omega_t2_rad_s", "ratio")
PAPER = [
    ("Paper: before TdP", 6, "51.4 ± 41.2", "76.3 ± 37.5", "0 %"),
    ("Paper: sotalol, no event", 16, "94.0 ± 163.4", "191.3 ± 249.1", "50 %"),
    ("Paper: PTB healthy", 52, "38.1 ± 46.9", "338.6 ± 219.0", "97 %"),
]


class Agreement(NamedTuple):
    """Each record's medians of COLUMNS, by either method."""

    streaming: np.ndarray
    offline: np.ndarray

    @property
    def share_measured(self) -> float:
        return float(np.isfinite(self.streaming[:, 2]).mean())

    def log_difference(self, percentile: float) -> float:
        differences = np.abs(np.log(self.streaming[:, 2] / self.offline[:, 2]))
        return float(np.nanpercentile(differences, percentile))


def healthy_records(data: Path) -> dict[str, list[Path]]:
    """One record for each subject."""
    groups = {"PTB healthy": databases.ptbdb(data), "PTB-XL normal": databases.ptbxl(data)}
    chosen = {
        name: {r.subject: r.path for r in records[::-1] if r.group in ("healthy", "normal")}
        for name, records in groups.items()
    }
    return {name: sorted(paths.values()) for name, paths in chosen.items() if paths}


@cache
def agreement(data: Path) -> dict[str, Agreement]:
    groups = {}
    for name, paths in healthy_records(data).items():
        medians = np.array([_both_medians(path) for path in paths])
        groups[name] = Agreement(medians[:, 0], medians[:, 1])
    return groups


def tables(data: Path) -> list[Table]:
    groups = agreement(data)
    if not groups:
        return []
    beside_paper = [
        _summary(f"{name}, {method}", values)
        for name, group in groups.items()
        for method, values in zip(group._fields, group, strict=True)
    ]
    differences = [
        (
            name,
            len(group.streaming),
            f"{100 * group.share_measured:.0f} %",
            *(f"{group.log_difference(percentile):.3f}" for percentile in (50, 90)),
        )
        for name, group in groups.items()
    ]
    return [
        Table(
            "The ratio beside the paper",
            ("Group", "Subjects", "ωT1, rad/s", "ωT2, rad/s", f"Above {CUT_OFF}"),
            [*PAPER, *beside_paper],
            "Mean ± SD of each record's median, over the records with a value.",
        ),
        Table(
            "Streaming against offline",
            ("Group", "Records", "With a value", "Median difference", "90th percentile"),
            differences,
            "The difference is the absolute natural logarithm of the two medians' quotient.",
        ),
    ]


def _both_medians(path: Path) -> list[list[float]]:
    signal = read_signal(path)
    results = (run(signal).beats, reference_ratio(*signal))
    return [[median(rows[column]) for column in COLUMNS] for rows in results]


def _summary(name: str, values: np.ndarray) -> tuple[object, ...]:
    known = values[np.isfinite(values[:, 2])]
    omegas = (f"{column.mean():.1f} ± {column.std(ddof=1):.1f}" for column in known.T[:2])
    return name, len(values), *omegas, f"{np.sum(known[:, 2] > CUT_OFF)} of {len(known)}"
