"""What a study has found, as figures and tables."""

import os
from functools import cached_property

import pandas as pd
from matplotlib.figure import Figure

from graphbo.component import brief
from graphbo.errors import ConfigError, DataError
from graphbo.report import study_plots
from graphbo.report.drawing import graphs_figure
from graphbo.report.effects import Effect
from graphbo.report.model import Model, fit_model
from graphbo.report.settings import objective_name, stored_space
from graphbo.spaces import Space
from graphbo.study import EXPORT_COLUMNS, Store, StoredTrial, export_row
from graphbo.sweep.steps import steps_of

_NUMBERS = ("value", "best", "acquisition", "bound", "seconds", "fit_seconds", "evaluation_seconds")


class StudyReport:
    """The study in a folder, as it was when it was first read. No user code runs.

    A figure that cannot be drawn, such as the fit of a study with no results, raises a `GraphBOError`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        store = Store(folder)
        self.folder, self.setup = store.folder, store.setup()
        self.settings = self.setup.config
        self.maximize = self.settings["direction"] == "maximize"
        self.objective = objective_name(self.settings)
        self.steps = steps_of(store.trials(), self.settings["direction"])

    @cached_property
    def space(self) -> Space:
        return stored_space(self.settings)

    @cached_property
    def model(self) -> Model:
        return fit_model(self.settings, self.space, [step.trial for step in self.steps])

    def best_trials(self, count: int) -> list[StoredTrial]:
        """The best trial of each of the best graphs, best first."""
        complete = [step.trial for step in self.steps if step.trial.status == "complete"]
        distinct: dict[str, StoredTrial] = {}
        for trial in sorted(complete, key=lambda trial: trial.value or 0.0, reverse=self.maximize):
            distinct.setdefault(trial.text, trial)
        return list(distinct.values())[:count]

    def trials(self) -> pd.DataFrame:
        """The columns of `graphbo export`, and the best value so far."""
        rows = [(*export_row(step.trial), step.best) for step in self.steps]
        return pd.DataFrame(rows, columns=[*EXPORT_COLUMNS, "best"]).astype(dict.fromkeys(_NUMBERS, float))

    def effects(self) -> pd.DataFrame:
        """What the model has learned of each feature, the surest first."""
        return pd.DataFrame(self.model.effects, columns=Effect._fields)

    def progress_figure(self) -> Figure:
        """Every result, and the best so far."""
        self._require_a_result()
        return study_plots.progress_plot(self.steps, self.objective, self.maximize)

    def best_graphs_figure(self, count: int = 6, columns: int = 3) -> Figure:
        """The best graphs, each above its value."""
        _require_positive(count=count, columns=columns)
        self._require_a_result()
        best = self.best_trials(count)
        captions = [f"{self.objective} = {trial.value:.4g}" for trial in best]
        return graphs_figure(self.space, [trial.text for trial in best], captions, columns)

    def fit_figure(self) -> Figure:
        """Each result against its prediction from all the others."""
        return study_plots.fit_plot(self.model, self.objective, self.maximize)

    def effects_figure(self, count: int = 12) -> Figure:
        """The effects that the model is surest of."""
        _require_positive(count=count)
        if not self.model.effects:
            raise DataError("no feature differs between the graphs that have results")
        return study_plots.effects_plot(self.model.effects[:count], self.maximize)

    def solver_figure(self) -> Figure:
        """The time and the gap of each solve."""
        if not any(step.trial.certificate for step in self.steps):
            raise DataError("no graph of this study was proposed by a solver")
        return study_plots.solver_plot([step.trial for step in self.steps])

    def _require_a_result(self) -> None:
        if not self.steps or self.steps[-1].best is None:
            raise DataError("no trial has a result yet")


def _require_positive(**numbers: int) -> None:
    for name, number in numbers.items():
        if not hasattr(number, "__index__") or number < 1:
            raise ConfigError(f"{name}: got {brief(number)}; expected a whole number, 1 or more")
