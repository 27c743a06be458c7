"""The acquisition functions that a config can name."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from graphbo.acquisition.scores import ConfidenceBound, Score
from graphbo.component import Component, NonNegative
from graphbo.spaces.structure import Record

if TYPE_CHECKING:
    from graphbo.acquisition.surrogate import Surrogate


class Acquisition(Component):
    linear: ClassVar[bool] = False
    """Whether its scores are linear in the features."""

    def score(self, surrogate: "Surrogate", pending: Sequence[Record], rng: np.random.Generator) -> Score:
        """The function that the next proposal maximises."""
        raise NotImplementedError


class AutoAcquisition(Acquisition):
    """The best in the benchmarks for this kind of space, among those that the solver and kernel can take."""

    type: str = "auto"


class Thompson(Acquisition):
    """One draw of the features' weights from the posterior."""

    type: str = "thompson"
    linear = True
    spread: NonNegative = Field(1.0, le=1000)
    """Scales the draw's distance from the posterior mean; below 1 it explores less."""

    def score(self, surrogate: "Surrogate", pending: Sequence[Record], rng: np.random.Generator) -> Score:
        return surrogate.draw(rng, self.spread, pending)


class Ucb(Acquisition):
    """mean + sqrt(beta) · std. `lcb` is another name for it: `direction` sets the sign."""

    type: str = "ucb"
    beta: NonNegative = Field(1.0, le=1_000_000)
    """The square of the weight on the standard deviation, as in BoTorch."""

    def score(self, surrogate: "Surrogate", pending: Sequence[Record], rng: np.random.Generator) -> Score:
        return ConfidenceBound(surrogate.features, surrogate.posterior(pending), math.sqrt(self.beta))
