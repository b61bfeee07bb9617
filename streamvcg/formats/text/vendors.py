"""Programs whose exports name their columns in a way of their own. Each gives (label, unit)."""

import re
from collections.abc import Sequence

from streamvcg.formats.labels import Meaning, meaning_of
from streamvcg.formats.text import cells
from streamvcg.formats.text.layout import Layout


def openbci_names(header: Sequence[str], layout: Layout) -> list[tuple[str, str]]:
    """The OpenBCI GUI writes a counter, 4, 8 or 16 channels in µV, then sensors and times."""
    if not any(line.lstrip('"').startswith("%OpenBCI") for line in header):
        return []
    labels = [cells.bare(cell) for cell in layout.split(header[-1])]
    if len(labels) < 2 or not labels[1].startswith("EXG"):  # names came with version 5
        n_signals = len(layout.numbers) - 1
        n_channels = next((n for n in (16, 8, 4) if n <= n_signals), n_signals)
        labels = ["index", *(f"EXG {n}" for n in range(1, n_channels + 1))]
    labels += ["aux"] * (layout.width - len(labels))
    return [
        (label, "uV") if label.startswith("EXG") else (label if _is_other(label) else "aux", "")
        for label in labels
    ]


def _is_other(label: str) -> bool:
    return meaning_of(label) is Meaning.OTHER_SIGNAL


def acqknowledge_names(header: Sequence[str], layout: Layout) -> list[tuple[str, str]]:
    """AcqKnowledge writes `N channels`, then a line with each one's name and one with its unit."""
    lines = [line.strip(" \t,") for line in header]
    for index, line in enumerate(lines):
        if (match := re.fullmatch(r"(\d{1,3}) channels", line)) and "/sample" in lines[index - 1]:
            listed = lines[index + 1 :][: 2 * int(match[1])]
            names = list(zip(listed[::2], listed[1::2], strict=False))
            return [("time", ""), *names] if len(layout.numbers) > len(names) else names
    return []
