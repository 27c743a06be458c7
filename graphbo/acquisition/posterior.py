"""The fitted GP's posterior in plain arrays, which scorers, MIP terms and the native solver all read.

With x = φ - centre, the linear kernel is k(x, x') = Σ_j prior_j x_j x'_j. The arrays have at least
`features.size` columns; any later column belongs to observations outside the space, and is 0 inside it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from graphbo.arrays import Floats
from graphbo.kernels.features import FeatureMap

_ENTRIES_AT_ONCE = 1 << 21


def padded(values: Floats, width: int) -> Floats:
    """Extend the last axis with zeros, for features that first appeared after the fit."""
    missing = width - values.shape[-1]
    return (
        np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)]) if missing > 0 else values[..., :width]
    )


@dataclass(frozen=True)
class Posterior(ABC):
    features: FeatureMap
    centre: Floats
    term_prior: Floats
    """The prior variance of the weights of each term's features."""

    @property
    def prior(self) -> Floats:
        """`term_prior` by column."""
        return self.term_prior[self.features.term_of[: len(self.centre)]]

    def moments(self, rows: sparse.csr_array) -> tuple[Floats, Floats]:
        """The mean and the variance of the noise-free function at each row."""
        width = max(rows.shape[1], len(self.centre))
        rows = sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], width))
        centre, prior = padded(self.centre, width), self.term_prior[self.features.term_of[:width]]
        mean, variance = np.empty(rows.shape[0]), np.empty(rows.shape[0])
        at_once = _ENTRIES_AT_ONCE // max(self.rank, 1)
        for start in range(0, rows.shape[0], at_once):
            part = slice(start, start + at_once)
            block = rows[part] if at_once < rows.shape[0] else rows
            squares = sparse.csr_array((block.data**2, block.indices, block.indptr), shape=block.shape)
            norms = squares @ prior - 2 * (block @ (prior * centre)) + prior @ centre**2
            mean[part], variance[part] = self._moments(block, centre, norms)
        return mean, np.maximum(variance, 0.0)

    @property
    @abstractmethod
    def rank(self) -> int:
        """How many numbers a row is projected to."""

    @abstractmethod
    def _moments(self, rows: sparse.csr_array, centre: Floats, norms: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def ceilings(self) -> tuple[float, float]:
        """Upper bounds on the mean and on the variance over the whole space."""

    def _largest_norm(self) -> float:
        # Features and their centre are never negative, so the cross term of the square can be dropped.
        return float(self.term_prior @ self.features.term_totals**2 + self.prior @ self.centre**2)


def _project(rows: sparse.csr_array, centre: Floats, matrix: Floats) -> Floats:
    matrix = padded(matrix, len(centre))
    return rows @ matrix.T - matrix @ centre


@dataclass(frozen=True)
class LinearPosterior(Posterior):
    """mean = weights · x, and variance = k(x, x) - |explained x|²"""

    weights: Floats
    explained: Floats
    """[rank, column], with rank at most the number of observations and at most the number of columns."""

    @property
    def rank(self) -> int:
        return len(self.explained)

    def _moments(self, rows: sparse.csr_array, centre: Floats, norms: Floats) -> tuple[Floats, Floats]:
        weights = padded(self.weights, len(centre))
        known = _project(rows, centre, self.explained)
        return rows @ weights - weights @ centre, norms - np.einsum("ij,ij->i", known, known)

    def ceilings(self) -> tuple[float, float]:
        mean = self.features.largest_product(self.weights) - self.weights @ self.centre
        return float(mean), self._largest_norm()


@dataclass(frozen=True)
class ExponentialPosterior(Posterior):
    """mean = alpha · c, and variance = amplitude · exp(k(x, x)) - |whitening c|²

    c = amplitude · exp(anchors x) holds the covariances with the observations.
    """

    amplitude: float
    anchors: Floats
    """[observation, column]: prior · x of each observation."""
    alpha: Floats
    whitening: Floats
    """The inverse of the Cholesky factor of the observations' covariance."""
    anchor_norms: Floats | None = None
    """Each observation's k(x, x) if the kernel is stationary: every exponent then loses half of both norms."""

    @property
    def rank(self) -> int:
        return len(self.anchors)

    def _moments(self, rows: sparse.csr_array, centre: Floats, norms: Floats) -> tuple[Floats, Floats]:
        exponents = _project(rows, centre, self.anchors)
        if self.anchor_norms is not None:
            exponents, norms = exponents - (norms[:, None] + self.anchor_norms) / 2, 0 * norms
        covariances = self.amplitude * np.exp(exponents)
        known = covariances @ self.whitening.T
        return covariances @ self.alpha, self.amplitude * np.exp(norms) - np.einsum("ij,ij->i", known, known)

    def ceilings(self) -> tuple[float, float]:
        if self.anchor_norms is not None:
            # Cauchy-Schwarz in the kernel's space, where the mean's norm is at most that of the whitened targets.
            whitened = np.linalg.solve(self.whitening.T, self.alpha)
            return float(np.sqrt(self.amplitude * whitened @ whitened)), self.amplitude
        exponents = [self.features.largest_product(row) - row @ self.centre for row in self.anchors]
        rising = self.alpha > 0
        with np.errstate(over="ignore"):
            mean = self.amplitude * self.alpha[rising] @ np.exp(exponents)[rising]
            return float(mean), float(self.amplitude * np.exp(self._largest_norm()))
