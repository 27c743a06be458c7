"""The plots of one study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from graphbo.arrays import Floats
from graphbo.report.effects import Effect
from graphbo.report.model import LEVEL, Model
from graphbo.report.style import BLUE, GREY, INK, ORANGE, RED, fitted, styled
from graphbo.study import StoredTrial
from graphbo.sweep.steps import Step

_MOST_VECTOR_MARKS = 2000


def progress_plot(steps: Sequence[Step], name: str, maximize: bool) -> Figure:
    complete = [step.trial for step in steps if step.trial.value is not None]
    values = np.array([trial.value for trial in complete], float)
    numbers, shown = np.array([trial.id for trial in complete]), _without_stragglers(values, maximize)
    solved = np.array([trial.certificate is not None for trial in complete])
    with styled():
        figure = Figure((9.6, 3.5), layout="constrained")
        axes = figure.subplots()
        kinds = [
            (~solved, GREY, "random or told" if solved.any() else "result"),
            (solved, BLUE, "proposed by the model"),
        ]
        for chosen, colour, label in kinds:
            if (chosen := chosen & shown).any():
                dense = chosen.sum() > _MOST_VECTOR_MARKS
                axes.scatter(
                    numbers[chosen],
                    values[chosen],
                    20,
                    colour,
                    lw=0,
                    alpha=0.75,
                    label=label,
                    rasterized=dense,
                )
        bests = [np.nan if step.best is None else step.best for step in steps]
        axes.step(
            [step.trial.id for step in steps], bests, where="post", color=INK, lw=1.6, label="best so far"
        )
        axes.set_ylim(_limits(values[shown], margin=0.1))
        edge = 0.025 if maximize else 0.975
        _mark_on_edge(axes, numbers[~shown].tolist(), edge, "v" if maximize else "^", GREY, "off the scale")
        _mark_on_edge(
            axes, [s.trial.id for s in steps if s.trial.status == "failed"], edge, "x", RED, "failed"
        )
        _label_trials(axes, fitted(name, 40))
        figure.legend(loc="outside upper right", ncols=5)
    return figure


def fit_plot(model: Model, name: str, maximize: bool) -> Figure:
    with styled():
        figure = Figure((4.8, 4.5), layout="constrained")
        axes, dense = figure.subplots(), len(model.observed) > _MOST_VECTOR_MARKS
        axes.vlines(model.observed, model.lower, model.upper, BLUE, lw=0.8, alpha=0.22, rasterized=dense)
        both = np.stack([model.observed, model.predicted])
        limits = _limits(model.observed[_without_stragglers(model.observed, maximize)], margin=0.06)
        edged = both.clip(*limits)
        inside = (edged == both).all(axis=0)
        axes.scatter(both[0, inside], both[1, inside], s=18, c=BLUE, lw=0, alpha=0.85, rasterized=dense)
        if not inside.all():
            look: Any = {"marker": "D", "s": 16, "c": GREY, "lw": 0, "clip_on": False, "zorder": 3}
            axes.scatter(*edged[:, ~inside], label="off the scale", **look)
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        axes.plot(limits, limits, color=GREY, lw=1, ls="--", zorder=0.9)
        axes.set(xlim=limits, ylim=limits, xlabel=f"observed {fitted(name, 40)}")
        axes.set_ylabel(f"predicted, with {LEVEL:.0%} interval")
    return figure


def effects_plot(effects: Sequence[Effect], maximize: bool) -> Figure:
    with styled():
        figure = Figure((9.6, 0.9 + 0.3 * len(effects)), layout="constrained")
        axes, rows = figure.subplots(), range(len(effects))
        colours = [BLUE if (effect.mean > 0) == maximize else ORANGE for effect in effects]
        axes.axvline(0, color=GREY, lw=1)
        axes.hlines(rows, [e.lower for e in effects], [e.upper for e in effects], colours, lw=2, alpha=0.5)
        axes.scatter([effect.mean for effect in effects], rows, 28, colours, zorder=3)
        axes.set_yticks(rows, [fitted(effect.feature, 70) for effect in effects], parse_math=False)
        axes.set(ylim=(len(effects) - 0.5, -0.5), xlabel=f"effect on the value, with {LEVEL:.0%} interval")
    return figure


def solver_plot(trials: Sequence[StoredTrial]) -> Figure:
    solves = [(trial.id, proof) for trial in trials if (proof := trial.certificate)]
    fits = [(trial.id, trial.fit_seconds) for trial in trials if trial.fit_seconds is not None]
    with styled():
        figure = Figure((9.6, 3.1), layout="constrained")
        times, gaps = figure.subplots(1, 2)
        times.plot(
            *zip(*((n, proof.seconds) for n, proof in solves), strict=True),
            ".-",
            color=BLUE,
            lw=1,
            label="solving",
        )
        times.plot(*zip(*fits, strict=True), ".-", color=GREY, lw=1, label="fitting the model")
        times.set_yscale("log")
        times.yaxis.set_major_formatter("{x:g}")
        times.yaxis.set_minor_formatter("")
        low, high = np.log10(times.get_ylim())
        times.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
        _label_trials(times, "seconds")
        for status, colour, label in (
            ("optimal", BLUE, "proved optimal"),
            ("feasible", ORANGE, "not proved"),
        ):
            if points := [
                (n, p.bound - p.value) for n, p in solves if p.status == status and p.bound < np.inf
            ]:
                gaps.scatter(*zip(*points, strict=True), s=18, c=colour, lw=0, label=label)
        top = max(gaps.get_ylim()[1], 0.1) if any(p.status == "feasible" for _, p in solves) else 1.0
        gaps.set_ylim(-0.05 * top, 1.05 * top)
        _mark_on_edge(
            gaps, [n for n, proof in solves if proof.bound == np.inf], 0.975, "^", ORANGE, "no bound"
        )
        _label_trials(gaps, "gap: bound − acquisition")
        for axes in (times, gaps):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return figure


def _without_stragglers(values: Floats, maximize: bool) -> np.ndarray:
    """Which values set the scale. A few hopeless results would otherwise flatten all the others."""
    merits = values if maximize else -values
    low, high = np.quantile(merits, 0.2), merits.max()
    return (
        merits >= low - 1.5 * (high - low) if len(values) >= 10 and low < high else np.ones(len(values), bool)
    )


def _limits(values: Floats, margin: float) -> tuple[float, float]:
    room = margin * (np.ptp(values) or abs(values[0]) or 1.0)
    return values.min() - room, values.max() + room


def _mark_on_edge(
    axes: Axes, numbers: list[int], height: float, marker: str, colour: str, label: str
) -> None:
    if numbers:
        where = axes.get_xaxis_transform()
        axes.plot(numbers, [height] * len(numbers), marker, ms=5, color=colour, label=label, transform=where)


def _label_trials(axes: Axes, quantity: str) -> None:
    axes.set(xlabel="trial", ylabel=quantity)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
