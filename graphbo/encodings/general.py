"""The general encoding: reachability r, distance d and shortest-path membership δ, conditions C1 to C8.

The feasible points are the paper's. Sums of indicators are split into one row each, and every big-M is
cut down to the pair's longest possible distance, which tightens the relaxation.
"""

from collections.abc import Callable
from itertools import product

import pyomo.environ as pyo

from graphbo.encodings.layout import (
    Block,
    Distances,
    Expression,
    Rows,
    Table,
    family,
    is_number,
    is_zero,
    mirrored,
    node_pairs,
    publish,
    variables,
)


def add_general_encoding(
    block: Block,
    A: Table,
    n: int,
    directed: bool,
    longest: Callable[[int, int], int],
    known_reach: Callable[[int, int], Expression | None],
) -> Distances:
    """Tie r, d and δ to the adjacency table `A`. A distance of n means unreachable.

    `longest(u, v)` bounds a finite distance, and is 0 where u never reaches v. `known_reach(u, v)` is what
    a restriction makes r[u, v] equal to, or None.
    """
    pairs = node_pairs(n, ordered=directed)
    both_ways = (lambda table: table) if directed else mirrored
    cap = both_ways({(u, v): longest(u, v) for u, v in pairs})

    def reach(u: int, v: int) -> Expression | None:
        known = known_reach(u, v) if cap[u, v] else 0
        return A[u, v] if known is None and cap[u, v] == 1 else known

    def distance_range(_: Block, u: int, v: int) -> tuple[int, int]:
        return 1, cap[u, v] if is_number(r[u, v]) else n

    r = both_ways(variables(block, "reaches", pairs, reach))
    d = variables(
        block,
        "distance",
        pairs,
        lambda u, v: n if is_zero(r[u, v]) else None,
        domain=pyo.Integers,
        bounds=distance_range,
    )
    d = both_ways(d)
    between = {(u, v): [w for w in range(n) if w not in (u, v) and cap[u, w] and cap[w, v]] for u, v in pairs}
    triples = [(u, v, w) for u, v in pairs for w in between[u, v]]
    inside = both_ways(variables(block, "inside", triples, lambda u, v, w: None if cap[u, v] > 1 else 0))

    # C3, and the first part of C7, only fix values.
    r.update({(v, v): 1 for v in range(n)})
    d.update({(v, v): 0 for v in range(n)})
    delta = {key: inside.get(key, int(key[2] in key[:2])) for key in product(range(n), repeat=3)}

    def absent_nodes() -> Rows:
        for u, v in pairs:
            last = A[max(u, v), max(u, v)]
            if r[u, v] is not last and not is_number(last):
                yield r[u, v] <= last

    def edges() -> Rows:
        for u, v in pairs:
            if r[u, v] is not A[u, v] and not is_number(r[u, v]):
                yield A[u, v] <= r[u, v]
            yield d[u, v] >= 2 * r[u, v] - A[u, v] + n * (1 - r[u, v])

    def reachability() -> Rows:
        for u, v in pairs:
            yield d[u, v] <= A[u, v] + cap[u, v] * (r[u, v] - A[u, v]) + n * (1 - r[u, v])

    def transitivity() -> Rows:
        for u, v, w in triples:
            legs = (r[u, w],) if r[u, w] is r[w, v] else (r[u, w], r[w, v])
            for leg in legs:
                if not is_number(leg) and leg is not r[u, v] and not is_zero(delta[u, v, w]):
                    yield delta[u, v, w] <= leg
            always = is_number(r[u, v]) and r[u, v] == 1
            if not always and all(leg is not r[u, v] for leg in legs):
                yield r[u, w] + r[w, v] <= 1 + r[u, v]

    def shortest_paths() -> Rows:
        for u, v in pairs:
            if cap[u, v] > 1:
                # A path of length d has d - 1 inner nodes.
                yield sum(delta[u, v, w] for w in between[u, v]) >= d[u, v] - 1 - (n - 1) * (1 - r[u, v])
                for w in between[u, v]:
                    yield delta[u, v, w] <= r[u, v] - A[u, v]

    def triangles() -> Rows:
        for u, v, w in triples:
            detour = d[u, w] + d[w, v] - d[u, v]
            # No big-M: an unreachable leg has length n, which makes the detour positive by itself.
            yield detour >= 1 - delta[u, v, w]
            if not is_zero(delta[u, v, w]):
                unreachable = (n - cap[u, w]) * (1 - r[u, w]) + (n - cap[w, v]) * (1 - r[w, v])
                yield detour <= (cap[u, w] + cap[w, v] - 1) * (1 - delta[u, v, w]) + unreachable

    family(block, "c2_absent_nodes", absent_nodes())
    family(block, "c4_edges", edges())
    family(block, "c5_reachability", reachability())
    family(block, "c6_transitivity", transitivity())
    family(block, "c7_shortest_paths", shortest_paths())
    family(block, "c8_triangles", triangles())
    for name, table in (("r", r), ("d", d), ("delta", delta)):
        publish(block, name, table)
    return Distances(r, d, delta, cap)
