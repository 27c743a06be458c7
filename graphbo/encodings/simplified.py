"""The simplified encoding, of size O(n²): node 0 reaches every node. Conditions C→2 to C→5."""

from itertools import product

import pyomo.environ as pyo

from graphbo.encodings.layout import Block, Rows, Table, family, is_number, is_zero, publish, variables


def add_simplified_encoding(block: Block, A: Table, n: int) -> None:
    """d_v[v] is the distance from node 0, and gamma[u, v] is 1 if edge u→v ends a shortest path to v."""
    depth = variables(
        block,
        "depth",
        [(v,) for v in range(n)],
        lambda v: None if v else 0,
        domain=pyo.Integers,
        bounds=(1, n),
    )
    d = {v: entry for (v,), entry in depth.items()}
    gamma = variables(
        block,
        "last_step",
        product(range(n), repeat=2),
        lambda u, v: 0 if v in (0, u) or is_zero(A[u, v]) else None,
    )
    steps = [key for key, entry in gamma.items() if not is_number(entry)]

    def edges() -> Rows:
        for u, v in steps:
            yield gamma[u, v] <= A[u, v]
            if not is_number(last := A[max(u, v), max(u, v)]):
                yield A[u, v] <= last

    def depths() -> Rows:
        for v in range(1, n):
            yield d[v] >= 1 + (n - 1) * (1 - A[v, v])
            yield d[v] <= n - A[v, v]

    def updates() -> Rows:
        for u, v in steps:
            yield d[u] + 1 - d[v] >= 1 - gamma[u, v] - n * (1 - A[u, v])
            yield d[u] + 1 - d[v] <= n * (1 - gamma[u, v])

    family(block, "s2_edges", edges())
    family(block, "s3_parents", (sum(gamma[u, v] for u in range(n)) >= A[v, v] for v in range(1, n)))
    family(block, "s4_depths", depths())
    family(block, "s5_updates", updates())
    publish(block, "d_v", d)
    publish(block, "gamma", gamma)
