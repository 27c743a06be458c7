"""The map from results to the values that the GP is fitted to, and back."""

from typing import Literal

import numpy as np
from scipy.special import ndtri

from graphbo.arrays import Floats

TargetKind = Literal["rank", "standardize"]


class Targets:
    """`scores` have mean 0 and variance 1, unless all results are equal. Higher is always better."""

    def __init__(self, values: Floats, kind: TargetKind, maximize: bool) -> None:
        self._sign = 1.0 if maximize else -1.0
        # Dividing first keeps results near the limits of floating point from overflowing.
        self._unit = float(np.abs(values).max()) or 1.0
        _, first, group, counts = np.unique(
            self._sign * values, return_index=True, return_inverse=True, return_counts=True
        )
        self._levels = self._sign * values[first] / self._unit
        scores = ndtri((np.cumsum(counts) - counts / 2) / len(values)) if kind == "rank" else self._levels
        self._knots = (scores - scores[group].mean()) / (scores[group].std() or 1.0)
        self.scores: Floats = self._knots[group]
        self._deviation = float(self._levels[group].std()) or 1.0

    def score_variance(self, deviation: float) -> float:
        """The variance, in scores, of noise with this standard deviation in the objective's units."""
        return min(deviation / self._unit / self._deviation, 1e3) ** 2

    def values(self, scores: Floats) -> Floats:
        """Back to the objective's units: interpolated between the results, and linear beyond them."""
        beyond = scores - np.clip(scores, self._knots[0], self._knots[-1])
        return (
            self._sign
            * self._unit
            * (np.interp(scores, self._knots, self._levels) + beyond * self._deviation)
        )
