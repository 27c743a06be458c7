"""Random small edits of the graph on a sheet. The caller checks the result and undoes it if need be."""

import numpy as np

from graphbo.arrays import Ints, compiled
from graphbo.spaces.matrix.rules import Rules
from graphbo.spaces.matrix.sheet import Sheet

SPARE_NODES = 14
"""Room a sheet needs beyond the space's largest graph: one step may attach two rings."""


@compiled
def below(rng: np.random.Generator, limit: int) -> int:
    return int(rng.random() * limit)


@compiled
def copy_graph(source: Sheet, target: Sheet, n: int) -> None:
    for u in range(n):
        target.label[u] = source.label[u]
        for v in range(n):
            target.edge[u, v] = source.edge[u, v]


@compiled
def is_unchanged(sheet: Sheet, backup: Sheet, n: int) -> bool:
    edge, old_edge, differences = sheet.edge, backup.edge, 0
    for u in range(n):
        differences |= sheet.label[u] ^ backup.label[u]
        for v in range(n):
            differences |= edge[u, v] ^ old_edge[u, v]
    return differences == 0


@compiled
def _any_label(rules: Rules, rng: np.random.Generator) -> int:
    draw, label = rng.random(), 0
    while label < len(rules.label_odds) - 1 and rules.label_odds[label] <= draw:
        label += 1
    return label


@compiled
def _any_edge(rules: Rules, rng: np.random.Generator) -> int:
    mostly_single = rules.shape.molecular and rng.random() < 0.7
    return 1 if mostly_single else 1 + below(rng, len(rules.bond_order) - 1)


@compiled
def _any_neighbour(edge: Ints, n: int, v: int, rng: np.random.Generator) -> int:
    """A random node that v has an edge to, or -1."""
    count = 0
    for u in range(n):
        count += edge[v, u] != 0
    skip = below(rng, count)
    for u in range(n):
        if edge[v, u]:
            if skip == 0:
                return u
            skip -= 1
    return -1


@compiled
def _walk_from(edge: Ints, n: int, v: int, steps: int, rng: np.random.Generator) -> int:
    """Where a random walk ends that avoids turning back. Four or five steps close an ordinary ring."""
    previous = -1
    for _ in range(steps):
        for _ in range(4):
            following = _any_neighbour(edge, n, v, rng)
            if following >= 0 and following != previous:
                previous, v = v, following
                break
    return v


@compiled
def _link(edge: Ints, u: int, v: int, code: int, directed: bool) -> None:
    if u != v:
        edge[u, v] = code
        if not directed:
            edge[v, u] = code


@compiled
def _add_node(sheet: Sheet, n: int, label: int) -> None:
    sheet.label[n] = label
    for u in range(n + 1):
        sheet.edge[u, n] = sheet.edge[n, u] = 0


@compiled
def _remove_node(sheet: Sheet, n: int, v: int) -> int:
    edge, last = sheet.edge, n - 1
    for u in range(n):
        edge[v, u], edge[u, v] = edge[last, u], edge[u, last]
    edge[v, v], sheet.label[v] = 0, sheet.label[last]
    return last


@compiled
def _attach_ring(rules: Rules, sheet: Sheet, n: int, v: int, rng: np.random.Generator) -> int:
    """Bond a five- or six-membered ring to v. Single edits reach an aromatic ring only through worse graphs."""
    size = 5 if rng.random() < 0.3 else 6
    conjugated = len(rules.bond_order) > 2 and rng.random() < 0.7
    for i in range(size):
        # The first label is carbon, where the space has it.
        _add_node(sheet, n + i, _any_label(rules, rng) if i == 4 or rng.random() < 0.2 else 0)
    for i in range(size):
        double = conjugated and i % 2 == 0 and i < size - 1
        _link(sheet.edge, n + i, n + (i + 1) % size, 1 + double, rules.shape.directed)
    _link(sheet.edge, v, n + below(rng, size), 1, rules.shape.directed)
    return n + size


@compiled
def _prune_branch(sheet: Sheet, n: int, keep: int, drop: int) -> int:
    """Remove all that hangs on `drop`'s side of its edge to `keep`."""
    edge, work = sheet.edge, sheet.work
    for u in range(n):
        work[1, u] = 0
    work[1, drop], work[0, 0], top = 1, drop, 1
    while top:
        top -= 1
        u = work[0, top]
        for w in range(n):
            if edge[u, w] and w != keep and not work[1, w]:
                work[1, w], work[0, top] = 1, w
                top += 1
    for u in range(n - 1, -1, -1):
        if work[1, u]:
            n = _remove_node(sheet, n, u)
    return n


@compiled
def _edit(rules: Rules, sheet: Sheet, n: int, rng: np.random.Generator) -> int:
    edge, label, shape = sheet.edge, sheet.label, rules.shape
    directed, codes = shape.directed, len(rules.bond_order)
    u, other = below(rng, n), below(rng, n)
    if shape.positional:
        _link(edge, min(u, other), max(u, other), below(rng, codes), directed)
        return n
    v = _any_neighbour(edge, n, u, rng)
    code = _any_edge(rules, rng)
    move = below(rng, 16)
    if move < 3 and len(rules.label_odds) > 1:
        label[u] = _any_label(rules, rng)
    elif move == 3 and len(rules.label_odds) > 1:
        label[u], label[other] = label[other], label[u]
    elif move < 6:  # a new leaf, a new path of two edges, or a new isolated node
        _add_node(sheet, n, _any_label(rules, rng))
        form = below(rng, 2 if shape.molecular else 4)
        if form in (0, 2):
            _link(edge, u, n, code, directed)
        if form in (1, 2):
            _link(edge, n, other, code, directed)
        n += 1
    elif move == 6 and shape.molecular:
        n = _attach_ring(rules, sheet, n, u, rng)
    elif move < 8 or (v < 0 and move < 14):
        if shape.molecular and rng.random() < 0.8:
            other = _walk_from(edge, n, u, 4 + below(rng, 2), rng)
        _link(edge, u, other, code, directed)
    elif v < 0:
        n = _remove_node(sheet, n, u) if n > 1 else n
    elif move == 8 and codes > 2:
        _link(edge, u, v, 1 + below(rng, codes - 1), directed)
    elif move < 10:  # drop an edge, or turn it round
        code = edge[u, v]
        _link(edge, u, v, 0, directed)
        if directed and rng.random() < 0.3:
            edge[v, u] = code
    elif move == 10:  # put a new node inside an edge
        _add_node(sheet, n, _any_label(rules, rng))
        _link(edge, u, n, edge[u, v], directed)
        _link(edge, n, v, code, directed)
        _link(edge, u, v, 0, directed)
        n += 1
    elif move < 13:  # move one end of an edge
        code = edge[u, v]
        _link(edge, u, v, 0, directed)
        _link(edge, other if move == 11 else u, v if move == 11 else other, code, directed)
    elif move == 13:  # swap the heads of two edges, which keeps all degrees
        w = _any_neighbour(edge, n, other, rng)
        if w >= 0 and not edge[u, w] and not edge[other, v] and u != w and other != v:
            _link(edge, u, w, edge[u, v], directed)
            _link(edge, other, v, edge[other, w], directed)
            _link(edge, u, v, 0, directed)
            _link(edge, other, w, 0, directed)
    elif move == 14 and shape.molecular and rng.random() < 0.5:
        n = _prune_branch(sheet, n, u, v)
    else:  # contract an edge
        for w in range(n):
            if w != v:
                edge[v, w], edge[w, v] = max(edge[v, w], edge[u, w]), max(edge[w, v], edge[w, u])
        n = _remove_node(sheet, n, u)
    return n


@compiled
def sprout(rules: Rules, sheet: Sheet, n: int, with_ring: bool, rng: np.random.Generator) -> int:
    """Bond one more atom, or a ring, to a molecule. Returns the new number of atoms."""
    u = below(rng, n)
    if with_ring:
        return _attach_ring(rules, sheet, n, u, rng)
    _add_node(sheet, n, _any_label(rules, rng))
    _link(sheet.edge, u, n, _any_edge(rules, rng), rules.shape.directed)
    return n + 1


@compiled
def step(rules: Rules, sheet: Sheet, n: int, rng: np.random.Generator) -> int:
    """Make one edit, or now and then two, and return the new number of nodes."""
    for _ in range(2 if rng.random() < 0.3 else 1):
        n = _edit(rules, sheet, n, rng)
    return n
