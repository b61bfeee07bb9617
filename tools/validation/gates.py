"""Whether the ratio is withheld where it would be falsely low, and only there."""

from pathlib import Path

import numpy as np

from tools.validation import databases
from tools.validation.alterations import add_noise
from tools.validation.ratio import healthy_records
from tools.validation.signals import median_ratio, read_signal
from tools.validation.tables import Table

RISK_LIMIT = 1.5
NOISES = (
    ("Electrode motion", "em", 0.15),
    ("Electrode motion", "em", 0.05),
    ("Baseline wander", "bw", 0.3),
    ("Muscle", "ma", 0.05),
)


def ratios_by_group(data: Path) -> dict[str, np.ndarray]:
    """Each PTB-XL record's median ratio."""
    groups: dict[str, list[float]] = {}
    for record in databases.ptbxl(data):
        groups.setdefault(record.group, []).append(median_ratio(read_signal(record.path)))
    return {group: np.array(ratios) for group, ratios in sorted(groups.items())}


def noisy_over_clean(data: Path, noise: str, rms_mv: float, seed: int = 0) -> np.ndarray:
    """For each healthy record with a value: its median ratio in noise over its clean one."""
    quotients = []
    paths = [path for group in healthy_records(data).values() for path in group]
    for index, signal in enumerate(map(read_signal, paths)):
        if (clean := median_ratio(signal)) > 0:
            noisy = add_noise(signal, data / "nstdb" / noise, rms_mv, seed * len(paths) + index)
            quotients.append(median_ratio(noisy) / clean)
    return np.array(quotients)


def tables(data: Path) -> list[Table]:
    found = []
    if groups := ratios_by_group(data):
        rows = [
            (group, len(ratios), np.sum(ratios > 0), np.sum(ratios <= RISK_LIMIT))
            for group, ratios in groups.items()
        ]
        header = ("Group", "Records", "With a value", f"At or below {RISK_LIMIT}")
        found.append(Table("The ratio in PTB-XL's groups", header, rows))
    if healthy_records(data) and databases.wfdb_records(data, "nstdb"):
        rows = []
        for name, noise, rms_mv in NOISES:
            shares = noisy_over_clean(data, noise, rms_mv)
            rows.append((name, rms_mv, len(shares), np.sum(shares > 0), np.sum(shares < 0.5)))
        header = ("Noise", "mV RMS", "Records", "With a value", "Under half their clean ratio")
        note = "Each lead has its own stretch of the noise record."
        found.append(Table("Healthy records with real noise added", header, rows, note))
    return found
