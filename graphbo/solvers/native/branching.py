"""Compiled branch and bound over the labellings of skeletons. `bounds` explains the terms."""

from graphbo.arrays import Ints, compiled
from graphbo.kernels.aromatic import count_aromatic, list_small_rings
from graphbo.kernels.layout import NOWHERE, Counts, Layout
from graphbo.solvers.native.bounds import FORBIDDEN, Bounds, Sites
from graphbo.solvers.native.generation import Skeletons, unpack
from graphbo.solvers.native.model import (
    EXPONENTIAL_UCB,
    LINEAR,
    Model,
    deviation,
)
from graphbo.solvers.native.shortlist import Shortlist, enter
from graphbo.solvers.native.spread import (
    UNBOUNDED,
    apply_changes,
    leaf_value,
    list_changes,
    start_spread,
    undo_changes,
)
from graphbo.solvers.native.tree import (
    ATOM,
    CHOICE,
    CLASS,
    HEAD,
    LOGGED,
    MEAN,
    NEXT_SITE,
    NORM,
    OTHERS,
    PARTNER,
    PLACE,
    SITE,
    SPREAD,
    START,
    TAIL,
    THROUGH,
    TWIN,
    VALUE,
    WIDTH,
    Tree,
    first_gains,
    lay_out,
    plan_steps,
)
from graphbo.spaces.matrix.matching import WHOLE_GRAPH, pattern_violation
from graphbo.spaces.matrix.rules import Rules
from graphbo.spaces.matrix.sheet import Sheet

TIE = 1e-9
"""A score must be this much higher to count as better."""


@compiled
def _apply_tallies(rules: Rules, sites: Sites, tree: Tree, depth: int, i: int, n: int) -> bool:
    """Add site i to the tallies, and forbid the values that would break one. False if one is broken."""
    site, amounts, limits = tree.site, rules.tally_amounts, rules.tally_limits
    for tally in range(len(limits)):
        so_far = tree.tally[depth, tally] + (amounts[tally, site[VALUE, i]] if i >= 0 else 0.0)
        tree.tally[depth + 1, tally] = so_far
        if i < 0:
            continue
        above = limits[tally, 1] - so_far - tree.tally_left[i + 1, tally, 0]
        below = so_far + tree.tally_left[i + 1, tally, 1] - limits[tally, 0]
        if min(above, below) < -TIE:
            return False
        for j in range(i + 1, n):
            least, most = (
                sites.tally_range[tally, site[CLASS, j], 0],
                sites.tally_range[tally, site[CLASS, j], 1],
            )
            for slot in range(site[WIDTH, j]):
                amount = amounts[tally, site[START, j] + slot]
                if amount - least > above + TIE or most - amount > below + TIE:
                    tree.gain[depth + 1, j, slot] = FORBIDDEN
    return True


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
        count = lay_out(rules, layout, sites, bounds, sheet, n, tree)
        if count == 0:
            continue
        rings = list_small_rings(sheet, n) if layout.aromatic[0] != NOWHERE else 0
        ring_hope = rings * max(bounds.hopeful_aromatic[0], bounds.hopeful_aromatic[1])
        if not linear:
            start_spread(layout, sites, model, sheet, n, count, tree, counts)
        sums[MEAN, 0] += model.empty_mean
        bound = sums[MEAN, 0] + sums[SPREAD, 0] + ring_hope + first_gains(layout, bounds, n, count, tree)
        if bound <= needed:
            continue
        steps = plan_steps(rules, layout, sites, sheet, n, count, tree)
        if has_patterns and pattern_violation(rules.queries, sheet, n, WHOLE_GRAPH):
            continue
        depth, arriving = 0, True
        while depth >= 0:
            if halt[0]:
                return -1
            i, next_site = step[SITE, depth], step[NEXT_SITE, depth]
            atom, partner, choice = step[ATOM, depth], step[PARTNER, depth], step[CHOICE, depth]

            # Take back this depth's last choice, and make the next.
            if not arriving and not linear:
                undo_changes(tree, counts, depth)
            if i < 0:
                if arriving:
                    choice = 0
                else:
                    bonds_used[atom, choice] -= 1
                    bonds_used[partner, choice] -= 1
                choice += 1
                while choice < codes and bonds_used[atom, choice] >= bond_counts[site[VALUE, atom], choice]:
                    choice += 1
                edge[atom, partner] = edge[partner, atom] = choice
                exhausted = choice == codes
            else:
                choice = 0
                for slot in range(1, site[WIDTH, i]):
                    if gain[depth, i, slot] > gain[depth, i, choice]:
                        choice = slot
                if arriving:
                    sums[OTHERS, depth] = bound - gain[depth, i, choice]
                exhausted = sums[OTHERS, depth] + gain[depth, i, choice] <= needed
                gain[depth, i, choice] = FORBIDDEN
                site[VALUE, i] = sites.reference[site[CLASS, i]] if exhausted else site[START, i] + choice
                if i < n:
                    undecided = layout.first_edge_value + sheet.neighbour_count[i]
                    sheet.kind[i] = undecided if exhausted else site[VALUE, i]
                else:
                    edge[site[TAIL, i], site[HEAD, i]] = choice + 1
                    if not directed:
                        edge[site[HEAD, i], site[TAIL, i]] = choice + 1
            arriving = False
            if exhausted:
                depth -= 1
                continue
            step[CHOICE, depth], step[LOGGED, depth + 1] = choice, step[LOGGED, depth]
            branches += 1

            # What the choice adds to the mean, and to the gains of the free sites.
            mean = sums[MEAN, depth]
            for j in range(next_site, count):
                for slot in range(site[WIDTH, j]):
                    gain[depth + 1, j, slot] = gain[depth, j, slot]
            first, end = (0, n) if i < n else (n, count) if layout.positional else (i, i)
            if i < 0:
                bonds_used[atom, choice] += 1
                bonds_used[partner, choice] += 1
                for slot in range(site[WIDTH, partner]):
                    if bond_counts[site[START, partner] + slot, choice] < bonds_used[partner, choice]:
                        gain[depth + 1, partner, slot] = FORBIDDEN
            else:
                value = site[VALUE, i]
                mean += bounds.single[value, site[PLACE, i]] + site[THROUGH, i] * bounds.interior[value]
                for way in range(1 + directed):
                    for j in range(first, i):
                        mean += pair[relation[j, i, way], site[VALUE, j], value]
                    for j in range(i + 1, end):
                        apart, start = relation[i, j, way], site[START, j]
                        for slot in range(site[WIDTH, j]):
                            gain[depth + 1, j, slot] += hopeful_pair[apart, value, start + slot]
                # Twins can trade places, so the later one takes no lower value.
                for slot in range(choice if site[TWIN, i] >= 0 else 0):
                    gain[depth + 1, site[TWIN, i], slot] = FORBIDDEN
            sums[MEAN, depth + 1] = mean
            if has_tallies and not _apply_tallies(rules, sites, tree, depth, i, n):
                continue

            bound = mean
            for j in range(next_site, count):
                best = FORBIDDEN
                for slot in range(site[WIDTH, j]):
                    best = max(best, gain[depth + 1, j, slot])
                bound += best
            if bound < FORBIDDEN / 2:
                continue
            if rings:
                fives, sixes = count_aromatic(layout.role, layout.bond_is_double, sheet, rings)
                bound += fives * bounds.hopeful_aromatic[0] + sixes * bounds.hopeful_aromatic[1]
            if not linear:
                old = sites.reference[site[CLASS, max(i, 0)]]
                if i >= 0 and site[VALUE, i] != old:
                    step[LOGGED, depth + 1] = list_changes(
                        layout, tree, far, i, old, first, end, step[LOGGED, depth]
                    )
                apply_changes(model, tree, counts, n, depth)
                spread = model.kappa * deviation(sums[NORM, depth + 1], tree.projection[depth + 1])
                bound += UNBOUNDED if model.mode == EXPONENTIAL_UCB else spread
            if bound <= needed:
                continue

            if depth + 1 < steps:
                if not (
                    has_patterns and i >= 0 and pattern_violation(rules.queries, sheet, n, site[VALUE, i])
                ):
                    depth, arriving = depth + 1, True
                continue
            score = leaf_value(layout, model, bounds, sheet, n, tree, counts, rings, steps, needed)
            if score > needed and not (
                has_patterns and pattern_violation(rules.queries, sheet, n, WHOLE_GRAPH)
            ):
                needed = max(incumbent, enter(shortlist, score, sheet, n)) + TIE
    return branches
