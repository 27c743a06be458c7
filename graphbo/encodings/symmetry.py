"""The lexicographic rules that remove isomorphic copies."""

from collections.abc import Iterable
from itertools import pairwise

from graphbo.encodings.layout import Block, Expression, Rows, Table, family, is_number, variables

MAX_WEIGHTED_LENGTH = 12
"""Longer vectors are compared by a chain, since 2^length times a solver's tolerance must stay far below 1."""

Comparison = list[tuple[Expression, Expression]]
"""Two 0/1 vectors, zipped. The first must be lexicographically at least the second."""


def add_neighbor_rule(block: Block, A: Table, n: int, connected: bool) -> None:
    """LO(N(v) \\ {v+1}) ≤ LO(N(v+1) \\ {v}), on the symmetric table `A`."""
    comparisons = ([(A[u, v], A[u, w]) for u in range(n) if u not in (v, w)] for v, w in pairwise(range(n)))
    _add_lexicographic(block, "neighbor_rule", comparisons)
    if connected:
        family(
            block, "earlier_neighbor_rule", (sum(A[u, v] for u in range(v)) >= A[v, v] for v in range(1, n))
        )


def add_successor_rule(block: Block, r: Table, n: int) -> None:
    """LO(S(v)) ≤ LO(S(v+1)), where S(v) holds the nodes that v reaches."""
    _add_lexicographic(block, "successor_rule", (_successors(r, n, v) for v in range(n - 1)))


def add_ancestor_rule(block: Block, r: Table, n: int) -> None:
    """S(v) = S(v+1) ⇒ LO(ancestors of v) ≤ LO(ancestors of v+1): one comparison of the joined vectors."""
    transposed = {(v, u): entry for (u, v), entry in r.items()}
    joined = (_successors(r, n, v) + _successors(transposed, n, v) for v in range(n - 1))
    _add_lexicographic(block, "ancestor_rule", joined)


def _successors(r: Table, n: int, v: int) -> Comparison:
    return [(0 if u == v else r[v, u], 0 if u == v + 1 else r[v + 1, u]) for u in range(n)]


def _add_lexicographic(block: Block, name: str, comparisons: Iterable[Comparison]) -> None:
    vectors = [[(x, y) for x, y in comparison if not _same(x, y)] for comparison in comparisons]
    places = [
        (v, i)
        for v, vector in enumerate(vectors)
        if len(vector) > MAX_WEIGHTED_LENGTH
        for i in range(len(vector))
    ]
    tied = variables(block, f"{name}_tied", places, lambda v, i: None if i else 1)

    def rows() -> Rows:
        for v, vector in enumerate(vectors):
            if (v, 0) in tied:
                yield from _chain(vector, [tied[v, i] for i in range(len(vector))])
            else:
                yield sum(2**i * (x - y) for i, (x, y) in enumerate(reversed(vector))) >= 0

    family(block, name, rows())


def _chain(vector: Comparison, tied: list[Expression]) -> Rows:
    """tied[i] is 1 exactly when the vectors agree before place i, and then place i must not favour y."""
    for i, (x, y) in enumerate(vector):
        yield x - y >= tied[i] - 1
        if i + 1 < len(vector):
            yield tied[i + 1] <= tied[i]
            yield tied[i + 1] <= 1 - x + y
            yield tied[i + 1] >= 2 * tied[i] - 1 - x + y


def _same(x: Expression, y: Expression) -> bool:
    return x is y or (is_number(x) and is_number(y) and x == y)
