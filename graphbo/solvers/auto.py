"""`solver: auto`"""

from graphbo.errors import ConfigError
from graphbo.solvers.base import Problem, Search, Solver
from graphbo.solvers.mip import Gurobi, Highs, Scip, has_full_gurobi_licence
from graphbo.solvers.native.solver import Native


class AutoSolver(Solver):
    """The native solver, unless the problem has parts that only a Pyomo solver can take."""

    type: str = "auto"

    def prepare(self, problem: Problem) -> Search:
        limits = {"time_limit": self.time_limit, "warm_start": self.warm_start}
        cause = "the space has Pyomo constraints"
        if not problem.space.constraints:
            try:
                return Native.from_mapping(limits).prepare(problem)
            except ConfigError:
                if problem.features.without_mip_form:
                    raise
            cause = "the space is too large to list for your kernel term"
        solver = Gurobi if has_full_gurobi_licence() else Highs if problem.linear else Scip
        search = solver.from_mapping(limits).prepare(problem)
        search.reason = f"{cause}; {search.reason}"
        return search
