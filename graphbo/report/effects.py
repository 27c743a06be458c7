"""What a linear model has learned: the features whose weights it is surest of."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from graphbo.acquisition.posterior import LinearPosterior
from graphbo.spaces.structure import Record


class Effect(NamedTuple):
    """How the value changes when a feature rises by its standard deviation and the others stay.

    The unit is a standard deviation of the model's targets, and positive means a higher value.
    """

    feature: str
    verdict: str
    mean: float
    lower: float
    upper: float
    probability: float
    """That the effect has the sign of its mean."""
    graphs: int
    """How many of the results have the feature."""
    alike: tuple[str, ...]
    """Features that these results cannot tell from this one. The effect is that of all together."""


def effects_of(
    posterior: LinearPosterior, records: Sequence[Record], maximize: bool, level: float
) -> list[Effect]:
    """Of every feature that varies among `records`, the surest first."""
    features = posterior.features
    rows = features.matrix(records).tocsc()
    deviations, present = np.zeros(rows.shape[1]), np.zeros(rows.shape[1], int)
    proportional = defaultdict(list)
    for column in np.flatnonzero(np.diff(rows.indptr)).tolist():
        values = rows[:, [column]].toarray().ravel()
        deviations[column], present[column] = values.std(), np.count_nonzero(values)
        if deviations[column] > 1e-9 * np.abs(values).max():
            # Adding zero turns -0.0 into 0.0, whose bytes differ.
            shape = ((values - values.mean()) / deviations[column]).round(7) + 0.0
            proportional[shape.tobytes()].append(column)
    effects, prior = [], posterior.prior
    for columns in proportional.values():
        step = deviations[columns]
        mean = float(posterior.weights[columns] @ step) * (1 if maximize else -1)
        variance = prior[columns] @ step**2 - np.sum((posterior.explained[:, columns] @ step) ** 2)
        spread = math.sqrt(max(variance, 1e-18))
        margin, probability = float(ndtri((1 + level) / 2)) * spread, float(ndtr(abs(mean) / spread))
        first = min(columns, key=lambda column: len(features.phrase(column)))
        name, *alike = dict.fromkeys(map(features.phrase, [first, *columns]))
        numbers = (mean, mean - margin, mean + margin, probability, int(present[first]))
        effects.append(Effect(name, _verdict(mean, probability), *numbers, tuple(alike)))
    return sorted(effects, key=lambda effect: (-effect.probability, -abs(effect.mean)))


def _verdict(mean: float, probability: float) -> str:
    verb = "raise" if mean > 0 else "lower"
    if probability >= 0.95:
        return f"{verb}s the value"
    if probability >= 0.8:
        return f"probably {verb}s the value"
    return f"may {verb} the value" if probability >= 0.6 else "no clear effect"
