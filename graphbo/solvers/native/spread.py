"""Keep σ up to date while branch and bound changes one site at a time, and score the leaves."""

from graphbo.arrays import compiled
from graphbo.kernels.aromatic import count_aromatic
from graphbo.kernels.layout import NOWHERE, Counts, Layout, count_features
from graphbo.solvers.native.bounds import Bounds, Sites
from graphbo.solvers.native.model import (
    EXPONENTIAL_UCB,
    LINEAR,
    Model,
    deviation,
    shrinkage,
    summarise,
    value_of,
)
from graphbo.solvers.native.tree import (
    CLASS,
    HEAD,
    LOGGED,
    MEAN,
    NORM,
    PLACE,
    SPREAD,
    TAIL,
    THROUGH,
    VALUE,
    Tree,
)
from graphbo.spaces.matrix.sheet import Sheet

UNBOUNDED = 1e25
"""Stands for σ under an exponential kernel, which has no bound that prunes."""


@compiled
def start_spread(
    layout: Layout, sites: Sites, model: Model, sheet: Sheet, n: int, count: int, tree: Tree, counts: Counts
) -> None:
    """Count and summarise the graph in which every site has its reference value."""
    site = tree.site
    for column in range(len(counts.amount)):
        counts.amount[column] = 0.0
    for i in range(count):
        if i < n:
            sheet.kind[i] = sites.reference[site[CLASS, i]]
        else:
            sheet.edge[site[TAIL, i], site[HEAD, i]] = 1
    in_use = count_features(layout, sheet, n, counts)
    counts.amount[layout.aromatic[0]] = counts.amount[layout.aromatic[1]] = 0.0
    tree.sums[NORM, 0] = summarise(model, counts, in_use, n, tree.projection[0])[1]
    spread = model.kappa * deviation(tree.sums[NORM, 0], tree.projection[0])
    tree.sums[SPREAD, 0] = UNBOUNDED if model.mode == EXPONENTIAL_UCB else spread


@compiled
def list_changes(
    layout: Layout, tree: Tree, far: int, i: int, old: int, first: int, end: int, logged: int
) -> int:
    """Log the counts that change when site i leaves the value `old`; sites first to end pair with it."""
    site, relation, columns, amounts, pair = (
        tree.site,
        tree.relation,
        tree.log_column,
        tree.log_amount,
        layout.pair,
    )
    for value, sign in ((old, -1.0), (site[VALUE, i], 1.0)):
        for slot in range(len(layout.single)):
            columns[logged] = layout.single[slot, value, site[PLACE, i]]
            amounts[logged] = sign * layout.single_amount[slot, value]
            logged += columns[logged] != NOWHERE
        for slot in range(len(layout.interior) if site[THROUGH, i] else 0):
            columns[logged], amounts[logged] = layout.interior[slot, value], sign * site[THROUGH, i]
            logged += 1
        for j in range(first, end):
            low, high = min(i, j), max(i, j)
            earlier, later = (value, site[VALUE, j]) if i < j else (site[VALUE, j], value)
            for way in range(1 + layout.directed if j != i else 0):
                distance = relation[low, high, way] - way * (far + 1)
                for slot in range(len(pair) if distance < far else 0):
                    columns[logged] = (
                        pair[slot, distance, later, earlier] if way else pair[slot, distance, earlier, later]
                    )
                    amounts[logged] = sign if layout.directed else 2 * sign
                    logged += columns[logged] != NOWHERE
    return logged


@compiled
def apply_changes(model: Model, tree: Tree, counts: Counts, n: int, depth: int) -> None:
    """Carry the norm and the projection from `depth` to the next, through the changes logged for it."""
    projection, basis, amount, shrink = tree.projection, model.basis, counts.amount, shrinkage(n)
    norm = tree.sums[NORM, depth]
    for k in range(projection.shape[1]):
        projection[depth + 1, k] = projection[depth, k]
    for entry in range(tree.step[LOGGED, depth], tree.step[LOGGED, depth + 1]):
        column = tree.log_column[entry]
        factor = model.scale[column] * shrink[model.size_power[column]]
        change = tree.log_amount[entry] * factor
        norm += model.prior[column] * change * (2 * (amount[column] * factor - model.centre[column]) + change)
        amount[column] += tree.log_amount[entry]
        row = model.basis_row[column]
        if row:
            for k in range(projection.shape[1]):
                projection[depth + 1, k] += change * basis[row, k]
    tree.sums[NORM, depth + 1] = norm


@compiled
def undo_changes(tree: Tree, counts: Counts, depth: int) -> None:
    for entry in range(tree.step[LOGGED, depth], tree.step[LOGGED, depth + 1]):
        counts.amount[tree.log_column[entry]] -= tree.log_amount[entry]


@compiled
def leaf_value(
    layout: Layout,
    model: Model,
    bounds: Bounds,
    sheet: Sheet,
    n: int,
    tree: Tree,
    counts: Counts,
    rings: int,
    depth: int,
    needed: float,
) -> float:
    mean, logged = tree.sums[MEAN, depth], tree.step[LOGGED, depth]
    if rings:
        found = count_aromatic(layout.role, layout.bond_is_double, sheet, rings)
        for size in range(2):
            mean += bounds.aromatic[size] * found[size]
            tree.log_column[logged], tree.log_amount[logged] = layout.aromatic[size], found[size]
            logged += 1
    if model.mode == LINEAR:
        return mean
    tree.step[LOGGED, depth + 1] = logged
    apply_changes(model, tree, counts, n, depth)
    undo_changes(tree, counts, depth)
    return value_of(model, mean, tree.sums[NORM, depth + 1], tree.projection[depth + 1], needed)
