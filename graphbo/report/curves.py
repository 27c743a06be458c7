"""The best value so far in a sweep: its mean over seeds, and the plot of those means."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from graphbo.arrays import Floats
from graphbo.report.style import GREY, INK, SERIES, fitted, styled
from graphbo.sweep.labels import Labels, phrase
from graphbo.sweep.results import Cell

_SELF_EXPLAINING = ("strategy", "kernel", "acquisition", "solver", "space")
_DASHES = ("-", "-.", ":", "--")


class Problem(NamedTuple):
    """The cells that can share an axis."""

    objective: str
    cells: list[Cell]

    @property
    def title(self) -> str:
        return phrase(self.cells[0].problem)

    @property
    def maximize(self) -> bool:
        return self.cells[0].runs[0].direction == "maximize"


def method_name(method: Labels) -> str:
    words = [
        str(v) if key in _SELF_EXPLAINING else f"{key}={v}" for key, v in method.items() if v is not None
    ]
    return ", ".join(word for word in words if word != "bayesian" or len(words) == 1) or "all runs"


def mean_curve(cell: Cell) -> tuple[Floats, Floats]:
    """The mean and its standard error after 1, 2, … evaluations; NaN until every run has a result."""
    longest = max(steps[-1].evaluation for steps in cell.finished)
    bests = np.empty((len(cell.finished), max(longest, 1)))
    for row, steps in zip(bests, cell.finished, strict=True):
        # A run that used up its space keeps its last value.
        latest = np.searchsorted([step.evaluation for step in steps], np.arange(len(row)) + 1, "right") - 1
        row[:] = np.array([step.best for step in steps], float)[latest]
    spread = bests.std(axis=0, ddof=1) if len(bests) > 1 else np.zeros(bests.shape[1])
    return bests.mean(axis=0), spread / math.sqrt(len(bests))


def curves_plot(problems: Sequence[Problem], looks: Mapping[str, dict[str, Any]]) -> Figure:
    """One panel for each problem."""
    columns = min(len(problems), 2)
    rows, height = math.ceil(len(problems) / columns), 4.4 if columns == 1 else 3.5
    with styled():
        figure = Figure((9.6, max(rows * height, 0.24 * len(looks))), layout="constrained")
        lines: dict[str, Line2D] = {}
        for number, problem in enumerate(problems, start=1):
            lines |= _draw_panel(figure.add_subplot(rows, columns, number), problem, looks, 80 // columns)
        names = [name for name in looks if name in lines]
        shown = [textwrap.fill(fitted(name, 90), 32) for name in names]
        figure.legend([lines[name] for name in names], shown, loc="outside right upper", handlelength=2.6)
    return figure


def looks_of(cells: Sequence[Cell]) -> dict[str, dict[str, Any]]:
    """By method: its line in every panel. A baseline or two among other methods get no colour."""
    is_baseline = {
        method_name(cell.method): str(cell.method.get("strategy")).startswith(("random", "evolution"))
        for cell in cells
    }
    baselines = [name for name in is_baseline if is_baseline[name]]
    if len(baselines) > 2 or len(baselines) == len(is_baseline):
        baselines = []
    looks = {
        name: {"color": SERIES[i % len(SERIES)], "ls": _DASHES[i // len(SERIES) % len(_DASHES)]}
        for i, name in enumerate(name for name in is_baseline if name not in baselines)
    }
    plain = [{"color": GREY, "ls": ":"}, {"color": INK, "ls": "--"}]
    return looks | dict(zip(baselines, plain, strict=False))


def _draw_panel(
    axes: Axes, problem: Problem, looks: Mapping[str, dict[str, Any]], title_width: int
) -> dict[str, Line2D]:
    curves = {method_name(cell.method): mean_curve(cell) for cell in problem.cells if cell.bests}
    lines: dict[str, Line2D] = {}
    parting = _last_shared([mean for mean, _ in curves.values()])
    for name, (mean, error) in curves.items():
        evaluations = np.arange(len(mean)) + 1
        # Equal bands on top of each other would make a dark block, so the shared start gets one.
        band = slice(parting if lines else 0, None)
        low, high, colour = (mean - error)[band], (mean + error)[band], looks[name]["color"]
        axes.fill_between(evaluations[band], low, high, color=colour, alpha=0.12, lw=0)
        (lines[name],) = axes.plot(evaluations, mean, lw=1.7, marker="o" * (len(mean) == 1), **looks[name])
    axes.set(xlabel="evaluations", ylabel=f"best {fitted(problem.objective, 34)} so far")
    axes.set_title(textwrap.fill(fitted(problem.title, 120), title_width))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.margins(x=0.01)
    _zoom(axes, list(curves.values()), parting)
    return lines


def _last_shared(means: Sequence[Floats]) -> int:
    """Where the curves part, after the initial points that they share; 0 if they never do."""
    length = min(map(len, means))
    return max(int((np.ptp([mean[:length] for mean in means], axis=0) > 0).argmax()) - 1, 0)


def _zoom(axes: Axes, curves: Sequence[tuple[Floats, Floats]], parting: int) -> None:
    """Leave the start out of the vertical range: its steep rise would hide the differences."""
    start = max(parting, min(len(mean) for mean, _ in curves) // 10)
    edges = np.concatenate([(mean + sign * error)[start:] for mean, error in curves for sign in (-1, 1)])
    if (span := np.nanmax(edges) - np.nanmin(edges)) > 0:
        axes.set_ylim(np.nanmin(edges) - 0.08 * span, np.nanmax(edges) + 0.05 * span)
