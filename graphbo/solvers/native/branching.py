"""Compiled branch and bound over the labellings of skeletons. `bounds` explains the terms."""

from typing import NamedTuple

import numpy as np

from graphbo.arrays import Floats, Ints, compiled
from graphbo.kernels.aromatic import count_aromatic, list_small_rings
from graphbo.kernels.layout import NOWHERE, Counts, Layout, count_features, paths_through
from graphbo.solvers.native.bounds import FORBIDDEN, Bounds, Sites
from graphbo.solvers.native.generation import Skeletons, unpack
from graphbo.solvers.native.model import (
    EXPONENTIAL_UCB,
    LINEAR,
    Model,
    deviation,
    shrinkage,
    summarise,
    value_of,
)
from graphbo.solvers.native.shortlist import Shortlist, enter
from graphbo.spaces.matrix.canonical import are_twins
from graphbo.spaces.matrix.matching import pattern_violation
from graphbo.spaces.matrix.rules import Rules
from graphbo.spaces.matrix.sheet import Sheet, measure_rings

TIE = 1e-9
"""A score must be this much higher to count as better."""
_UNBOUNDED = 1e15

# The rows of `Tree.site`.
_CLASS, _START, _WIDTH, _PLACE, _THROUGH, _TAIL, _HEAD, _TWIN, _VALUE = range(9)
# The rows of `Tree.step`: the site to label or -1, or else the bond to decide; and what is in force.
_SITE, _ATOM, _PARTNER, _NEXT_SITE, _CHOICE, _LOGGED = range(6)
# The rows of `Tree.sums`.
_MEAN, _NORM, _SPREAD, _OTHERS = range(4)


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
def _lay_out(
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
    far, count = relations - 1, n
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
            if edge[u, v] and not layout.molecular and (directed or u < v):
                site[_CLASS, count], site[_TAIL, count], site[_HEAD, count] = edge_class, u, v
                site[_PLACE, count], site[_THROUGH, count] = u * n + v if layout.positional else 0, 0
                count += 1
        sheet.neighbour_count[u] = degree
        terminal = 0 if rules.terminal_kinds[0] < 0 or not entering else 1 if leaving else 2
        site[_CLASS, u] = degree if layout.molecular else terminal
        site[_THROUGH, u] = paths_through(distance, n, u) if degree > 1 and len(layout.interior) else 0
    if sites.reads_rings:
        measure_rings(sheet, n)
    for i in range(count):
        site[_START, i] = starts[site[_CLASS, i]]
        site[_WIDTH, i] = starts[site[_CLASS, i] + 1] - site[_START, i]
        if site[_WIDTH, i] == 0:
            return 0
        if i < n:
            site[_PLACE, i] = sheet.ring[i]
        for j in range(n, i if layout.positional else n):
            relation[j, i, 0] = min(distance[site[_HEAD, j], site[_TAIL, i]], far)
            relation[j, i, 1] = relations + min(distance[site[_HEAD, i], site[_TAIL, j]], far)
    return count


@compiled
def _first_gains(layout: Layout, bounds: Bounds, n: int, count: int, tree: Tree) -> float:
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
        for slot in range(site[_WIDTH, i]):
            value = site[_START, i] + slot
            most = (
                bounds.hopeful_single[value, site[_PLACE, i]]
                + site[_THROUGH, i] * bounds.hopeful_interior[value]
            )
            for way in range(1 + layout.directed):
                for j in range(first, i):
                    most += expected[relation[j, i, way], site[_CLASS, j], value]
                for j in range(i + 1, end):
                    most += lookahead[relation[i, j, way], site[_CLASS, j], value]
            gain[0, i, slot], best = most, max(best, most)
        total += best
    return total


@compiled
def _start_spread(
    layout: Layout, sites: Sites, model: Model, sheet: Sheet, n: int, count: int, tree: Tree, counts: Counts
) -> None:
    """Count and summarise the graph in which every site has its reference value."""
    site = tree.site
    for column in range(len(counts.amount)):
        counts.amount[column] = 0.0
    for i in range(count):
        if i < n:
            sheet.kind[i] = sites.reference[site[_CLASS, i]]
        else:
            sheet.edge[site[_TAIL, i], site[_HEAD, i]] = 1
    in_use = count_features(layout, sheet, n, counts)
    counts.amount[layout.aromatic[0]] = counts.amount[layout.aromatic[1]] = 0.0
    tree.sums[_NORM, 0] = summarise(model, counts, in_use, n, tree.projection[0])[1]
    spread = model.kappa * deviation(tree.sums[_NORM, 0], tree.projection[0])
    tree.sums[_SPREAD, 0] = _UNBOUNDED if model.mode == EXPONENTIAL_UCB else spread


@compiled
def _plan_steps(
    rules: Rules, layout: Layout, sites: Sites, sheet: Sheet, n: int, count: int, tree: Tree
) -> int:
    """Each site in turn; in a molecule each atom is followed by its bonds to later atoms."""
    site, step, left = tree.site, tree.step, tree.tally_left
    steps = 0
    for i in range(count):
        step[_SITE, steps], step[_NEXT_SITE, steps], site[_TWIN, i] = i, i + 1, -1
        site[_VALUE, i] = sites.reference[site[_CLASS, i]]
        steps += 1
        if i >= n:
            continue
        sheet.kind[i] = layout.first_edge_value + sheet.neighbour_count[i]
        for j in range(i + 1, n):
            if site[_TWIN, i] < 0 and not layout.positional and are_twins(sheet.distance, n, i, j):
                site[_TWIN, i] = j
            if layout.molecular and len(rules.bond_order) > 2 and sheet.edge[i, j]:
                step[_SITE, steps], step[_NEXT_SITE, steps] = -1, i + 1
                step[_ATOM, steps], step[_PARTNER, steps] = i, j
                steps += 1
    for tally in range(left.shape[1]):
        for end in range(2):
            left[count, tally, end] = 0.0
            for i in range(count - 1, -1, -1):
                left[i, tally, end] = left[i + 1, tally, end] + sites.tally_range[tally, site[_CLASS, i], end]
    return steps


@compiled
def _apply_tallies(rules: Rules, sites: Sites, tree: Tree, depth: int, i: int, n: int) -> bool:
    """Add site i to the tallies, and forbid the values that would break one. False if one is broken."""
    site, amounts, limits = tree.site, rules.tally_amounts, rules.tally_limits
    for tally in range(len(limits)):
        so_far = tree.tally[depth, tally] + (amounts[tally, site[_VALUE, i]] if i >= 0 else 0.0)
        tree.tally[depth + 1, tally] = so_far
        if i < 0:
            continue
        above = limits[tally, 1] - so_far - tree.tally_left[i + 1, tally, 0]
        below = so_far + tree.tally_left[i + 1, tally, 1] - limits[tally, 0]
        if min(above, below) < -TIE:
            return False
        for j in range(i + 1, n):
            least, most = (
                sites.tally_range[tally, site[_CLASS, j], 0],
                sites.tally_range[tally, site[_CLASS, j], 1],
            )
            for slot in range(site[_WIDTH, j]):
                amount = amounts[tally, site[_START, j] + slot]
                if amount - least > above + TIE or most - amount > below + TIE:
                    tree.gain[depth + 1, j, slot] = FORBIDDEN
    return True


@compiled
def _list_changes(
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
    for value, sign in ((old, -1.0), (site[_VALUE, i], 1.0)):
        for slot in range(len(layout.single)):
            columns[logged] = layout.single[slot, value, site[_PLACE, i]]
            amounts[logged] = sign * layout.single_amount[slot, value]
            logged += columns[logged] != NOWHERE
        for slot in range(len(layout.interior) if site[_THROUGH, i] else 0):
            columns[logged], amounts[logged] = layout.interior[slot, value], sign * site[_THROUGH, i]
            logged += 1
        for j in range(first, end):
            low, high = min(i, j), max(i, j)
            earlier, later = (value, site[_VALUE, j]) if i < j else (site[_VALUE, j], value)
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
def _apply_changes(model: Model, tree: Tree, counts: Counts, n: int, depth: int) -> None:
    """Carry the norm and the projection from `depth` to the next, through the changes logged for it."""
    projection, basis, amount, shrink = tree.projection, model.basis, counts.amount, shrinkage(n)
    norm = tree.sums[_NORM, depth]
    for k in range(projection.shape[1]):
        projection[depth + 1, k] = projection[depth, k]
    for entry in range(tree.step[_LOGGED, depth], tree.step[_LOGGED, depth + 1]):
        column = tree.log_column[entry]
        factor = model.scale[column] * shrink[model.size_power[column]]
        change = tree.log_amount[entry] * factor
        norm += model.prior[column] * change * (2 * (amount[column] * factor - model.centre[column]) + change)
        amount[column] += tree.log_amount[entry]
        row = model.basis_row[column]
        if row:
            for k in range(projection.shape[1]):
                projection[depth + 1, k] += change * basis[row, k]
    tree.sums[_NORM, depth + 1] = norm


@compiled
def _undo_changes(tree: Tree, counts: Counts, depth: int) -> None:
    for entry in range(tree.step[_LOGGED, depth], tree.step[_LOGGED, depth + 1]):
        counts.amount[tree.log_column[entry]] -= tree.log_amount[entry]


@compiled
def _leaf_value(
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
    mean, logged = tree.sums[_MEAN, depth], tree.step[_LOGGED, depth]
    if rings:
        found = count_aromatic(layout.role, layout.bond_is_double, sheet, rings)
        for size in range(2):
            mean += bounds.aromatic[size] * found[size]
            tree.log_column[logged], tree.log_amount[logged] = layout.aromatic[size], found[size]
            logged += 1
    if model.mode == LINEAR:
        return mean
    tree.step[_LOGGED, depth + 1] = logged
    _apply_changes(model, tree, counts, n, depth)
    _undo_changes(tree, counts, depth)
    return value_of(model, mean, tree.sums[_NORM, depth + 1], tree.projection[depth + 1], needed)


@compiled
def branch_and_bound(
    rules: Rules,
    layout: Layout,
    sites: Sites,
    model: Model,
    bounds: Bounds,
    skeletons: Skeletons,
    n: int,
    offset: int,
    stride: int,
    incumbent: float,
    shortlist: Shortlist,
    sheet: Sheet,
    tree: Tree,
    counts: Counts,
    halt: Ints,
) -> int:
    """Shortlist the best labellings above `incumbent` of every `stride`-th skeleton.

    Returns the number of branches taken, or -1 if halted.
    """
    site, relation, step, sums, gain, bonds_used = (
        tree.site,
        tree.relation,
        tree.step,
        tree.sums,
        tree.gain,
        tree.bonds_used,
    )
    pair, hopeful_pair, bond_counts, edge = bounds.pair, bounds.hopeful_pair, sites.bond_counts, sheet.edge
    directed, codes, linear = layout.directed, len(rules.bond_order), model.mode == LINEAR
    has_patterns, has_tallies = len(rules.queries.first_atom) > 1, len(rules.tally_limits) > 0
    far = (len(pair) // 2 if directed else len(pair)) - 1
    needed, branches = incumbent + TIE, 0
    for skeleton in range(offset, len(skeletons), stride):
        if halt[0]:
            return -1
        unpack(skeletons, skeleton, n, directed, sheet.distance)
        count = _lay_out(rules, layout, sites, bounds, sheet, n, tree)
        if count == 0:
            continue
        rings = list_small_rings(sheet, n) if layout.aromatic[0] != NOWHERE else 0
        ring_hope = rings * max(bounds.hopeful_aromatic[0], bounds.hopeful_aromatic[1])
        if not linear:
            _start_spread(layout, sites, model, sheet, n, count, tree, counts)
        sums[_MEAN, 0] = model.empty_mean
        bound = model.empty_mean + sums[_SPREAD, 0] + ring_hope + _first_gains(layout, bounds, n, count, tree)
        if bound <= needed:
            continue
        steps = _plan_steps(rules, layout, sites, sheet, n, count, tree)
        if has_patterns and pattern_violation(rules.queries, sheet, n, np.int64(-1)):
            continue
        depth, arriving = 0, True
        while depth >= 0:
            if halt[0]:
                return -1
            i, next_site = step[_SITE, depth], step[_NEXT_SITE, depth]
            atom, partner, choice = step[_ATOM, depth], step[_PARTNER, depth], step[_CHOICE, depth]

            # Take back this depth's last choice, and make the next.
            if not arriving and not linear:
                _undo_changes(tree, counts, depth)
            if i < 0:
                if arriving:
                    choice = 0
                else:
                    bonds_used[atom, choice] -= 1
                    bonds_used[partner, choice] -= 1
                choice += 1
                while choice < codes and bonds_used[atom, choice] >= bond_counts[site[_VALUE, atom], choice]:
                    choice += 1
                edge[atom, partner] = edge[partner, atom] = choice
                exhausted = choice == codes
            else:
                choice = 0
                for slot in range(1, site[_WIDTH, i]):
                    if gain[depth, i, slot] > gain[depth, i, choice]:
                        choice = slot
                if arriving:
                    sums[_OTHERS, depth] = bound - gain[depth, i, choice]
                exhausted = sums[_OTHERS, depth] + gain[depth, i, choice] <= needed
                gain[depth, i, choice] = FORBIDDEN
                site[_VALUE, i] = sites.reference[site[_CLASS, i]] if exhausted else site[_START, i] + choice
                if i < n:
                    undecided = layout.first_edge_value + sheet.neighbour_count[i]
                    sheet.kind[i] = undecided if exhausted else site[_VALUE, i]
                else:
                    edge[site[_TAIL, i], site[_HEAD, i]] = choice + 1
                    if not directed:
                        edge[site[_HEAD, i], site[_TAIL, i]] = choice + 1
            arriving = False
            if exhausted:
                depth -= 1
                continue
            step[_CHOICE, depth], step[_LOGGED, depth + 1] = choice, step[_LOGGED, depth]
            branches += 1

            # What the choice adds to the mean, and to the gains of the free sites.
            mean = sums[_MEAN, depth]
            for j in range(next_site, count):
                for slot in range(site[_WIDTH, j]):
                    gain[depth + 1, j, slot] = gain[depth, j, slot]
            first, end = (0, n) if i < n else (n, count) if layout.positional else (i, i)
            if i < 0:
                bonds_used[atom, choice] += 1
                bonds_used[partner, choice] += 1
                for slot in range(site[_WIDTH, partner]):
                    if bond_counts[site[_START, partner] + slot, choice] < bonds_used[partner, choice]:
                        gain[depth + 1, partner, slot] = FORBIDDEN
            else:
                value = site[_VALUE, i]
                mean += bounds.single[value, site[_PLACE, i]] + site[_THROUGH, i] * bounds.interior[value]
                for way in range(1 + directed):
                    for j in range(first, i):
                        mean += pair[relation[j, i, way], site[_VALUE, j], value]
                    for j in range(i + 1, end):
                        apart, start = relation[i, j, way], site[_START, j]
                        for slot in range(site[_WIDTH, j]):
                            gain[depth + 1, j, slot] += hopeful_pair[apart, value, start + slot]
                # Twins can trade places, so the later one takes no lower value.
                for slot in range(choice if site[_TWIN, i] >= 0 else 0):
                    gain[depth + 1, site[_TWIN, i], slot] = FORBIDDEN
            sums[_MEAN, depth + 1] = mean
            if has_tallies and not _apply_tallies(rules, sites, tree, depth, i, n):
                continue

            bound = mean
            for j in range(next_site, count):
                best = FORBIDDEN
                for slot in range(site[_WIDTH, j]):
                    best = max(best, gain[depth + 1, j, slot])
                bound += best
            if bound < FORBIDDEN / 2:
                continue
            if rings:
                fives, sixes = count_aromatic(layout.role, layout.bond_is_double, sheet, rings)
                bound += fives * bounds.hopeful_aromatic[0] + sixes * bounds.hopeful_aromatic[1]
            if not linear:
                old = sites.reference[site[_CLASS, max(i, 0)]]
                if i >= 0 and site[_VALUE, i] != old:
                    step[_LOGGED, depth + 1] = _list_changes(
                        layout, tree, far, i, old, first, end, step[_LOGGED, depth]
                    )
                _apply_changes(model, tree, counts, n, depth)
                spread = model.kappa * deviation(sums[_NORM, depth + 1], tree.projection[depth + 1])
                bound += _UNBOUNDED if model.mode == EXPONENTIAL_UCB else spread
            if bound <= needed:
                continue

            if depth + 1 < steps:
                if not (
                    has_patterns and i >= 0 and pattern_violation(rules.queries, sheet, n, site[_VALUE, i])
                ):
                    depth, arriving = depth + 1, True
                continue
            score = _leaf_value(layout, model, bounds, sheet, n, tree, counts, rings, steps, needed)
            if score > needed and not (
                has_patterns and pattern_violation(rules.queries, sheet, n, np.int64(-1))
            ):
                needed = max(incumbent, enter(shortlist, score, sheet, n)) + TIE
    return branches
