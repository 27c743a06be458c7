"""SCIP through PySCIPOpt."""

import time

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from graphbo.arrays import Floats
from graphbo.encodings.interruptible import run_interruptibly
from graphbo.encodings.matrix import Matrix
from graphbo.encodings.scip_model import scip_model
from graphbo.errors import SolverError
from graphbo.solvers.mip.backend import ABSOLUTE_GAP, INFEASIBLE, Backend, Outcome, can_branch_at_once

_LONGEST_LIMIT = 1e20


class ScipBackend(Backend):
    name = "scip"
    title = "SCIP"

    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Outcome:
        deadline = time.monotonic() + seconds
        model, x = scip_model(matrix)
        model.setParams({"limits/absgap": ABSOLUTE_GAP, "limits/maxsol": 10})
        for column in matrix.branch_first:
            model.chgVarBranchPriority(x[column], 1)
        if can_branch_at_once(matrix, start):
            model.setSeparating(SCIP_PARAMSETTING.OFF)
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setParam("branching/pscost/priority", 1_000_000)
        if start is not None:
            solution = model.createSol()
            for variable, value in zip(x, start.tolist(), strict=True):
                model.setSolVal(solution, variable, value)
            model.addSol(solution)
        model.setParam("limits/time", min(max(deadline - time.monotonic(), 0.0), _LONGEST_LIMIT))
        try:
            run_interruptibly(model.optimizeNogil, model.interruptSolve)
        except Exception as error:
            raise SolverError(f"SCIP failed: {error}") from error

        status = model.getStatus()
        if status == "infeasible":
            return INFEASIBLE
        if status not in ("optimal", "gaplimit", "timelimit"):
            raise SolverError(f"SCIP stopped with the status {status!r}")
        points = [np.array([model.getSolVal(found, variable) for variable in x]) for found in model.getSols()]
        bound = model.getDualbound()
        return Outcome(points, np.inf if model.isInfinity(abs(bound)) else bound, status != "timelimit")
