"""One step of Bayesian optimisation: fit, write the acquisition, solve, and certify."""

import logging
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Literal

import numpy as np
from threadpoolctl import ThreadpoolController

from graphbo.acquisition import Acquisition
from graphbo.acquisition.scores import Score
from graphbo.acquisition.targets import TargetKind, Targets
from graphbo.encodings import require_distances
from graphbo.errors import DataError
from graphbo.history import History
from graphbo.kernels import Kernel
from graphbo.solvers import AutoSolver, Solver
from graphbo.solvers.base import Problem, Request, Search
from graphbo.solvers.candidates import ListSearch
from graphbo.solvers.mip.settings import MipSolver
from graphbo.spaces.structure import Record
from graphbo.strategies.base import Proposal
from graphbo.strategies.defaults import Route, resolve
from graphbo.strategies.pool import Pool
from graphbo.trials import Certificate

if TYPE_CHECKING:
    from graphbo.acquisition.surrogate import Surrogate

log = logging.getLogger("graphbo")

_STARTS = 16
_STAND_IN_SAMPLES = 32


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _one_blas_thread() -> AbstractContextManager[object]:
    """The matrices are small, and rounding that depends on the number of threads could change a proposal."""
    return _thread_pools().limit(limits=1, user_api="blas")


class BayesianLoop:
    def __init__(
        self,
        pool: Pool,
        kernel: Kernel,
        acquisition: Acquisition,
        solver: Solver,
        targets: TargetKind,
        noise: float | None,
    ) -> None:
        space = pool.space
        needs_mip = isinstance(solver, MipSolver) or bool(space.constraints)
        route: Route = "list" if pool.candidates is not None else "mip" if needs_mip else "native"
        self.kernel, self.acquisition = resolve(space.structure, kernel, acquisition, route)
        self.features = self.kernel.features(space)
        if self.features.needs_distances:
            require_distances(space)
        self._pool, self._solver, self._targets, self._noise = pool, solver, targets, noise
        self._search: Search | None = None
        self._fit: tuple[list[tuple[str, float | None]], Surrogate] | None = None
        self.score: Score | None = None
        """What the latest proposal maximised."""

    def prepared_search(self) -> Search:
        """The solver, bound on first use: a model that only predicts needs none."""
        if self._search is None and self._pool.candidates is not None:
            if not isinstance(self._solver, AutoSolver):
                log.warning("solver %s is not used: candidates are all scored directly", self._solver.type)
            self._search = ListSearch(self.features, self._pool.candidates)
        elif self._search is None:
            problem = Problem(
                self._pool.space, self.features, self.acquisition.linear, self.kernel.exponential
            )
            self._search = self._solver.prepare(problem)
        return self._search

    def surrogate(self, history: History) -> "Surrogate":
        """The GP of the complete trials; fitted again only when they have changed."""
        # Importing torch takes seconds, which random proposals and baselines need not pay.
        from graphbo.acquisition.surrogate import Surrogate

        complete = history.with_status("complete")
        if not complete:
            raise DataError("the model needs at least one result; tell one first")
        data = [(trial.text, trial.value) for trial in complete]
        if self._fit is None or self._fit[0] != data:
            targets = Targets(
                np.array([trial.value for trial in complete], float), self._targets, history.maximize
            )
            records = [history.record(trial) for trial in complete]
            with _one_blas_thread():
                self._fit = (
                    data,
                    Surrogate(
                        self.features,
                        records,
                        targets,
                        self.kernel.exponential,
                        self._noise,
                        self.kernel.stationary,
                    ),
                )
        return self._fit[1]

    def request(self, history: History, rng: np.random.Generator) -> Request:
        """The next proposal's task, which is the same whatever the solver."""
        surrogate = self.surrogate(history)
        # A failed graph taught nothing, but its surroundings are no longer worth exploring for their novelty.
        unresolved = [history.record(trial) for trial in history.with_status("pending", "failed")]
        with _one_blas_thread():
            score = self.acquisition.score(surrogate, unresolved, rng)
        inside = (record for record in map(history.record, history.ranked()) if record.outside is None)
        return Request(score, history.closed(), list(islice(inside, _STARTS)), int(rng.integers(2**31)))

    def propose(self, history: History, rng: np.random.Generator) -> Proposal:
        search, started = self.prepared_search(), time.perf_counter()
        request = self.request(history, rng)
        self.score, fit_seconds = request.score, time.perf_counter() - started
        started = time.perf_counter()
        with _one_blas_thread():
            solution = search.maximize(request)
        record, note = solution.record, ""
        if record is None:
            if solution.proved:
                raise self._pool.exhausted(request.closed)
            note = f"{search.name} found no graph within its limits; this is the best of a random sample"
            log.warning("%s", note)
            options = list(self._stand_ins(request, rng))
            record = options[int(np.argmax(request.score(options)))]
        value = float(request.score([record])[0])
        bound = solution.bound if solution.proved else min(solution.bound, request.score.ceiling())
        seconds = time.perf_counter() - started - solution.setup_seconds
        status: Literal["optimal", "feasible"] = "optimal" if solution.proved else "feasible"
        return Proposal(
            record,
            Certificate(status, value, max(float(bound), value), search.name, seconds, note),
            fit_seconds,
        )

    def _stand_ins(self, request: Request, rng: np.random.Generator) -> Iterator[Record]:
        # Under constraints each random graph costs a solve.
        for _ in range(1 if self._pool.space.constraints else _STAND_IN_SAMPLES):
            yield self._pool.pick(request.closed, rng)
