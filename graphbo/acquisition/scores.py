"""The functions that solvers maximise. φ is a graph's row of `FeatureMap.matrix`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from graphbo.acquisition.posterior import Posterior, padded
from graphbo.arrays import Floats
from graphbo.kernels.features import FeatureMap
from graphbo.spaces.structure import Record


@dataclass(frozen=True)
class Score(ABC):
    features: FeatureMap

    def __call__(self, records: Sequence[Record]) -> Floats:
        return self.of_rows(self.features.matrix(records))

    @abstractmethod
    def of_rows(self, rows: sparse.csr_array) -> Floats: ...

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

    def ceiling(self) -> float:
        mean, variance = self.posterior.ceilings()
        return mean + (self.kappa * float(np.sqrt(variance)) if self.kappa else 0.0)
