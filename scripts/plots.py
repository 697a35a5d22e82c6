"""The plots of the measuring scripts, as small SVG files."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from tables import printable

# Text is saved as text, and a dollar sign in a name starts no formula.
matplotlib.rcParams.update(
    {"svg.fonttype": "none", "svg.hashsalt": "resync", "text.parse_math": False, "font.size": 9}
)
matplotlib.rcParams["font.sans-serif"] = ["DejaVu Sans"]
MARKERS = "os^Dv"


def logarithmic(axes: Axes, *directions: str) -> None:
    for direction in directions:
        axes.set(**{f"{direction}scale": "log"})
        axis = axes.xaxis if direction == "x" else axes.yaxis
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_locator(NullLocator())
    axes.grid(color="0.9")
    axes.set_axisbelow(True)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))


def cactus(times: Mapping[str, Sequence[float]], path: Path) -> None:
    """`times` has, for each contender, the seconds of the queries that it solved."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for (name, solved), dashes in zip(times.items(), cycle(["-", "--", "-."])):
        axes.plot(range(1, len(solved) + 1), sorted(solved), dashes, label=f"{name} ({len(solved)})")
    axes.set(xlabel="Queries solved", ylabel="Seconds for each")
    if any(times.values()):
        logarithmic(axes, "y")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(figure, path)


def scatter(times: Mapping[str, Sequence[float]], unsolved: float, path: Path) -> None:
    """The first contender beside each other one. All list the same queries in the same order."""
    (base, base_times), *others = times.items()
    columns, rows = min(3, len(others)), (len(others) + 2) // 3
    figure = Figure(figsize=(2.7 * columns, 2.7 * rows), layout="constrained")
    ends = (min(map(min, times.values())) / 2, max(unsolved, *map(max, times.values())) * 2)
    for number, (name, own_times) in enumerate(others, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.plot(ends, ends, color="0.6", linewidth=0.7)
        for draw in (axes.axhline, axes.axvline):
            draw(unsolved, color="0.6", linewidth=0.7, linestyle=":")
        axes.plot(base_times, own_times, ".")
        logarithmic(axes, "x", "y")
        axes.set(xlim=ends, ylim=ends, xlabel=f"{base}, seconds", ylabel=f"{name}, seconds")
    save(figure, path)


def dots(names: Sequence[str], runs: Mapping[str, Sequence[tuple[float, bool]]], path: Path) -> None:
    """A row for each name. A run is its seconds, and whether it gave the right answer."""
    figure = Figure(figsize=(8, 1.2 + 0.24 * len(names)), layout="constrained")
    axes = figure.subplots()
    keys = []
    for number, (tool, own_runs) in enumerate(runs.items()):
        color, marker = f"C{number}", MARKERS[number % len(MARKERS)]
        keys.append(Line2D([], [], color=color, marker=marker, linestyle="", label=tool))
        for is_filled in (True, False):
            rows = [row for row, (_, is_right) in enumerate(own_runs) if is_right == is_filled]
            face = color if is_filled else "none"
            axes.plot([own_runs[row][0] for row in rows], rows, marker, color=color, markerfacecolor=face)
    logarithmic(axes, "x")
    axes.set_yticks(range(len(names)), [printable(name)[:60] for name in names])
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="Seconds. Hollow: the opposite verdict, or none")
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    save(figure, path)
