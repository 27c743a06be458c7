"""A GP fitted to observations, and the posteriors and draws that it gives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from botorch.models import SingleTaskGP
from scipy import linalg, sparse
from scipy.special import ndtri

from graphbo.acquisition import gp
from graphbo.acquisition.evidence import Design, normalised_exponent
from graphbo.acquisition.posterior import ExponentialPosterior, LinearPosterior, Posterior, padded
from graphbo.acquisition.scores import LinearScore
from graphbo.acquisition.targets import Targets
from graphbo.arrays import Floats, Ints
from graphbo.kernels.features import FeatureMap
from graphbo.spaces.structure import Record

_REFERENCE_NODES = 150
"""The size of the reference sample, in nodes: large graphs are slow to draw, and differ less."""
_references: WeakKeyDictionary[FeatureMap, Floats] = WeakKeyDictionary()


class Prediction(NamedTuple):
    """In the objective's own units, one entry per graph. The interval is for a new measurement."""

    median: Floats
    lower: Floats
    upper: Floats


class _Conditioned(NamedTuple):
    columns: Ints
    design: Design
    factor: Floats
    """The Cholesky factor of the covariance of the design's rows."""


class Surrogate:
    """`noise` is a known standard deviation in the objective's units, or None to infer it."""

    def __init__(
        self,
        features: FeatureMap,
        records: Sequence[Record],
        targets: Targets,
        exponential: bool = False,
        noise: float | None = None,
        stationary: bool = False,
    ) -> None:
        self.features, self.targets, self.exponential = features, targets, exponential
        self._stationary = stationary
        self._rows = features.kept_matrix(records)
        self._columns = self._columns_in_use(self._rows)
        dense = self._rows[:, self._columns].toarray()
        self._centre = np.zeros(features.width)
        self._centre[self._columns] = dense.mean(axis=0)
        centred, term_of = dense - self._centre[self._columns], features.term_of[self._columns]
        self._training = gp.Training(
            dense,
            targets.scores,
            self._centre[self._columns],
            term_of,
            self._spread(centred, term_of),
            exponential,
            stationary,
            None if noise is None else targets.score_variance(noise),
        )
        design = Design(centred, targets.scores, len(records))
        self._design = design if exponential else design.compressed()
        self._fitted = gp.fit_model(self._training, self._design)
        kernel = self._fitted.covar_module
        self.noise = float(self._fitted.likelihood.noise.detach())
        self.term_weights: Floats = kernel.log_weights.detach().exp().numpy()
        self._term_prior = self.term_weights / self._training.spread
        self._amplitude = float(kernel.log_amplitude.detach().exp()) if exponential else 1.0

    @property
    def model(self) -> SingleTaskGP:
        """The fitted BoTorch model, on dense rows with all `features.width` columns."""
        width = self.features.width
        rows, centre = padded(self._rows.toarray(), width), padded(self._centre, width)
        model = gp.build_model(
            replace(self._training, rows=rows, centre=centre, term_of=self.features.term_of)
        )
        for parameter, fitted in zip(model.parameters(), self._fitted.parameters(), strict=True):
            parameter.data.copy_(fitted.data)
        return model.eval()

    def posterior(self, pending: Sequence[Record] = ()) -> Posterior:
        """Pending graphs count as observed at their predicted mean: that keeps the mean and lowers the variance."""
        return self._posterior_of(self._conditioned(pending)) if pending else self._posterior

    def draw(
        self, rng: np.random.Generator, spread: float = 1.0, pending: Sequence[Record] = ()
    ) -> LinearScore:
        """A posterior sample of a linear GP, by updating a draw from the prior (Matheron's rule)."""
        columns, design, factor = conditioned = self._conditioned(pending)
        posterior = self._posterior_of(conditioned)
        assert isinstance(posterior, LinearPosterior)
        drawn = np.concatenate([np.arange(self.features.size), columns[columns >= self.features.size]])
        sample = np.zeros(len(posterior.centre))
        sample[drawn] = rng.standard_normal(len(drawn)) * np.sqrt(posterior.prior[drawn])
        observed = design.rows @ sample[columns] + rng.standard_normal(len(factor)) * math.sqrt(self.noise)
        sample -= linalg.solve_triangular(factor, observed, lower=True) @ posterior.explained
        weights = posterior.weights + spread * sample
        return LinearScore(self.features, weights, -float(weights @ posterior.centre))

    def predict(self, records: Sequence[Record], level: float) -> Prediction:
        mean, variance = self._posterior.moments(self.features.matrix(records))
        return self._in_own_units(mean, variance + self.noise, level)

    def leave_one_out(self, level: float) -> Prediction:
        """Each observation predicted from the others, with the hyperparameters and ranks of the full fit."""
        scores = self.targets.scores
        if self.exponential:
            inverse = linalg.cho_solve((self._unpending.factor, True), np.eye(len(scores)))
            return self._in_own_units(
                scores - inverse @ scores / np.diag(inverse), 1 / np.diag(inverse), level
            )
        mean, variance = self._posterior.moments(self._rows)
        kept = np.maximum(1 - variance / self.noise, 1e-12)
        return self._in_own_units(scores - (scores - mean) / kept, self.noise / kept, level)

    def _in_own_units(self, mean: Floats, variance: Floats, level: float) -> Prediction:
        margin = ndtri((1 + level) / 2) * np.sqrt(variance)
        ends = self.targets.values(mean - margin), self.targets.values(mean + margin)
        return Prediction(self.targets.values(mean), np.minimum(*ends), np.maximum(*ends))

    @cached_property
    def _posterior(self) -> Posterior:
        return self._posterior_of(self._unpending)

    @cached_property
    def _unpending(self) -> _Conditioned:
        return self._factorised(self._columns, self._design)

    def _conditioned(self, pending: Sequence[Record]) -> _Conditioned:
        if not pending:
            return self._unpending
        rows = self.features.kept_matrix(pending)
        columns = np.concatenate(
            [self._columns, [j for j in self._columns_in_use(rows) if j not in self._columns]]
        )
        columns = columns.astype(np.int64)
        centred = rows[:, columns].toarray() - padded(self._centre, self.features.width)[columns]
        design = Design(
            np.vstack([padded(self._design.rows, len(columns)), centred]),
            np.concatenate([self._design.targets, self._posterior.moments(rows)[0]]),
            self._design.observations + len(pending),
        )
        return self._factorised(columns, design)

    def _factorised(self, columns: Ints, design: Design) -> _Conditioned:
        kernel = (design.rows * self._term_prior[self.features.term_of[columns]]) @ design.rows.T
        if self.exponential:
            kernel = self._amplitude * np.exp(normalised_exponent(kernel) if self._stationary else kernel)
        return _Conditioned(columns, design, np.linalg.cholesky(kernel + self.noise * np.eye(len(kernel))))

    def _posterior_of(self, conditioned: _Conditioned) -> Posterior:
        columns, design, factor = conditioned
        centre = padded(self._centre, self.features.width)
        anchors = design.rows * self._term_prior[self.features.term_of[columns]]
        whitened = linalg.solve_triangular(factor, design.targets, lower=True)
        wide = np.zeros((len(anchors), len(centre)))
        if self.exponential:
            wide[:, columns] = anchors
            norms = (anchors * design.rows).sum(axis=1) if self._stationary else None
            whitening = linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)
            return ExponentialPosterior(
                self.features,
                centre,
                self._term_prior,
                self._amplitude,
                wide,
                whitened @ whitening,
                whitening,
                norms,
            )
        wide[:, columns] = linalg.solve_triangular(factor, anchors, lower=True)
        return LinearPosterior(self.features, centre, self._term_prior, whitened @ wide, wide)

    def _columns_in_use(self, rows: sparse.csr_array) -> Ints:
        """In an order that does not depend on when a column outside the space was first met."""
        used = np.flatnonzero(np.bincount(rows.indices, minlength=1)) if rows.nnz else np.zeros(1, np.int64)
        features = self.features
        later = sorted(
            used[used >= features.size], key=lambda j: (features.term_of[j], repr(features.keys[j]))
        )
        return np.concatenate([used[used < features.size], np.array(later, np.int64)])

    def _spread(self, centred: Floats, term_of: Ints) -> Floats:
        """By term: the squared length that its weight is relative to."""
        terms = len(self.features.terms)
        squares = np.column_stack([(centred[:, term_of == term] ** 2).sum(axis=1) for term in range(terms)])
        if self.exponential and not self._stationary:
            # The observations alone would understate how far the space's graphs can lie from them.
            away = (_reference_rows(self.features) - self._centre[: self.features.size]) ** 2
            owner = self.features.term_of[: self.features.size]
            wide = [away[:, owner == term].sum(axis=1).max(initial=0.0) for term in range(terms)]
            spread = np.maximum(squares.max(axis=0), wide)
        else:
            spread = squares.mean(axis=0)
        # A term in which all observations agree has only its own length to go by.
        lengths = np.bincount(term_of, self._centre[self._columns] ** 2, terms)
        return np.where(spread > 1e-20, spread, np.where(lengths > 1e-20, lengths, 1.0))


def _reference_rows(features: FeatureMap) -> Floats:
    """The features of a fixed random sample of the space."""
    if features not in _references:
        rng, space = np.random.default_rng(0), features.space
        records: list[Record] = []
        wanted = min(_REFERENCE_NODES // space.structure.nodes.high, 24)
        while len(records) < wanted and (graph := space.sample(rng)) is not None:
            records.append(space.record(graph))
        _references[features] = features.matrix(records)[:, : features.size].toarray()
    return _references[features]
