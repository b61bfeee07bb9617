"""The look of every chart. matplotlib is an extra, so it is imported only when drawing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INSTALL_HINT = 'install it with: pip install "matplotlib>=3.9" (the extra named report)'
INK, MUTED, FAINT, ACCENT, PALE_ACCENT = "#1c2733", "#5d6b79", "#e3e7eb", "#14608f", "#8db9d6"

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK,
    "text.parse_math": False,  # names come from users' files
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.labelcolor": INK,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 160,
    "svg.fonttype": "none",
    "svg.hashsalt": "streamvcg",  # the same results give the same file
}


def has_matplotlib() -> bool:
    return find_spec("matplotlib") is not None


@contextmanager
def new_figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure to draw on and save inside the block. It needs no display."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        yield Figure(figsize=(width_in, height_in), layout="constrained")
