"""Problems and requests on fitted GPs, without the optimiser."""

import numpy as np

from graphbo.acquisition.scores import ConfidenceBound
from graphbo.acquisition.surrogate import Surrogate
from graphbo.acquisition.targets import Targets
from graphbo.kernels.settings import Esp, Essp, Sp, Ssp
from graphbo.solvers.base import Problem, Request
from graphbo.spaces import SPACES

KERNELS = {"sp": Sp, "ssp": Ssp, "esp": Esp, "essp": Essp}


def problem_of(space, kernel="sp", acquisition="thompson", **kernel_keys):
    space, kernel = SPACES.build(space, "space"), KERNELS[kernel](**kernel_keys)
    return Problem(space, kernel.features(space), acquisition == "thompson", kernel.exponential)


def sampled(space, rng, number):
    records = (space.record(space.sample(rng)) for _ in range(number))
    return list({record.identity: record for record in records}.values())


def fitted(problem, records, rng):
    """A GP on a noisy random linear function of the features."""
    rows = problem.features.matrix(records)
    values = rows @ rng.standard_normal(rows.shape[1])
    values += 0.2 * values.std() * rng.standard_normal(len(records))
    return Surrogate(problem.features, records, Targets(values, "rank", True), problem.exponential)


def request_of(problem, seed=0, observations=8):
    rng = np.random.default_rng(seed)
    records = sampled(problem.space, rng, observations)
    surrogate = fitted(problem, records, rng)
    score = (
        surrogate.draw(rng)
        if problem.linear
        else ConfidenceBound(problem.features, surrogate.posterior(), 1.5)
    )
    return Request(score, {record.identity: record for record in records}, records, seed)
