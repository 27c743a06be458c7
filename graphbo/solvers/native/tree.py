"""Set up the search tree of one skeleton: its sites, their first gains, and the order of decisions."""

from typing import NamedTuple

import numpy as np

from graphbo.arrays import Floats, Ints, compiled
from graphbo.kernels.layout import Layout, paths_through
from graphbo.solvers.native.bounds import FORBIDDEN, Bounds, Sites
from graphbo.solvers.native.model import (
    Model,
)
from graphbo.spaces.matrix.canonical import are_twins
from graphbo.spaces.matrix.rules import Rules
from graphbo.spaces.matrix.sheet import Sheet, measure_rings

# The rows of `Tree.site`.
CLASS, START, WIDTH, PLACE, THROUGH, TAIL, HEAD, TWIN, VALUE = range(9)
# The rows of `Tree.step`: the site to label or -1, or else the bond to decide; and what is in force.
SITE, ATOM, PARTNER, NEXT_SITE, CHOICE, LOGGED = range(6)
# The rows of `Tree.sums`.
MEAN, NORM, SPREAD, OTHERS = range(4)


class Tree(NamedTuple):
    """One thread's working memory."""

    site: Ints
    relation: Ints
    """[earlier site, later site, direction]"""
    step: Ints
    sums: Floats
    gain: Floats
    """[depth, site, value - start]: the most that a free site can add."""
    projection: Floats
    tally: Floats
    """[depth, tally]: the sum so far."""
    tally_left: Floats
    """[site, tally, least or most]: of this site and the later ones."""
    bonds_used: Ints
    log_column: Ints
    log_amount: Floats


def new_tree(rules: Rules, layout: Layout, sites: Sites, model: Model, n: int) -> Tree:
    most = n + min(rules.shape.edges[1], n * n)
    changes = 2 * most * (len(layout.single) + len(layout.interior) + 2 * most * len(layout.pair)) + 4
    return Tree(
        np.zeros((9, most), np.int64),
        np.zeros((most, most, 2), np.int64),
        np.zeros((6, most + 2), np.int64),
        np.zeros((4, most + 2)),
        np.zeros((most + 1, most, np.diff(sites.class_start).max())),
        np.zeros((most + 2, model.basis.shape[1])),
        np.zeros((most + 1, len(rules.tally_limits))),
        np.zeros((most + 1, len(rules.tally_limits), 2)),
        np.zeros((n, len(rules.bond_order)), np.int64),
        np.zeros(changes, np.int64),
        np.zeros(changes),
    )


@compiled
def lay_out(
    rules: Rules, layout: Layout, sites: Sites, bounds: Bounds, sheet: Sheet, n: int, tree: Tree
) -> int:
    """Set up the sites of the skeleton whose distances are on the sheet. Returns their number, or 0."""
    site, relation, distance, edge, starts = (
        tree.site,
        tree.relation,
        sheet.distance,
        sheet.edge,
        sites.class_start,
    )
    directed, labels, edge_class = layout.directed, len(rules.bond_order) - 1, len(starts) - 2
    undecided = labels + 1 if labels > 1 else 1
    relations = len(bounds.pair) // 2 if directed else len(bounds.pair)
    far, count, links = relations - 1, n, 0
    edges_are_sites = layout.positional or (labels > 1 and not layout.molecular)
    for u in range(n):
        degree = entering = leaving = 0
        for v in range(n):
            edge[u, v] = undecided if distance[u, v] == 1 else 0
            relation[u, v, 0], relation[u, v, 1] = (
                min(distance[u, v], far),
                relations + min(distance[v, u], far),
            )
            if distance[u, v] == 1 or distance[v, u] == 1:
                sheet.neighbours[u, degree] = v
                degree, entering, leaving = (
                    degree + 1,
                    entering + (distance[v, u] == 1),
                    leaving + (distance[u, v] == 1),
                )
            if edge[u, v] and edges_are_sites and (directed or u < v):
                site[CLASS, count], site[TAIL, count], site[HEAD, count] = edge_class, u, v
                site[PLACE, count], site[THROUGH, count] = u * n + v if layout.positional else 0, 0
                count += 1
        sheet.neighbour_count[u], links = degree, links + leaving
        terminal = 0 if rules.terminal_kinds[0] < 0 or not entering else 1 if leaving else 2
        site[CLASS, u] = degree if layout.molecular else terminal
        site[THROUGH, u] = paths_through(distance, n, u) if degree > 1 and len(layout.interior) else 0
    # Edges with no choice of label add the same to every labelling.
    fixed_edges = 0 if edges_are_sites else links if directed else links // 2
    tree.sums[MEAN, 0] = fixed_edges * bounds.single[layout.first_edge_value, 0]
    if sites.reads_rings:
        measure_rings(sheet, n)
    for i in range(count):
        site[START, i] = starts[site[CLASS, i]]
        site[WIDTH, i] = starts[site[CLASS, i] + 1] - site[START, i]
        if site[WIDTH, i] == 0:
            return 0
        if i < n:
            site[PLACE, i] = sheet.ring[i]
        for j in range(n, i if layout.positional else n):
            relation[j, i, 0] = min(distance[site[HEAD, j], site[TAIL, i]], far)
            relation[j, i, 1] = relations + min(distance[site[HEAD, i], site[TAIL, j]], far)
    return count


@compiled
def first_gains(layout: Layout, bounds: Bounds, n: int, count: int, tree: Tree) -> float:
    """Fill the gains at depth 0, and return the sum of each site's best."""
    site, relation, gain, expected, lookahead = (
        tree.site,
        tree.relation,
        tree.gain,
        bounds.expected,
        bounds.lookahead,
    )
    total = 0.0
    for i in range(count):
        first, end = (0, n) if i < n else (n, count) if layout.positional else (i, i)
        best = FORBIDDEN
        for slot in range(site[WIDTH, i]):
            value = site[START, i] + slot
            most = (
                bounds.hopeful_single[value, site[PLACE, i]]
                + site[THROUGH, i] * bounds.hopeful_interior[value]
            )
            for way in range(1 + layout.directed):
                for j in range(first, i):
                    most += expected[relation[j, i, way], site[CLASS, j], value]
                for j in range(i + 1, end):
                    most += lookahead[relation[i, j, way], site[CLASS, j], value]
            gain[0, i, slot], best = most, max(best, most)
        total += best
    return total


@compiled
def plan_steps(
    rules: Rules, layout: Layout, sites: Sites, sheet: Sheet, n: int, count: int, tree: Tree
) -> int:
    """Each site in turn; in a molecule each atom is followed by its bonds to later atoms."""
    site, step, left = tree.site, tree.step, tree.tally_left
    steps = 0
    for i in range(count):
        step[SITE, steps], step[NEXT_SITE, steps], site[TWIN, i] = i, i + 1, -1
        site[VALUE, i] = sites.reference[site[CLASS, i]]
        steps += 1
        if i >= n:
            continue
        sheet.kind[i] = layout.first_edge_value + sheet.neighbour_count[i]
        for j in range(i + 1, n):
            if site[TWIN, i] < 0 and not layout.positional and are_twins(sheet.distance, n, i, j):
                site[TWIN, i] = j
            if layout.molecular and len(rules.bond_order) > 2 and sheet.edge[i, j]:
                step[SITE, steps], step[NEXT_SITE, steps] = -1, i + 1
                step[ATOM, steps], step[PARTNER, steps] = i, j
                steps += 1
    for tally in range(left.shape[1]):
        for end in range(2):
            left[count, tally, end] = 0.0
            for i in range(count - 1, -1, -1):
                left[i, tally, end] = left[i + 1, tally, end] + sites.tally_range[tally, site[CLASS, i], end]
    return steps
