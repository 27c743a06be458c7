"""A Pyomo model compiled to arrays, so that it is walked once and then handed to any solver many times."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from graphbo.encodings.layout import Block, Expression
from graphbo.errors import ConfigError

_Floats = NDArray[np.float64]
_TOLERANCE = 1e-9


class Row(NamedTuple):
    """low ≤ Σ linear[j] x_j + Σ quadratic[i, j] x_i x_j ≤ high"""

    linear: Mapping[int, float]
    low: float
    high: float
    quadratic: Mapping[tuple[int, int], float] = {}


class Exponential(NamedTuple):
    """x[result] = exp(Σ linear[j] x_j + constant)"""

    result: int
    linear: Mapping[int, float]
    constant: float


def _no_floats() -> _Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Matrix:
    """Maximise cost · x + offset. Every method returns a new matrix, so solves share no state."""

    variables: tuple[Any, ...] = ()
    column_by_id: Mapping[int, int] = field(default_factory=dict)
    lower: _Floats = field(default_factory=_no_floats)
    upper: _Floats = field(default_factory=_no_floats)
    integer: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, dtype=bool))
    rows: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))
    row_lower: _Floats = field(default_factory=_no_floats)
    row_upper: _Floats = field(default_factory=_no_floats)
    quadratic: tuple[Row, ...] = ()
    exponentials: tuple[Exponential, ...] = ()
    cost: _Floats = field(default_factory=_no_floats)
    offset: float = 0.0
    branch_first: tuple[int, ...] = ()
    """Columns to branch on before any other, for solvers that take the hint."""
    constraint_ids: frozenset[int] = frozenset()
    contradictory: bool = False
    """A row or a bound can never hold, so there is nothing to solve."""

    @property
    def width(self) -> int:
        return len(self.variables)

    @property
    def is_linear(self) -> bool:
        return not (self.quadratic or self.exponentials)

    def column(self, variable: Any) -> int:
        try:
            return self.column_by_id[id(variable)]
        except KeyError:
            raise ConfigError(f"the variable {variable.name} is not a component of the block") from None

    def with_block(self, block: Block) -> "Matrix":
        """Add those variables and active constraints of `block` that are not here yet."""
        for unsupported in block.component_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True):
            raise ConfigError(f"{unsupported.name} is not an algebraic constraint; write it as linear rows")
        matrix = self._with_variables(block.component_data_objects(pyo.Var))
        new = [
            row
            for row in block.component_data_objects(pyo.Constraint, active=True)
            if id(row) not in self.constraint_ids
        ]
        compiled = [matrix.compile(row) for row in new]
        exponentials = tuple(row for row in compiled if isinstance(row, Exponential))
        matrix = replace(
            matrix,
            exponentials=matrix.exponentials + exponentials,
            constraint_ids=self.constraint_ids.union(map(id, new)),
        )
        return matrix.with_rows([row for row in compiled if isinstance(row, Row)])

    def with_rows(self, rows: Sequence[Row]) -> "Matrix":
        """Add rows, but for those that the bounds imply: they would count against a limited licence."""
        linear = [row for row in rows if not row.quadratic]
        added = sparse.csr_array(
            (
                np.array([value for row in linear for value in row.linear.values()], dtype=float),
                np.array([column for row in linear for column in row.linear], dtype=np.int32),
                np.cumsum([0, *(len(row.linear) for row in linear)]),
            ),
            shape=(len(linear), self.width),
        )
        added.eliminate_zeros()
        low, high = np.array([row.low for row in linear]), np.array([row.high for row in linear])
        positive, negative = added.maximum(0), added.minimum(0)
        least = positive @ self.lower + negative @ self.upper
        most = positive @ self.upper + negative @ self.lower
        binding = (least < low) | (most > high)
        impossible = (least > high + _TOLERANCE) | (most < low - _TOLERANCE)
        return replace(
            self,
            rows=sparse.vstack([self.rows, added[binding]], format="csr"),
            row_lower=np.append(self.row_lower, low[binding]),
            row_upper=np.append(self.row_upper, high[binding]),
            quadratic=self.quadratic + tuple(row for row in rows if row.quadratic),
            contradictory=self.contradictory or bool(impossible.any()),
        )

    def maximizing(self, objective: Expression) -> "Matrix":
        """Take a linear expression as the objective."""
        form = generate_standard_repn(objective, quadratic=False)
        assert form.is_linear()
        cost = np.zeros(self.width)
        for column, value in self._linear_part(form).items():
            cost[column] = value
        return replace(self, cost=cost, offset=float(form.constant))

    def fixing(self, values: Mapping[int, float]) -> "Matrix":
        lower, upper, columns = self.lower.copy(), self.upper.copy(), list(values)
        lower[columns] = np.maximum(lower[columns], list(values.values()))
        upper[columns] = np.minimum(upper[columns], list(values.values()))
        return replace(self, lower=lower, upper=upper, contradictory=self.contradictory or any(lower > upper))

    def compile(self, constraint: Any) -> Row | Exponential:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        form = generate_standard_repn(body, quadratic=True)
        if form.nonlinear_expr is not None:
            return self._exponential(constraint)
        quadratic = {
            (self.column(x), self.column(y)): float(value)
            for (x, y), value in zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
        }
        low = -np.inf if low is None else float(low - form.constant)
        high = np.inf if high is None else float(high - form.constant)
        return Row(self._linear_part(form), low, high, quadratic)

    def _exponential(self, constraint: Any) -> Exponential:
        if constraint.equality:
            result, function = constraint.expr.args[:2]
            is_exp = isinstance(function, UnaryFunctionExpression) and function.getname() == "exp"
            if is_exp and id(result) in self.column_by_id:
                form = generate_standard_repn(function.args[0], quadratic=False)
                if form.is_linear():
                    return Exponential(self.column(result), self._linear_part(form), float(form.constant))
        raise ConfigError(
            f"the constraint {constraint.name} is not linear, quadratic or `variable == exp(linear)`, "
            "which are the forms that graphbo passes to solvers"
        )

    def _linear_part(self, form: Any) -> dict[int, float]:
        return {
            self.column(x): float(value) for x, value in zip(form.linear_vars, form.linear_coefs, strict=True)
        }

    def _with_variables(self, variables: Iterable[Any]) -> "Matrix":
        new = list({id(x): x for x in variables if id(x) not in self.column_by_id}.values())
        bounds = np.array([_bounds(x) for x in new], dtype=float).reshape(-1, 2)
        rows = self.rows.copy()
        rows.resize((rows.shape[0], self.width + len(new)))
        return replace(
            self,
            variables=(*self.variables, *new),
            column_by_id={**self.column_by_id, **{id(x): self.width + j for j, x in enumerate(new)}},
            lower=np.append(self.lower, bounds[:, 0]),
            upper=np.append(self.upper, bounds[:, 1]),
            integer=np.append(self.integer, np.array([x.is_integer() for x in new], dtype=bool)),
            rows=rows,
            cost=np.append(self.cost, np.zeros(len(new))),
            contradictory=self.contradictory or any(bounds[:, 0] > bounds[:, 1]),
        )


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = variable.bounds
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    return (max(low, variable.value), min(high, variable.value)) if variable.fixed else (low, high)
