"""Gurobi through gurobipy."""

import sys
from collections.abc import Mapping
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB, nlfunc
from scipy import sparse

from graphbo.arrays import Floats
from graphbo.encodings.interruptible import run_interruptibly
from graphbo.encodings.matrix import Matrix
from graphbo.errors import ConfigError, SolverError
from graphbo.solvers.base import Problem
from graphbo.solvers.mip.backend import ABSOLUTE_GAP, INFEASIBLE, Backend, Outcome, can_branch_at_once
from graphbo.solvers.mip.licence import (
    BUNDLED_COLUMNS,
    BUNDLED_NONLINEAR_COLUMNS,
    BUNDLED_ROWS,
    gurobi_environment,
)

PARAMETERS: dict[str, Any] = {"Threads": 1, "MIPGap": 0.0, "MIPGapAbs": ABSOLUTE_GAP}
BRANCH_AT_ONCE = {"Cuts": 0, "Heuristics": 0, "VarBranch": 0}

_FEWEST_OBSERVATIONS = 10
_FEWEST_CUTS = 100


class GurobiBackend(Backend):
    name = "gurobi"
    title = "Gurobi"

    def __init__(self, limited: bool) -> None:
        self.limited = limited

    def check(self, matrix: Matrix, problem: Problem) -> str:
        if not self.limited:
            return ""
        # UCB adds std. An exponential kernel adds two more variables, and two for each observation.
        columns = matrix.width + (not problem.linear) + 2 * problem.exponential
        needed = columns + 2 * _FEWEST_OBSERVATIONS * problem.exponential
        _check_size(needed, _row_count(matrix) + _FEWEST_CUTS, problem.linear and matrix.is_linear)
        if problem.exponential:
            room = (BUNDLED_NONLINEAR_COLUMNS - columns) // 2
            return f" Its bundled licence takes this kernel up to {room} observations; SCIP has no limit."
        return ""

    def spare_rows(self, matrix: Matrix) -> int:
        return BUNDLED_ROWS - _row_count(matrix) if self.limited else sys.maxsize

    def spare_nonlinear_columns(self, matrix: Matrix) -> int:
        return BUNDLED_NONLINEAR_COLUMNS - matrix.width if self.limited else sys.maxsize

    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Outcome:
        if self.limited:
            _check_size(matrix.width, _row_count(matrix), matrix.is_linear)
        try:
            # After an interrupt the solve may still be winding down, so it is left to the collector then.
            environment = gurobi_environment()
            model = gurobipy.Model(env=environment)
            x = _load(model, matrix)
            tuning = BRANCH_AT_ONCE if can_branch_at_once(matrix, start) else {}
            for parameter, value in {**PARAMETERS, **tuning, "TimeLimit": seconds}.items():
                model.setParam(parameter, value)
            if start is not None:
                x.Start = start
            run_interruptibly(model.optimize, model.terminate)
            with environment, model:
                return _outcome(model, x)
        except gurobipy.GurobiError as error:
            raise SolverError(f"Gurobi failed: {error}; `solver: scip` takes the same model") from error


def _load(model: Any, matrix: Matrix) -> Any:
    types = np.where(matrix.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(matrix.width, lb=matrix.lower, ub=matrix.upper, obj=matrix.cost, vtype=types)
    model.ModelSense, model.ObjCon = GRB.MAXIMIZE, matrix.offset
    low, high = matrix.row_lower, matrix.row_upper
    for sense, chosen, limit in (
        (GRB.EQUAL, low == high, low),
        (GRB.GREATER_EQUAL, (low < high) & np.isfinite(low), low),
        (GRB.LESS_EQUAL, (low < high) & np.isfinite(high), high),
    ):
        model.addMConstr(sparse.csr_matrix(matrix.rows[chosen]), x, sense, limit[chosen])
    columns = x.tolist()
    for column in matrix.branch_first:
        columns[column].BranchPriority = 1

    def linear(coefficients: Mapping[int, float]) -> Any:
        return gurobipy.LinExpr(list(coefficients.values()), [columns[j] for j in coefficients])

    for row in matrix.quadratic:
        body = gurobipy.QuadExpr(linear(row.linear))
        firsts, seconds = ([columns[pair[side]] for pair in row.quadratic] for side in (0, 1))
        body.addTerms(list(row.quadratic.values()), firsts, seconds)
        for sense, end in ((GRB.GREATER_EQUAL, row.low), (GRB.LESS_EQUAL, row.high)):
            if np.isfinite(end):
                model.addQConstr(body, sense, end)
    for result, exponent, constant in matrix.exponentials:
        model.addConstr(columns[result] == nlfunc.exp(linear(exponent) + constant))
    return x


def _outcome(model: Any, x: Any) -> Outcome:
    # Every objective is bounded, so "infeasible or unbounded" means infeasible.
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return INFEASIBLE
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        raise SolverError(f"Gurobi stopped with the status code {model.Status}")
    points = []
    for number in range(model.SolCount):
        model.setParam("SolutionNumber", number)
        points.append(np.array(x.Xn))
    bound = getattr(model, "ObjBound", np.inf)
    return Outcome(points, bound if abs(bound) < GRB.INFINITY else np.inf, model.Status == GRB.OPTIMAL)


def _row_count(matrix: Matrix) -> int:
    two_sided = (
        (matrix.row_lower < matrix.row_upper) & np.isfinite(matrix.row_lower) & np.isfinite(matrix.row_upper)
    )
    return matrix.rows.shape[0] + int(two_sided.sum()) + 2 * len(matrix.quadratic) + len(matrix.exponentials)


def _check_size(columns: int, rows: int, linear: bool) -> None:
    most = BUNDLED_COLUMNS if linear else BUNDLED_NONLINEAR_COLUMNS
    if columns > most or rows > BUNDLED_ROWS:
        raise ConfigError(
            f"solver: got 'gurobi'; this model needs {columns:,} variables and {rows:,} constraints, and the "
            f"licence bundled with gurobipy allows {most:,} and {BUNDLED_ROWS:,}; "
            f"use `solver: {'highs' if linear else 'scip'}`, or install a full licence"
        )
