"""The functions that solvers maximise. φ is a graph's row of `FeatureMap.matrix`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from graphbo.acquisition.posterior import LinearPosterior, Posterior, padded
from graphbo.arrays import Floats
from graphbo.kernels.features import FeatureMap
from graphbo.spaces.structure import Record

_PROMISING_ROWS = 512


@dataclass(frozen=True)
class Score(ABC):
    features: FeatureMap

    def __call__(self, records: Sequence[Record]) -> Floats:
        return self.of_rows(self.features.matrix(records))

    @abstractmethod
    def of_rows(self, rows: sparse.csr_array) -> Floats: ...

    def best_row(self, rows: sparse.csr_array, skipped: Sequence[int]) -> tuple[int, float]:
        """The first row with the highest score, and that score."""
        values = self.of_rows(rows)
        values[list(skipped)] = -np.inf
        return int(values.argmax()), float(values.max())

    @abstractmethod
    def ceiling(self) -> float:
        """A bound over the whole space that needs no search."""


@dataclass(frozen=True)
class LinearScore(Score):
    """weights · φ + offset"""

    weights: Floats
    offset: float

    def of_rows(self, rows: sparse.csr_array) -> Floats:
        return rows @ padded(self.weights, rows.shape[1]) + self.offset

    def ceiling(self) -> float:
        return self.features.largest_product(self.weights) + self.offset


@dataclass(frozen=True)
class ConfidenceBound(Score):
    """mean(φ) + kappa · std(φ)"""

    posterior: Posterior
    kappa: float

    def of_rows(self, rows: sparse.csr_array) -> Floats:
        mean, variance = self.posterior.moments(rows)
        return mean + self.kappa * np.sqrt(variance)

    def best_row(self, rows: sparse.csr_array, skipped: Sequence[int]) -> tuple[int, float]:
        if not isinstance(self.posterior, LinearPosterior) or rows.shape[0] <= 4 * _PROMISING_ROWS:
            return super().best_row(rows, skipped)
        # The prior's variance is cheap and never less than the posterior's, which rules out most rows.
        unexplained = replace(self.posterior, explained=self.posterior.explained[:0])
        hopes = replace(self, posterior=unexplained).of_rows(rows)
        hopes[list(skipped)] = -np.inf
        promising = np.argpartition(hopes, -_PROMISING_ROWS)[-_PROMISING_ROWS:]
        reached = self.of_rows(rows[promising[hopes[promising] > -np.inf]]).max()
        remaining = np.flatnonzero(hopes >= reached - 1e-9)
        position, value = super().best_row(rows[remaining], ())
        return int(remaining[position]), value

    def ceiling(self) -> float:
        mean, variance = self.posterior.ceilings()
        return mean + (self.kappa * float(np.sqrt(variance)) if self.kappa else 0.0)
