"""Acquisition functions as terms of a mixed-integer program over an encoding's block."""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.repn import generate_standard_repn

from graphbo.acquisition.posterior import ExponentialPosterior, LinearPosterior, Posterior, padded
from graphbo.acquisition.scores import ConfidenceBound, LinearScore, Score
from graphbo.arrays import Floats
from graphbo.encodings.layout import Block, Expression, family, is_number, layout_of
from graphbo.errors import ConfigError
from graphbo.kernels.features import FeatureMap
from graphbo.kernels.terms.custom import CustomTerm


def feature_expressions(block: Block, features: FeatureMap, as_variables: bool) -> list[Expression]:
    """φ_j for each column of the space, linear in the variables of `block`, which gains the links they need.

    With `as_variables` each is a multiple of one bounded variable, which keeps products of features small.
    """
    counts = [_simplified(count) for count in features.count_expressions(block)]
    writer = _FeatureWriter(block, features, as_variables)
    return [writer.feature(j, count) for j, count in enumerate(counts)]


class _FeatureWriter:
    """Turns counts into features, with helper variables on `block.kernel_features`."""

    def __init__(self, block: Block, features: FeatureMap, as_variables: bool) -> None:
        self.features, self.as_variables = features, as_variables
        A, (low, high) = layout_of(block).A, features.space.structure.nodes
        self.has_size = {n: A[n - 1, n - 1] - A.get((n, n), 0) for n in range(low, high + 1)}
        block.kernel_features = self.part = pyo.Block(concrete=True)
        self.part.variable = pyo.VarList()
        self.part.definition = pyo.ConstraintList()

    def feature(self, j: int, count: Expression) -> Expression:
        scale, power = float(self.features.scale[j]), int(self.features.size_power[j])
        factors = {n: scale / n**power for n in self.has_size}
        if len(set(factors.values())) > 1:
            return self._divided_by_size(j, count, factors)
        if self.as_variables:
            ends = [end for limits in self._limits(j, count).values() for end in limits]
            count = self._named(count, ends, whole=not self._is_custom(j))
        return max(factors.values()) * count

    def _divided_by_size(self, j: int, count: Expression, factors: dict[int, float]) -> Expression:
        """One share of the count for each size, of which only the graph's own may be non-zero."""
        limits = self._limits(j, count)
        if is_number(count):
            shares = {n: count * chosen for n, chosen in self.has_size.items()}
        else:
            shares = {n: self._variable([0, *limits[n]], whole=False) for n in limits}
            self.part.definition.add(sum(shares.values()) == count)
            for n, (low, high) in limits.items():
                self.part.definition.add(shares[n] <= high * self.has_size[n])
                if low < 0:
                    self.part.definition.add(shares[n] >= low * self.has_size[n])
        value = _simplified(sum(factors[n] * share for n, share in shares.items()))
        ends = [factors[n] * end for n in limits for end in limits[n]]
        return self._named(value, ends, whole=False) if self.as_variables else value

    def _limits(self, j: int, count: Expression) -> dict[int, tuple[float, float]]:
        """Of the count, by the graph's number of nodes."""
        low, high = (count, count) if is_number(count) else compute_bounds_on_expr(count)
        term, structure = self.features.terms[self.features.term_of[j]], self.features.space.structure
        if not self._is_custom(j):
            scale = float(self.features.scale[j])
            return {n: (max(low, 0), min(high, term.total(structure, n) / scale)) for n in self.has_size}
        if low is None or high is None:
            raise ConfigError(f"the MIP form of the term {term.name} has a variable without bounds")
        return dict.fromkeys(self.has_size, (low, high))

    def _is_custom(self, j: int) -> bool:
        return isinstance(self.features.terms[self.features.term_of[j]], CustomTerm)

    def _named(self, value: Expression, ends: list[float], whole: bool) -> Expression:
        if is_number(value) or value.is_variable_type():
            return value
        variable = self._variable(ends, whole)
        self.part.definition.add(variable == value)
        return variable

    def _variable(self, ends: list[float], whole: bool) -> Expression:
        variable = self.part.variable.add()
        variable.domain = pyo.Integers if whole else pyo.Reals
        variable.bounds = (min(ends), math.floor(max(ends) + 1e-9) if whole else max(ends))
        return variable


def score_expression(
    block: Block, score: Score, phi: Sequence[Expression], spare_variables: int
) -> Expression:
    """A linear expression that can rise to the graph's score and no higher. Its helpers go on `block`.

    A licence may leave few `spare_variables`. Then the linear kernel's variance is written without helpers.
    """
    if isinstance(score, LinearScore):
        return _affine(score.weights, phi, score.offset)
    if not isinstance(score, ConfidenceBound):
        raise ConfigError(f"{type(score).__name__} has no MIP form; use `solver: native`")
    mean, variance = _moments(block, score.posterior, phi, score.kappa > 0, spare_variables)
    return mean + float(score.kappa) * _standard_deviation(block, variance, score) if score.kappa else mean


def _moments(
    block: Block, posterior: Posterior, phi: Sequence[Expression], with_variance: bool, spare_variables: int
) -> tuple[Expression, Expression]:
    """The mean, which is linear, and the variance, which is quadratic."""
    if isinstance(posterior, LinearPosterior):
        mean = _centred(posterior, posterior.weights, phi)
        if not with_variance:
            return mean, 0.0
        if len(posterior.explained) + 1 > spare_variables:
            return mean, _dense_variance(posterior, phi)
        known = _define(block, "known", [_centred(posterior, row, phi) for row in posterior.explained])
        return mean, _prior_variance(posterior, phi) - sum(z * z for z in known)
    if isinstance(posterior, ExponentialPosterior):
        return _exponential_moments(block, posterior, phi, with_variance)
    raise ConfigError(f"{type(posterior).__name__} has no MIP form; use `solver: native`")


def _standard_deviation(block: Block, variance: Expression, score: ConfidenceBound) -> Expression:
    """std² ≤ variance: the objective pushes std up to the root."""
    largest = float(np.sqrt(score.posterior.ceilings()[1])) if not score.features.custom_terms else np.inf
    block.std = pyo.Var(bounds=(0, largest if np.isfinite(largest) else None))
    block.spread = pyo.Constraint(expr=block.std**2 <= variance)
    return block.std


def _exponential_moments(
    block: Block, posterior: ExponentialPosterior, phi: Sequence[Expression], with_variance: bool
) -> tuple[Expression, Expression]:
    """In units of the amplitude: similarity_i = exp(anchor_i · x), and own = exp(k(x, x))."""
    amplitude, observations = float(posterior.amplitude), range(len(posterior.alpha))
    block.similarity = pyo.Var(observations, bounds=(0, None))
    similarity = list(block.similarity.values())
    exponents = [_centred(posterior, row, phi) for row in posterior.anchors]
    for variable, exponent in zip(similarity, exponents, strict=True):
        if is_number(exponent):
            variable.fix(float(np.exp(exponent)))
    rows = (c == pyo.exp(exponent) for c, exponent in zip(similarity, exponents, strict=True) if not c.fixed)
    family(block, "similarities", rows)
    mean = _affine(amplitude * posterior.alpha, similarity, 0.0)
    if not with_variance:
        return mean, 0.0
    norm = _prior_variance(posterior, phi)
    block.norm = pyo.Var(bounds=(0, norm if is_number(norm) else compute_bounds_on_expr(norm)[1]))
    block.own = pyo.Var(bounds=(1, None))
    family(block, "own_similarity", [block.norm == norm, block.own == pyo.exp(block.norm)])
    known = _define(
        block, "known", [_affine(amplitude * row, similarity, 0.0) for row in posterior.whitening]
    )
    return mean, amplitude * block.own - sum(z * z for z in known)


def _prior_variance(posterior: Posterior, phi: Sequence[Expression]) -> Expression:
    """Σ_j prior_j (φ_j - centre_j)². Columns past the space's are 0 on its graphs."""
    values = [*phi, *[0.0] * (len(posterior.centre) - len(phi))]
    terms = zip(posterior.prior.tolist(), values, posterior.centre.tolist(), strict=True)
    return sum(prior * (value - centre) ** 2 for prior, value, centre in terms if prior)


def _dense_variance(posterior: LinearPosterior, phi: Sequence[Expression]) -> Expression:
    free = [j for j, value in enumerate(phi) if not is_number(value)]
    known = np.array([value if is_number(value) else 0.0 for value in phi], dtype=float)
    shift = padded(known, len(posterior.centre)) - posterior.centre
    explained = padded(posterior.explained, len(shift))
    pull = posterior.prior * shift - explained.T @ (explained @ shift)
    covariance = np.diag(posterior.prior[free]) - explained[:, free].T @ explained[:, free]
    values = [phi[j] for j in free]
    upper = np.triu(covariance) + np.triu(covariance, 1)
    products = sum(value * _affine(row, values, 0.0) for value, row in zip(values, upper, strict=True))
    return products + _affine(2 * pull[free], values, float(shift @ pull))


def _centred(posterior: Posterior, weights: Floats, phi: Sequence[Expression]) -> Expression:
    """weights · (φ - centre)"""
    return _affine(weights, phi, -float(padded(weights, len(posterior.centre)) @ posterior.centre))


def _affine(weights: Floats, values: Sequence[Expression], offset: float) -> Expression:
    terms = zip(padded(weights, len(values)).tolist(), values, strict=True)
    return sum((weight * value for weight, value in terms if weight), float(offset))


def _define(block: Block, name: str, values: Sequence[Expression]) -> list[Expression]:
    named = pyo.Var(range(len(values)))
    block.add_component(name, named)
    family(block, f"{name}_definition", (named[i] == value for i, value in enumerate(values)))
    return list(named.values())


def _simplified(count: Expression) -> Expression:
    """The count with like terms gathered, as a plain float if it is constant."""
    form = generate_standard_repn(count, quadratic=False)
    if not form.is_linear():
        raise ConfigError("a kernel term's MIP form must be linear in the block's variables")
    terms = zip(form.linear_coefs, form.linear_vars, strict=True)
    return sum((float(weight) * variable for weight, variable in terms), float(form.constant))
