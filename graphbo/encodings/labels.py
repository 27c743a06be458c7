"""Node kinds, node labels and edge labels."""

from itertools import product

from graphbo.encodings.layout import (
    Block,
    Expression,
    Layout,
    Rows,
    family,
    is_zero,
    mirrored,
    node_pairs,
    publish,
    variables,
)
from graphbo.spaces.structure import Label


def add_node_labels(block: Block, layout: Layout) -> None:
    """Σ_k kind[v, k] = A[v, v], and node_label[v, label] sums the kinds that bear the label."""
    structure, A, nodes = layout.structure, layout.A, range(layout.n)
    kinds = range(len(structure.kinds))
    possible = {v: [k for k in kinds if _may_have(layout, v, k)] for v in nodes}

    def known_kind(v: int, k: int) -> Expression | None:
        if k not in possible[v]:
            return 0
        return A[v, v] if len(possible[v]) == 1 else None

    def bearers(v: int, label: Label) -> list[int]:
        return [k for k in possible[v] if structure.kinds[k].label == label]

    def known_label(v: int, label: Label) -> Expression | None:
        found = bearers(v, label)
        if len(found) <= 1:
            return layout.kinds_among(v, found)
        return A[v, v] if found == possible[v] else None

    def rows() -> Rows:
        for v in nodes:
            if len(possible[v]) != 1:
                yield layout.kinds_among(v, kinds) == A[v, v]
            for label in structure.node_labels:
                if known_label(v, label) is None:
                    yield layout.node_label[v, label] == layout.kinds_among(v, bearers(v, label))

    layout.kind = variables(block, "has_kind", product(nodes, kinds), known_kind)
    layout.node_label = variables(block, "has_label", product(nodes, structure.node_labels), known_label)
    family(block, "one_node_label", rows())
    publish(block, "kind", layout.kind)
    publish(block, "node_label", layout.node_label)
    if structure.terminal_labels:
        family(block, "terminal_labels", _terminal_rows(layout, *structure.terminal_labels))


def add_edge_labels(block: Block, layout: Layout) -> None:
    """Σ_label edge_label[u, v, label] = A[u, v]"""
    labels, A, directed = layout.structure.edge_labels, layout.A, layout.structure.directed
    table = variables(
        block,
        "edge_has_label",
        [(u, v, label) for u, v in node_pairs(layout.n, directed) for label in labels],
        lambda u, v, label: A[u, v] if len(labels) == 1 or is_zero(A[u, v]) else None,
    )
    table.update({(v, v, label): 0 for v in range(layout.n) for label in labels})
    layout.edge_label = table if directed else mirrored(table)
    rows = (
        sum(table[u, v, label] for label in labels) == A[u, v] for u, v in layout.pairs if len(labels) > 1
    )
    family(block, "one_edge_label", rows)
    publish(block, "edge_label", layout.edge_label)


def _may_have(layout: Layout, v: int, k: int) -> bool:
    structure, kind = layout.structure, layout.structure.kinds[k]
    if structure.molecular:
        alone = v == 0 and structure.nodes.low == 1
        return kind.degree < layout.n and (kind.degree > 0 or alone or structure.connectivity == "any")
    if structure.terminal_labels and layout.triangular:
        source, sink = structure.terminal_labels
        if v == 0 or kind.label == source:
            return v == 0 and kind.label == source
        return v >= structure.nodes.low - 1 if kind.label == sink else v < layout.n - 1
    return True


def _terminal_rows(layout: Layout, source: Label, sink: Label) -> Rows:
    A, label, nodes = layout.A, layout.node_label, range(layout.n)
    for terminal in (source, sink):
        yield sum(label[v, terminal] for v in nodes) == 1
    if layout.triangular:
        for v in nodes:
            yield label[v, sink] == A[v, v] - A.get((v + 1, v + 1), 0)
    else:
        for u, v in layout.pairs:
            yield A[u, v] + label[v, source] <= 1
            yield A[u, v] + label[u, sink] <= 1
