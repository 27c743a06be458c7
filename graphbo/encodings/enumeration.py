"""Count the feasible points of a space's Pyomo model with SCIP."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from graphbo.component import brief
from graphbo.encodings.block import encode
from graphbo.encodings.interruptible import run_interruptibly
from graphbo.encodings.layout import Block
from graphbo.encodings.matrix import Matrix
from graphbo.encodings.options import SpaceLike, as_space
from graphbo.encodings.points import Coordinates
from graphbo.encodings.scip_model import scip_model
from graphbo.errors import ConfigError, SolverError

COUNT_CAP = 2_000_000

_LAST = -9_999_999
"""The priority of a handler that sees a point only after every constraint has judged it."""


def count(space: SpaceLike, distinct: bool = False, cap: int = COUNT_CAP) -> int:
    """The number of feasible points of `encode(space)`, or of distinct graphs of the space among them.

    Points that differ only in helper variables, of SMARTS rules or of a user's constraint, count once. More
    than `cap` points raise a `SolverError`.
    """
    if isinstance(cap, bool) or not isinstance(cap, int) or cap < 1:
        raise ConfigError(f"cap: got {brief(cap)}; expected a whole number of at least 1")
    space = as_space(space)
    block = encode(space)
    matrix, coordinates = Matrix().with_block(block), Coordinates(block)
    if matrix.contradictory:
        return 0
    identities: set[Hashable] = set()

    def identify(values: Sequence[float]) -> None:
        if record := space.admitted(coordinates.graph(values)):
            identities.add(record.identity)

    if distinct:
        points = visit_points(block, matrix, identify, cap)
    elif space.constraints or space.structure.include or not matrix.integer.all():
        points = visit_points(block, matrix, lambda values: None, cap)
    else:
        points = _count_natively(block, matrix, cap)
    if points > cap:
        raise SolverError(
            f"the encoding has more than {cap:,} feasible points, which is the cap on counting; "
            "use fewer nodes or labels"
        )
    return len(identities) if distinct else points


def visit_points(block: Block, matrix: Matrix, visit: Callable[[Sequence[float]], None], cap: int) -> int:
    """Call `visit` at each feasible value of the block's `Coordinates`; return how many, up to `cap` + 1."""
    model, x = _exhaustive_model(block, matrix)
    collector = _Collector([x[column] for column in Coordinates(block).columns(matrix)], visit, cap)
    model.includeConshdlr(
        collector, "points", "collects points", enfopriority=_LAST, chckpriority=_LAST, needscons=False
    )
    run_interruptibly(model.optimizeNogil, model.interruptSolve)
    if collector.error:
        raise collector.error
    return _checked(model, len(collector.seen), cap)


def _count_natively(block: Block, matrix: Matrix, cap: int) -> int:
    model, _ = _exhaustive_model(block, matrix)
    model.setParam("constraints/countsols/active", True)
    model.setParam("constraints/countsols/sollimit", cap + 1)
    run_interruptibly(model.optimizeNogil, model.interruptSolve)
    found = model.getNCountedSols()
    return _checked(model, found if found >= 0 else cap + 1, cap)


def _checked(model: Any, points: int, cap: int) -> int:
    # Every point is cut off once it is counted, so a complete search ends as infeasible.
    if points <= cap and model.getStatus() != "infeasible":
        raise SolverError(f"SCIP stopped counting with the status {model.getStatus()!r}")
    return points


def _exhaustive_model(block: Block, matrix: Matrix) -> tuple[Any, list[Any]]:
    """Depth-first search on the defining variables, with no reduction that could drop a point."""
    model, x = scip_model(matrix)
    model.setParamsCountsols()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams(
        {"misc/usesymmetry": 0, "misc/allowstrongdualreds": False, "misc/allowweakdualreds": False}
    )
    model.setParams({"conflict/enable": False, "presolving/maxrounds": 0})
    if matrix.integer.all() and matrix.is_linear:
        model.setParam("lp/solvefreq", -1)
    # In this order propagation settles the other variables, and few branches die.
    order = [variable for table in (block.A, block.edge_label, block.kind) for variable in table.values()]
    for place, column in enumerate(reversed(dict.fromkeys(map(matrix.column, order)))):
        model.chgVarBranchPriority(x[column], place + 1)
    return model, x


class _Collector(pyscipopt.Conshdlr):
    """Notes each point that no constraint has refused, and cuts it off."""

    def __init__(self, variables: list[Any], visit: Callable[[Sequence[float]], None], cap: int) -> None:
        self.variables, self.visit, self.cap = variables, visit, cap
        self.seen: set[bytes] = set()
        self.error: Exception | None = None

    def consinitsol(self, constraints: Any) -> None:
        self.variables = [self.model.getTransformedVar(variable) for variable in self.variables]

    def consenfolp(self, constraints: Any, useful: int, refused: bool, *_: Any) -> dict[str, int]:
        values = [variable.getLbLocal() for variable in self.variables]
        if refused or values != [variable.getUbLocal() for variable in self.variables]:
            return {"result": SCIP_RESULT.INFEASIBLE}
        key = np.packbits(np.array(values) > 0.5).tobytes()
        if key not in self.seen:
            self.seen.add(key)
            try:
                self.visit(values)
            except Exception as error:
                # SCIP would print an exception that reached it, and go on.
                self.error = error
        if self.error or len(self.seen) > self.cap:
            self.model.interruptSolve()
        return {"result": SCIP_RESULT.CUTOFF}

    consenfops = consenfolp

    def conscheck(self, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        """Dual reductions are off, so no variable needs a lock."""
