"""HiGHS, SCIP and Gurobi on the Pyomo model. Importing this package loads none of them, nor Pyomo."""

from graphbo.solvers.mip.licence import has_full_gurobi_licence
from graphbo.solvers.mip.settings import Gurobi, Highs, Scip

__all__ = ["Gurobi", "Highs", "Scip", "has_full_gurobi_licence"]
