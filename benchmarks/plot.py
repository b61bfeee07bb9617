"""The latency distributions, as the share of cases that take longer than a given time."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure as Plot

from benchmarks.figures import Figure


def plot_latencies(figures: list[Figure], path: Path) -> None:
    plot = Plot(figsize=(8, 4), layout="constrained")
    axes = plot.subplots()
    for figure in figures:
        if figure.samples:
            times_ms = np.sort(figure.samples)
            percent = 100 * np.arange(len(times_ms), 0, -1) / len(times_ms)
            label = f"{figure.name.removesuffix(', p99')} (n = {len(times_ms):,})"
            axes.step(times_ms, percent, label=label)
    axes.axhline(1, color="grey", linestyle=":", label="p99")
    axes.set(xscale="log", yscale="log", xlabel="Time, ms", ylabel="Cases at least this slow, %")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    plot.legend(loc="outside lower center", ncols=2, fontsize="small", frameon=False)
    plot.savefig(path, dpi=110)
