"""Constraints that narrow the general encoding to one family of graphs, and the bounds a space declares."""

from itertools import combinations

from graphbo.component import Range
from graphbo.encodings.counts import distance_indicators, distances_of
from graphbo.encodings.layout import Block, Expression, Layout, Rows, family, is_zero
from graphbo.encodings.options import is_strong


def add_restrictions(block: Block, layout: Layout) -> None:
    structure = layout.structure
    if structure.acyclic and not layout.triangular:
        r = distances_of(layout).r
        family(block, "acyclic", (r[u, v] + r[v, u] <= 1 for u, v in combinations(range(layout.n), 2)))
    if structure.single_source_and_sink:
        family(block, "single_source_and_sink", _single_source_and_sink(layout))


def add_bounds(block: Block, layout: Layout) -> None:
    structure, A, n = layout.structure, layout.A, layout.n
    family(block, "edge_bounds", _within(edge_count(layout), structure.edges, len(layout.pairs)))
    most = 2 * (n - 1) if structure.directed and not structure.acyclic else n - 1
    rows = (row for v in range(n) for row in _within(degree(layout, v), structure.degree, most, A[v, v]))
    family(block, "degree_bounds", rows)
    family(block, "diameter_bounds", _diameter(block, layout))
    if structure.rings is not None:
        rings = ring_count(layout)
        family(block, "ring_bounds", [rings >= structure.rings.low, rings <= structure.rings.high])
    if structure.tallies:
        family(block, "tallies", _tallies(layout))


def add_live_edges(block: Block, layout: Layout) -> None:
    """Positional spaces: every edge lies on a path from the first node to the last."""
    r, last = distances_of(layout).r, layout.n - 1
    rows = (layout.A[u, v] <= reach for u, v in layout.pairs for reach in (r[0, u], r[v, last]))
    family(block, "live_edges", rows)


def degree(layout: Layout, v: int) -> Expression:
    return sum(layout.A[pair] for pair in layout.pairs if v in pair)


def edge_count(layout: Layout) -> Expression:
    return sum(layout.A[pair] for pair in layout.pairs)


def ring_count(layout: Layout) -> Expression:
    return edge_count(layout) - sum(layout.A[v, v] for v in range(layout.n)) + 1


def _within(total: Expression, limits: Range, most: int, exists: Expression = 1) -> Rows:
    if limits.low > 0:
        yield total >= limits.low * exists
    if limits.high < most:
        yield total <= limits.high * exists


def _single_source_and_sink(layout: Layout) -> Rows:
    A, nodes = layout.A, range(layout.n)
    entering = [sum(A[u, v] for u in nodes if u != v) for v in nodes]
    leaving = [sum(A[u, v] for v in nodes if u != v) for u in nodes]
    if layout.triangular:
        # The source is node 0 and the sink is the last node that exists.
        for v in nodes[1:]:
            yield entering[v] >= A[v, v]
            yield leaving[v - 1] >= A[v, v]
    else:
        for u, v in combinations(nodes, 2):
            yield entering[u] + entering[v] >= A[v, v]
            yield leaving[u] + leaving[v] >= A[v, v]


def _diameter(block: Block, layout: Layout) -> Rows:
    """The upper limit is built into the range of d, except that 0 forbids edges."""
    low, high = layout.structure.diameter
    if 0 < high < layout.n - 1 or low > 1:
        distances_of(layout, "a bound on the diameter")
    if high == 0:
        yield edge_count(layout) <= 0
    if low == 1 and not (is_strong(layout.structure) and layout.structure.nodes.low > 1):
        yield edge_count(layout) >= 1
    if low > 1:
        at = distance_indicators(block)
        yield sum(at[u, v, s] for u, v, s in at if s >= low and not is_zero(at[u, v, s])) >= 1


def _tallies(layout: Layout) -> Rows:
    for tally in layout.structure.tallies:
        total = sum(
            float(amount) * layout.kind[v, k]
            for v in range(layout.n)
            for k, amount in enumerate(tally.amounts)
            if amount
        )
        if tally.low > layout.n * min(0, *tally.amounts):
            yield total >= float(tally.low)
        if tally.high < layout.n * max(0, *tally.amounts):
            yield total <= float(tally.high)
