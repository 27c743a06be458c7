"""A strategy turns the history into the next proposal."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from graphbo.component import Component
from graphbo.history import History
from graphbo.spaces.structure import Record
from graphbo.strategies.pool import Pool
from graphbo.trials import Certificate


class Proposal(NamedTuple):
    record: Record
    certificate: Certificate | None = None
    fit_seconds: float = 0.0


class Strategy(Component):
    """How graphs are proposed once the initial results exist."""


class Baseline(Strategy):
    """A strategy without a model."""

    @abstractmethod
    def propose(self, pool: Pool, history: History, rng: np.random.Generator) -> Record:
        """An open graph of the pool."""


class Bayesian(Strategy):
    """Maximise the acquisition of a GP."""

    type: str = "bayesian"
