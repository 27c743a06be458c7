"""HiGHS through highspy."""

import highspy
import numpy as np

from graphbo.arrays import Floats
from graphbo.encodings.interruptible import run_interruptibly
from graphbo.encodings.matrix import Matrix
from graphbo.errors import ConfigError, SolverError
from graphbo.solvers.base import Problem
from graphbo.solvers.mip.backend import ABSOLUTE_GAP, INFEASIBLE, Backend, Outcome, can_branch_at_once

_Status = highspy.HighsModelStatus

OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": ABSOLUTE_GAP,
    "mip_improving_solution_save": True,
}

BRANCH_AT_ONCE: dict[str, bool | int | str] = {
    "presolve": "off",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


class HighsBackend(Backend):
    name = "highs"
    title = "HiGHS"

    def check(self, matrix: Matrix, problem: Problem) -> str:
        if not matrix.is_linear:
            raise ConfigError(
                "solver: got 'highs'; HiGHS takes only linear models, and a constraint of the space is not "
                "linear; use `solver: scip`"
            )
        return ""

    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Outcome:
        if not matrix.is_linear:
            raise ConfigError("solver: got 'highs'; HiGHS takes only linear models; use `solver: scip`")
        highs = highspy.Highs()
        tuning = BRANCH_AT_ONCE if can_branch_at_once(matrix, start) else {}
        for option, value in {**OPTIONS, **tuning, "time_limit": float(seconds)}.items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"HiGHS {highs.version()} refuses the option {option} = {value}")
        if highs.passModel(_model(matrix)) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refuses the model: a coefficient is not finite, or is too large")
        if start is not None:
            highs.setSolution(matrix.width, np.arange(matrix.width, dtype=np.int32), start)
        highs.HandleUserInterrupt = True
        run_interruptibly(highs.run, highs.cancelSolve)

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kInfeasible:
            return INFEASIBLE
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            raise SolverError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
        points = [np.array(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            points.insert(0, np.array(highs.getSolution().col_value))
        # Before the search has started, the dual bound is not yet set.
        bound = info.mip_dual_bound if status == _Status.kOptimal or info.mip_node_count >= 0 else np.inf
        return Outcome(points, bound, status == _Status.kOptimal)


def _model(matrix: Matrix) -> highspy.HighsLp:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.rows.shape
    model.sense_ = highspy.ObjSense.kMaximize
    model.col_cost_, model.offset_ = matrix.cost, matrix.offset
    model.col_lower_, model.col_upper_ = matrix.lower, matrix.upper
    model.row_lower_, model.row_upper_ = matrix.row_lower, matrix.row_upper
    types = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    model.integrality_ = [types[integer] for integer in matrix.integer.tolist()]
    rows = model.a_matrix_
    rows.format_ = highspy.MatrixFormat.kRowwise
    rows.start_, rows.index_, rows.value_ = matrix.rows.indptr, matrix.rows.indices, matrix.rows.data
    return model
