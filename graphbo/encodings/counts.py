"""The counts that kernels read, as linear expressions over a block.

`classes[k]` is the class of the space's k-th node kind. Counts that are always zero are left out.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import pyomo.environ as pyo

from graphbo.encodings.fragments import possible_bonds
from graphbo.encodings.layout import (
    Block,
    Distances,
    Expression,
    Layout,
    Rows,
    Table,
    family,
    is_zero,
    layout_of,
    once,
    variables,
)
from graphbo.encodings.options import require_distances
from graphbo.errors import ConfigError

MAX_LINK_VARIABLES = 2_000_000

Choice = Mapping[Any, Expression]
"""Indicators of which at most one is 1."""


def node_counts(block: Block, classes: Sequence[Hashable]) -> Table:
    """{class: nodes of that class}"""
    layout = layout_of(block)
    return _totals(item for v in range(layout.n) for item in _class_of(layout, classes, v).items())


def edge_counts(block: Block) -> Table:
    """{(u, v, label): 1 if that edge has that label}, an undirected edge once, with u < v."""
    layout = layout_of(block)
    return {(u, v, label): entry for u, v in layout.pairs for label, entry in _label_of(layout, u, v).items()}


def pair_counts(block: Block, classes: Sequence[Hashable], max_distance: int | None = None) -> Table:
    """{(class of u, class of v, s): ordered pairs at finite distance s}, with s = 0 for u = v."""
    layout = layout_of(block)
    at = _distance_choices(block, max_distance)
    class_of = [_class_of(layout, classes, v) for v in range(layout.n)]
    size = sum(len(at[u, v]) * len(class_of[u]) * len(class_of[v]) for u, v in layout.pairs)
    if size > MAX_LINK_VARIABLES:
        raise ConfigError(
            f"labelled paths on this space need {size:,} variables, and the limit is "
            f"{MAX_LINK_VARIABLES:,}; use `solver: native`, or `kernel: ssp`"
        )

    # In a molecule, distance 1 is told apart by bond order, so that valence can speak of the links too.
    by_bond = layout.structure.molecular and len(set(classes)) > 1 and max_distance != 0

    def steps(u: int, v: int) -> Table:
        if not by_bond:
            return {(s, None): entry for s, entry in at[u, v].items()}
        bonds = {(1, label): entry for label, entry in _label_of(layout, u, v).items()}
        return bonds | {(s, None): entry for s, entry in at[u, v].items() if s > 1}

    def build(links: Block) -> Table:
        factors = {(u, v): (class_of[u], class_of[v], steps(u, v)) for u, v in layout.pairs}
        if by_bond:
            bondable = {(classes[k], classes[m], label) for k, m, label in possible_bonds(layout.structure)}
            joint = _products(links, factors, lambda a, b, step: step[0] > 1 or (a, b, step[1]) in bondable)
            family(links, "bonds_of_a_class", _bonds_of_a_class(layout, classes, joint))
        else:
            joint = _products(links, factors)
        terms = [((a, a, 0), nodes) for a, nodes in node_counts(block, classes).items()]
        for outcomes in joint.values():
            for (a, b, (s, _)), entry in outcomes.items():
                terms.append(((a, b, s), entry))
                if not layout.structure.directed:
                    terms.append(((b, a, s), entry))
        return _totals(terms)

    return once(block, "pairs", (tuple(classes), max_distance), build)


def interior_counts(block: Block, classes: Sequence[Hashable]) -> Table:
    """{class of w: triples (u, v, w) with w strictly inside a shortest path from u to v}"""
    layout = layout_of(block)
    delta, kinds = distances_of(layout).delta, layout.structure.kinds
    orientations = 1 if layout.structure.directed else 2
    # An atom with one neighbour is inside no path.
    passable = [k for k, kind in enumerate(kinds) if kind.degree > 1 or not layout.structure.molecular]

    def build(links: Block) -> Table:
        inside = {
            (u, v, w): delta[u, v, w]
            for u, v in layout.pairs
            for w in range(layout.n)
            if w not in (u, v) and not is_zero(delta[u, v, w])
        }
        if len(set(classes)) == 1:
            return _totals((classes[0], orientations * entry) for entry in inside.values())
        class_of = [_totals((classes[k], layout.kind[w, k]) for k in passable) for w in range(layout.n)]
        joint = _products(links, {key: (class_of[key[2]], {1: entry}) for key, entry in inside.items()})
        return _totals(
            (a, orientations * entry) for outcomes in joint.values() for (a, _), entry in outcomes.items()
        )

    return once(block, "interiors", tuple(classes), build)


def operation_pair_counts(block: Block) -> Table:
    """{(label of e, label of f, s): ordered pairs of edges with s = d(head of e, tail of f)}"""
    layout = layout_of(block)
    if not layout.structure.positional:
        raise ConfigError("paths between operations need a space whose nodes have fixed positions")
    A, at = layout.A, _distance_choices(block, None)

    def build(links: Block) -> Table:
        follows = [(e, f) for e, f in product(layout.pairs, repeat=2) if e[1] <= f[0]]
        gaps = {(e, f): at[e[1], f[0]] if e[1] < f[0] else {0: 1} for e, f in follows}
        keys = [(*e, *f, s) for e, f in follows for s in gaps[e, f]]
        both = variables(links, "both", keys, domain=pyo.UnitInterval)

        def rows() -> Rows:
            for e, f in follows:
                for s, gap in gaps[e, f].items():
                    yield both[(*e, *f, s)] >= A[e] + A[f] + gap - 2
                    yield both[(*e, *f, s)] <= gap
                for edge in (e, f):
                    yield sum(both[(*e, *f, s)] for s in gaps[e, f]) <= A[edge]

        family(links, "both_present", rows())
        factors = {
            (e, f): (_label_of(layout, *e), _label_of(layout, *f), {s: both[(*e, *f, s)] for s in gaps[e, f]})
            for e, f in follows
        }
        joint = _products(links, factors)
        return _totals(item for outcomes in joint.values() for item in outcomes.items())

    return once(block, "operation_pairs", (), build)


def distances_of(layout: Layout, reader: str = "a shortest-path kernel") -> Distances:
    require_distances(layout.space, reader)
    assert layout.distances is not None
    return layout.distances


def distance_indicators(block: Block) -> Table:
    """{(u, v, s): 1 if d[u, v] = s}, for finite s ≥ 1 and (u, v) in `layout.pairs`."""
    layout = layout_of(block)
    A, n, distances = layout.A, layout.n, distances_of(layout)
    r, d, longest = distances.r, distances.d, distances.longest

    def known(u: int, v: int, s: int) -> Expression | None:
        if s == 1:
            return A[u, v]
        return r[u, v] - A[u, v] if longest[u, v] == 2 else None

    def build(links: Block) -> Table:
        keys = [(u, v, s) for u, v in layout.pairs for s in range(1, longest[u, v] + 1)]
        at = variables(links, "at", keys, known)

        def rows() -> Rows:
            for u, v in layout.pairs:
                if longest[u, v] > 2:
                    steps = range(1, longest[u, v] + 1)
                    yield sum(at[u, v, s] for s in steps) == r[u, v]
                    yield sum(s * at[u, v, s] for s in steps) + n * (1 - r[u, v]) == d[u, v]

        family(links, "one_distance", rows())
        return at

    return once(block, "distances", (), build)


def _distance_choices(block: Block, max_distance: int | None) -> dict[tuple[int, int], Table]:
    choices: dict[tuple[int, int], Table] = defaultdict(dict)
    for (u, v, s), entry in distance_indicators(block).items():
        if max_distance is None or s <= max_distance:
            choices[u, v][s] = entry
    return choices


def _products(
    links: Block, factors: Mapping[Any, Sequence[Choice]], possible: Callable[..., bool] | None = None
) -> dict[Any, Table]:
    """Linearise, for each key, the products of one indicator from each choice.

    The last choice is made only if the others are. Its indicators are shared out among the products, and
    no other indicator gives more than it has: a transport plan, far tighter than an AND per product.
    """
    links.share = pyo.VarList(domain=pyo.UnitInterval)
    joint: dict[Any, Table] = {}
    rows = []
    for key, choices in factors.items():
        *labels, last = choices
        if possible is None and all(len(choice) == 1 for choice in labels):
            joint[key] = {outcome: last[outcome[-1]] for outcome in product(*choices)}
            continue
        outcomes = (outcome for outcome in product(*choices) if possible is None or possible(*outcome))
        joint[key] = {outcome: links.share.add() for outcome in outcomes}
        for axis, choice in enumerate(choices):
            margins = _totals((outcome[axis], share) for outcome, share in joint[key].items())
            for option, indicator in choice.items():
                margin = margins.get(option, 0)
                rows.append(margin == indicator if axis == len(labels) else margin <= indicator)
    family(links, "margins", rows)
    return joint


def _bonds_of_a_class(layout: Layout, classes: Sequence[Hashable], joint: Mapping[Any, Table]) -> Rows:
    """An atom's valence rows, multiplied by its class: implied, but they tighten the relaxation."""
    linked = _totals(
        ((*end, label), entry)
        for (u, v), outcomes in joint.items()
        for (a, b, (s, label)), entry in outcomes.items()
        if s == 1
        for end in ((u, a), (v, b))
    )
    stated = _totals(
        ((v, classes[k], label), kind.bonds(label) * layout.kind[v, k])
        for v in range(layout.n)
        for k, kind in enumerate(layout.structure.kinds)
        for label in layout.structure.edge_labels
        if kind.bonds(label)
    )
    return (linked.get(key, 0) == stated.get(key, 0) for key in linked | stated)


def _class_of(layout: Layout, classes: Sequence[Hashable], v: int) -> Table:
    kinds = layout.structure.kinds
    if len(classes) != len(kinds):
        raise ConfigError(f"expected one class for each of the {len(kinds)} node kinds, got {len(classes)}")
    if len(set(classes)) == 1:
        return {classes[0]: layout.A[v, v]}
    by_label = {kind.label: a for kind, a in zip(kinds, classes, strict=True)}
    if all(by_label[kind.label] == a for kind, a in zip(kinds, classes, strict=True)):
        return _totals((a, layout.node_label[v, label]) for label, a in by_label.items())
    return _totals((a, layout.kind[v, k]) for k, a in enumerate(classes))


def _label_of(layout: Layout, u: int, v: int) -> Table:
    return _totals((label, layout.edge_label[u, v, label]) for label in layout.structure.edge_labels)


def _totals(terms: Iterable[tuple[Hashable, Expression]]) -> Table:
    groups = defaultdict(list)
    for key, entry in terms:
        if not is_zero(entry):
            groups[key].append(entry)
    return {key: sum(entries) for key, entries in groups.items()}
