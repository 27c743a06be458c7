"""A score in arrays, and its compiled evaluation from counts."""

from typing import NamedTuple

import numpy as np

from graphbo.acquisition.posterior import ExponentialPosterior, LinearPosterior
from graphbo.acquisition.scores import ConfidenceBound, LinearScore, Score
from graphbo.arrays import Floats, Ints, compiled
from graphbo.kernels.features import FeatureMap
from graphbo.kernels.layout import Counts

LINEAR, UCB, EXPONENTIAL_UCB = 0, 1, 2


class Model(NamedTuple):
    """Arrays by column end in one more entry, all zeros, which `NOWHERE` indexes.

    A graph is summed up by its mean, its norm k(x, x), and its projection: `explained` · x or `anchors` · x.
    """

    mode: int
    kappa: float
    amplitude: float
    weights: Floats
    prior: Floats
    centre: Floats
    scale: Floats
    size_power: Ints
    basis_row: Ints
    """By column: its row of `basis`. Row 0 is all zeros, for the features that no observation has."""
    basis: Floats
    empty_mean: float
    empty_norm: float
    empty_projection: Floats
    """The three summaries of a graph with no features."""
    alpha: Floats
    whitening: Floats
    anchor_norms: Floats
    """Empty unless the kernel is stationary."""


def compile_model(score: Score) -> Model:
    features, size = score.features, score.features.size
    mode, kappa, amplitude, alpha, whitening = LINEAR, 0.0, 1.0, np.zeros(0), np.zeros((0, 0))
    weights = prior = centre = np.zeros(size)
    matrix, offset, anchor_norms = np.zeros((0, size)), 0.0, np.zeros(0)
    if isinstance(score, LinearScore):
        weights, offset = score.weights, score.offset
    elif isinstance(score, ConfidenceBound):
        posterior = score.posterior
        kappa, prior, centre = score.kappa, posterior.prior, posterior.centre
        if isinstance(posterior, LinearPosterior):
            mode, weights, matrix = UCB if kappa else LINEAR, posterior.weights, posterior.explained
            offset = -float(weights @ centre)
        elif isinstance(posterior, ExponentialPosterior):
            mode, matrix, amplitude = EXPONENTIAL_UCB, posterior.anchors, posterior.amplitude
            alpha, whitening = posterior.alpha, posterior.whitening
            if posterior.anchor_norms is not None:
                anchor_norms = posterior.anchor_norms
    if mode == LINEAR:
        matrix = matrix[:0]
    observed = np.flatnonzero(matrix[:, :size].any(axis=0))
    basis_row = np.zeros(size + 1, np.int64)
    basis_row[observed] = np.arange(1, len(observed) + 1)

    def by_column(values: np.ndarray) -> np.ndarray:
        return np.append(values[:size], 0)

    return Model(
        mode,
        float(kappa),
        amplitude,
        by_column(weights),
        by_column(prior),
        by_column(centre),
        by_column(features.scale),
        by_column(features.size_power),
        basis_row,
        np.ascontiguousarray(np.vstack([np.zeros(len(matrix)), matrix[:, observed].T])),
        float(offset),
        float(prior @ centre**2),
        -(matrix @ centre),
        alpha,
        np.ascontiguousarray(whitening),
        anchor_norms,
    )


def flat_model(features: FeatureMap) -> Model:
    """The model that gives every graph 0."""
    return compile_model(LinearScore(features, np.zeros(features.size), 0.0))


@compiled
def shrinkage(n: int) -> tuple[float, float, float, float]:
    """1 / n to the powers 0 to 3."""
    return 1.0, 1.0 / n, 1.0 / n**2, 1.0 / n**3


@compiled
def summarise(model: Model, counts: Counts, in_use: int, n: int, projection: Floats) -> tuple[float, float]:
    """The mean and the norm of a graph with these counts. Fills `projection`."""
    amount, used, basis, shrink = counts.amount, counts.used, model.basis, shrinkage(n)
    mean, norm = model.empty_mean, model.empty_norm
    for k in range(len(projection)):
        projection[k] = model.empty_projection[k]
    for i in range(in_use):
        column = used[i]
        feature = amount[column] * model.scale[column] * shrink[model.size_power[column]]
        mean += model.weights[column] * feature
        norm += model.prior[column] * feature * (feature - 2 * model.centre[column])
        row = model.basis_row[column]
        if row:
            for k in range(len(projection)):
                projection[k] += feature * basis[row, k]
    return mean, norm


@compiled
def deviation(norm: float, projection: Floats) -> float:
    """A linear GP's standard deviation."""
    for k in range(len(projection)):
        norm -= projection[k] ** 2
    return np.sqrt(max(norm, 0.0))


@compiled
def value_of(model: Model, mean: float, norm: float, projection: Floats, needed: float) -> float:
    """The score, or something smaller if the score is below `needed`. May overwrite `projection`."""
    if model.mode != EXPONENTIAL_UCB:
        return mean + model.kappa * deviation(norm, projection) if model.mode == UCB else mean
    whitening, mean = model.whitening, 0.0
    for k in range(len(model.anchor_norms)):
        projection[k] -= (norm + model.anchor_norms[k]) / 2
    for k in range(len(projection)):
        projection[k] = model.amplitude * np.exp(projection[k])
        mean += model.alpha[k] * projection[k]
    variance = model.amplitude * (1.0 if len(model.anchor_norms) else np.exp(norm))
    for k in range(len(projection)):
        # Each observation only lowers the variance, so most graphs drop out after a few.
        if mean + model.kappa * np.sqrt(max(variance, 0.0)) < needed:
            return -np.inf
        explained = 0.0
        for j in range(k + 1):
            explained += whitening[k, j] * projection[j]
        variance -= explained**2
    return mean + model.kappa * np.sqrt(max(variance, 0.0))
