"""Solvers: they maximise an acquisition over the open graphs of a space."""

from graphbo.component import Family
from graphbo.solvers.auto import AutoSolver
from graphbo.solvers.base import Solver
from graphbo.solvers.mip import Gurobi, Highs, Scip
from graphbo.solvers.native.solver import Native

__all__ = ["SOLVERS", "AutoSolver", "Gurobi", "Highs", "Native", "Scip", "Solver"]

SOLVERS: Family[Solver] = Family(Solver, [AutoSolver, Native, Highs, Scip, Gurobi])  # type: ignore[type-abstract]
