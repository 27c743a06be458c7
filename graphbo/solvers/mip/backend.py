"""What a MIP solver must do: maximise a compiled Pyomo model once, remembering nothing.

Pyomo's own interfaces either translate the whole model for every solve or keep the solver's state between
solves, and they offer no way to interrupt one. So the model is compiled once, and loaded afresh each time.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from graphbo.arrays import Floats
from graphbo.encodings.matrix import Matrix
from graphbo.solvers.base import Problem

ABSOLUTE_GAP = 1e-6
_SMALL_MODEL_COLUMNS = 5000


class Outcome(NamedTuple):
    points: Sequence[Floats]
    """Feasible points, best first."""
    bound: float
    """No feasible point has a higher objective; -inf if there is none."""
    finished: bool
    """False if time ran out."""


INFEASIBLE = Outcome((), -float("inf"), True)


def can_branch_at_once(matrix: Matrix, start: Floats | None) -> bool:
    """Whether to switch off a solver's cuts, strong branching and heuristics.

    These relaxations are weak until the edges are fixed and tight afterwards, so work at the root is mostly
    wasted. Only a large model with no start needs the heuristics, to find any graph in time.
    """
    return start is not None or matrix.width <= _SMALL_MODEL_COLUMNS


class Backend(ABC):
    name: str
    title: str
    limited: bool = False
    """Whether a licence limits the size of the model."""

    @abstractmethod
    def solve(self, matrix: Matrix, seconds: float, start: Floats | None) -> Outcome:
        """Maximise on one thread, to `ABSOLUTE_GAP`, from the feasible point `start` if there is one."""

    def check(self, matrix: Matrix, problem: Problem) -> str:
        """Raise a `ConfigError` if this structural model cannot be taken; else return any caveat."""
        return ""

    def spare_rows(self, matrix: Matrix) -> int:
        return sys.maxsize

    def spare_nonlinear_columns(self, matrix: Matrix) -> int:
        return sys.maxsize
