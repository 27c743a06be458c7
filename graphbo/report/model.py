"""Fit a study's model again, to check it and to explain it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import spearmanr

from graphbo.acquisition.posterior import LinearPosterior
from graphbo.arrays import Floats
from graphbo.errors import DataError
from graphbo.history import History
from graphbo.report.effects import Effect, effects_of
from graphbo.report.settings import Stored, linear_twin, stored_kernel, stored_model
from graphbo.spaces import Space
from graphbo.trials import Trial

LEVEL = 0.9
"""Of every interval in a report."""
_FEWEST_RESULTS = 5


class Model(NamedTuple):
    """The first four fields have one entry for each result, which is predicted from all the others."""

    observed: Floats
    predicted: Floats
    lower: Floats
    upper: Floats
    effects: list[Effect]
    terms: list[str]
    remarks: list[str]
    """How this model differs from what the study used."""

    @property
    def coverage(self) -> float:
        return float(np.mean((self.lower <= self.observed) & (self.observed <= self.upper)))

    @property
    def rank_correlation(self) -> float:
        return float(spearmanr(self.observed, self.predicted).statistic) if np.ptp(self.predicted) else 0.0


def fit_model(settings: Stored, space: Space, trials: Sequence[Trial]) -> Model:
    """Raises a `GraphBOError` that says why, if there is no model to show."""
    history = History(space, settings["direction"] == "maximize")
    history.replace(trials)
    complete = history.with_status("complete")
    observed = np.array([trial.value for trial in complete], float)
    if len(observed) < _FEWEST_RESULTS:
        raise DataError(f"a model needs {_FEWEST_RESULTS} results, and the study has {len(observed)}")
    if observed.min() == observed.max():
        raise DataError("all results are equal, so there is nothing to learn from them")
    kernel, remarks = stored_kernel(settings)
    if settings["strategy"]["type"] != "bayesian":
        remarks.append("This study's strategy uses no model. This one was fitted for the report alone.")
    loop = stored_model(settings, space, kernel)
    surrogate = loop.surrogate(history)
    left_out = surrogate.leave_one_out(LEVEL)
    if loop.kernel.exponential:
        remarks.append(
            f"The {loop.kernel.type} kernel has no weights to read, so the effects come from a linear model "
            "with the same terms."
        )
        surrogate = stored_model(settings, space, linear_twin(loop.kernel)).surrogate(history)
    posterior = surrogate.posterior()
    assert isinstance(posterior, LinearPosterior)
    effects = effects_of(posterior, [history.record(trial) for trial in complete], history.maximize, LEVEL)
    return Model(observed, *left_out, effects, [term.name for term in surrogate.features.terms], remarks)
