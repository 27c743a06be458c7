"""The three Pyomo solvers as config components, and what each of them can take."""

from typing import TYPE_CHECKING

from graphbo.encodings import require_distances
from graphbo.errors import ConfigError
from graphbo.solvers.base import Problem, Search, Solver
from graphbo.solvers.mip.licence import gurobi_environment, has_full_gurobi_licence

if TYPE_CHECKING:
    from graphbo.solvers.mip.backend import Backend


class MipSolver(Solver):
    def _search(self, problem: Problem, backend: "Backend") -> Search:
        from graphbo.solvers.mip.search import MipSearch

        if missing := problem.features.without_mip_form:
            raise ConfigError(
                f"solver: got {self.type!r}; the kernel's {', '.join(missing)} cannot be written as a MIP; "
                "use `solver: native`"
            )
        if problem.features.needs_distances:
            require_distances(problem.space)
        return MipSearch(problem, backend, self)


class Highs(MipSolver):
    """HiGHS, for linear programs: Thompson sampling."""

    type: str = "highs"

    def prepare(self, problem: Problem) -> Search:
        if not problem.linear:
            raise ConfigError(
                "solver: got 'highs'; HiGHS takes only linear models, and UCB is not linear; "
                "use `solver: scip`, or `acquisition: thompson`"
            )
        from graphbo.solvers.mip.highs import HighsBackend

        return self._search(problem, HighsBackend())


class Scip(MipSolver):
    """SCIP, for every kernel and acquisition that has a MIP form."""

    type: str = "scip"

    def prepare(self, problem: Problem) -> Search:
        from graphbo.solvers.mip.scip import ScipBackend

        return self._search(problem, ScipBackend())


class Gurobi(MipSolver):
    """Gurobi. The licence bundled with gurobipy takes only small models."""

    type: str = "gurobi"

    def prepare(self, problem: Problem) -> Search:
        from graphbo.solvers.mip.gurobi import GurobiBackend

        gurobi_environment().close()
        return self._search(problem, GurobiBackend(limited=not has_full_gurobi_licence()))
