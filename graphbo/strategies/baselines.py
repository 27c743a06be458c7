"""The strategies to compare Bayesian optimisation with."""

import numpy as np

from graphbo.component import PositiveCount
from graphbo.history import History
from graphbo.spaces.structure import Record
from graphbo.strategies.base import Baseline
from graphbo.strategies.pool import Pool

_MUTATIONS_PER_PROPOSAL = 100


class RandomSearch(Baseline):
    """Random open graphs."""

    type: str = "random"

    def propose(self, pool: Pool, history: History, rng: np.random.Generator) -> Record:
        return pool.pick(history.closed(), rng)


class Evolution(Baseline):
    """Regularised evolution (Real et al., 2019): mutate the best of a few recent results.

    When 100 mutations give nothing open, as is usual with a sparse list of candidates, the proposal is random.
    """

    type: str = "evolution"
    population: PositiveCount = 20
    """How many of the latest results can be parents."""
    tournament: PositiveCount = 5
    """How many of them compete to be the parent."""

    def propose(self, pool: Pool, history: History, rng: np.random.Generator) -> Record:
        closed = history.closed()
        alive = [trial for trial in history.with_status("complete") if history.record(trial).outside is None]
        alive = alive[-self.population :]
        for _ in range(_MUTATIONS_PER_PROPOSAL if alive else 0):
            rivals = rng.choice(len(alive), min(self.tournament, len(alive)), replace=False)
            child = pool.space.mutate(max((alive[i] for i in rivals), key=history.merit).text, rng)
            if child is not None and (record := pool.offer(pool.space.record(child), closed, rng)):
                return record
        return pool.pick(closed, rng)
