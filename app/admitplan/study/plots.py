"""The study's plots. Each is a grid of line charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from math import ceil
from pathlib import Path

from matplotlib.figure import Figure

COLUMNS = 3
MOST_MARKERS = 20
Line = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Chart:
    """`published` lines are drawn as bare points."""

    x: str
    y: str
    lines: Mapping[str, Line]
    published: Mapping[str, Line] = field(default_factory=dict)
    log_x: bool = False


def plot(path: Path, charts: Sequence[Chart]) -> str:
    """Write the charts as one picture, and return the Markdown that shows it."""
    columns = min(len(charts), COLUMNS) if len(charts) != 4 else 2
    rows = ceil(len(charts) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.4 * rows), layout="constrained")
    for number, chart in enumerate(charts, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set(xlabel=chart.x, ylabel=chart.y, xscale="log" if chart.log_x else "linear")
        for (label, (xs, ys)), marker in zip(chart.lines.items(), cycle("osv^D<>")):
            axes.plot(
                xs, ys, label=label, marker=marker if len(xs) <= MOST_MARKERS else "", markersize=4, linewidth=1.2
            )
        for (label, (xs, ys)), marker in zip(chart.published.items(), cycle("x+1")):
            axes.plot(xs, ys, label=label, marker=marker, linestyle="", color="black")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="x-small")
    figure.savefig(path, dpi=110)
    return f"![{path.stem}]({path.name})\n"
