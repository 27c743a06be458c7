"""`solver: native`, and the routes it takes."""

import math
import time
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from graphbo.component import PositiveCount
from graphbo.errors import ConfigError
from graphbo.solvers import local
from graphbo.solvers.base import Problem, Request, Search, Solution, Solver
from graphbo.solvers.candidates import ListSearch
from graphbo.solvers.native.exact import ExactSearch
from graphbo.solvers.native.model import flat_model
from graphbo.solvers.native.route import estimate

MAX_LISTED = 300_000
"""The most labellings that are listed one by one for a user's own kernel term."""
_EXACT_SHARE = 0.9
"""Of the time limit. The rest goes to local search if the proof does not finish."""


class Native(Solver):
    """Branch and bound over skeletons and their labellings; local search where no proof is in reach."""

    type: str = "native"
    search: Literal["auto", "exact", "local"] = "auto"
    """`auto` tries for a proof unless the estimate puts it far beyond the time limit."""
    moves: Annotated[PositiveCount, Field(le=10**12)] | None = None
    """The local search's moves per proposal. By default 4,000 per node, or 500 under an exponential kernel."""

    def prepare(self, problem: Problem) -> Search:
        if problem.space.constraints:
            raise ConfigError(
                "solver: got 'native'; space.constraints need a Pyomo solver: use auto, highs or scip"
            )
        size = estimate(problem.space.structure, problem.linear, problem.exponential)
        if problem.features.custom_terms:
            if not size.can_generate or size.labellings > 30 * MAX_LISTED:
                raise _too_large_to_list(problem)
            return _Listing(problem, f"it scores every graph, since a term is your own ({size})")
        if self.search == "exact" and not size.can_generate:
            raise ConfigError(
                f"solver.search: got 'exact'; this space is too large for it ({size}); use auto or local"
            )
        in_reach = size.can_generate and size.seconds <= 3 * max(self.time_limit, 10)
        if self.search == "exact" or (self.search == "auto" and in_reach):
            return _Proving(self, problem, f"branch and bound proves each proposal ({size})")
        cause = "as the config asks" if self.search == "local" else f"since no proof is in reach ({size})"
        return _Annealing(self, problem, f"local search gives feasible proposals, {cause}")


def _too_large_to_list(problem: Problem) -> ConfigError:
    names = ", ".join(term.name for term in problem.features.custom_terms.values())
    return ConfigError(
        f"solver: native scores your term {names} graph by graph, and this space has more than {MAX_LISTED:,}; "
        "give the term `expressions` and use highs or scip, or set `candidates`"
    )


class _Annealing(Search):
    name = "native"

    def __init__(self, settings: Native, problem: Problem, reason: str) -> None:
        self._settings, self._problem, self.reason = settings, problem, reason

    def maximize(self, request: Request) -> Solution:
        setup = local.warm_up(self._problem)
        record = local.improve(self._problem, request, self._settings.time_limit, self._settings.moves)
        return Solution(record, False, request.score.ceiling(), setup)


class _Proving(_Annealing):
    _exact: ExactSearch | None = None

    def maximize(self, request: Request) -> Solution:
        started, limit = time.perf_counter(), self._settings.time_limit
        if self._exact is None:
            self._exact = ExactSearch(self._problem)
            self._exact.warm_up(flat_model(self._problem.features))
        setup = time.perf_counter() - started
        outcome = self._exact.maximize(request, _EXACT_SHARE * limit)
        if outcome.finished:
            return Solution(outcome.record, True, outcome.value if outcome.record else -math.inf, setup)
        setup += local.warm_up(self._problem)
        found = [outcome.record] if outcome.record else []
        request = replace(request, starts=[*found, *request.starts])
        if annealed := local.improve(
            self._problem, request, (1 - _EXACT_SHARE) * limit, self._settings.moves
        ):
            found.append(annealed)
        best = found[int(np.argmax(request.score(found)))] if found else None
        return Solution(best, False, request.score.ceiling(), setup)


class _Listing(Search):
    name = "native"

    def __init__(self, problem: Problem, reason: str) -> None:
        records = ExactSearch(problem).all_graphs(flat_model(problem.features), MAX_LISTED)
        if records is None:
            raise _too_large_to_list(problem)
        self._list, self.reason = ListSearch(problem.features, records), reason

    def maximize(self, request: Request) -> Solution:
        return self._list.maximize(request)
