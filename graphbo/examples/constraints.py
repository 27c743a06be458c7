"""A user's own Pyomo constraints."""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo


def no_triangles(block: Any) -> None:
    """The rule treats all nodes alike, so symmetry breaking stays on."""
    nodes = sorted({u for u, _ in block.A})
    block.no_triangles = pyo.Constraint(
        list(combinations(nodes, 3)), rule=lambda b, u, v, w: b.A[u, v] + b.A[u, w] + b.A[v, w] <= 2
    )
