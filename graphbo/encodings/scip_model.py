"""Load a compiled model into SCIP, which both counts and optimises."""

import math
from collections.abc import Mapping
from typing import Any

import pyscipopt
from pyscipopt.scip import ExprCons, Term

from graphbo.encodings.matrix import Matrix


def scip_model(matrix: Matrix) -> tuple[Any, list[Any]]:
    """A silent SCIP model, and its variables by column."""
    model = pyscipopt.Model()
    model.hideOutput()
    # SCIP's own handler prints on standard output and swallows the signal.
    model.setParam("misc/catchctrlc", False)
    columns = zip(
        matrix.lower.tolist(), matrix.upper.tolist(), matrix.integer, matrix.cost.tolist(), strict=True
    )
    x = [
        model.addVar(lb=_finite(low), ub=_finite(high), vtype=_type(low, high, integer), obj=cost)
        for low, high, integer, cost in columns
    ]
    model.setMaximize()
    model.addObjoffset(matrix.offset)
    terms = [Term(variable) for variable in x]

    def linear(coefficients: Mapping[int, float]) -> dict[Any, float]:
        return {terms[column]: value for column, value in coefficients.items()}

    def add(body: dict[Any, float], low: float, high: float) -> None:
        model.addCons(ExprCons(pyscipopt.Expr(body), lhs=_finite(low), rhs=_finite(high)))

    starts, indices, values = (
        part.tolist() for part in (matrix.rows.indptr, matrix.rows.indices, matrix.rows.data)
    )
    for i, (low, high) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)):
        add({terms[indices[k]]: values[k] for k in range(starts[i], starts[i + 1])}, low, high)
    for row in matrix.quadratic:
        products = {Term(x[i], x[j]): value for (i, j), value in row.quadratic.items()}
        add(linear(row.linear) | products, row.low, row.high)
    for result, exponent, constant in matrix.exponentials:
        model.addCons(pyscipopt.exp(pyscipopt.Expr(linear(exponent)) + constant) - x[result] == 0)
    return model, x


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _type(low: float, high: float, integer: bool) -> str:
    if not integer:
        return "C"
    return "B" if low >= 0 and high <= 1 else "I"
