"""Rows that keep a closed or refused graph from coming back, under any indexing or Kekulé form."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from graphbo.encodings.fragments import Fragment, fragments
from graphbo.encodings.indexing import Indexing, all_indexings
from graphbo.encodings.layout import Block, layout_of
from graphbo.encodings.matrix import Matrix, Row
from graphbo.spaces.patterns import matches
from graphbo.spaces.structure import BOND_ORDERS, Label, Pattern, Record, Structure
from graphbo.spaces.text_form import build_graph

MAX_INDEXINGS = 720
"""Of one graph. The rest are cut only if the solver finds them."""

MAX_KEKULE_FORMS = 16

_Terms = list[tuple[Any, int]]


def graph_of(record: Record, directed: bool) -> nx.Graph:
    return build_graph([kind.label for kind in record.kinds], record.edges, directed)


class Cuts:
    """Writes cuts for the columns of one compiled block."""

    def __init__(self, block: Block, matrix: Matrix) -> None:
        self.block, self.matrix, self.layout = block, matrix, layout_of(block)
        self.structure = self.layout.structure
        self._by_record: dict[Hashable, list[Row]] = {}

    def of_record(self, record: Record) -> list[Row]:
        """Cut off a graph of the space. Closed graphs recur in every request, so their rows are kept."""
        key = (record.kinds, record.edges)
        if key not in self._by_record:
            graph = graph_of(record, self.structure.directed)
            forms = self._kekule_forms(graph, record) if self.structure.molecular else [graph]
            rows = (self._exactly(form, index) for form in forms for index in self._indexings(form))
            self._by_record[key] = distinct(rows)
        return self._by_record[key]

    def of_point(self, graph: nx.Graph) -> list[Row]:
        """Cut off the one point at which the solver found `graph`."""
        return [self._exactly(graph, {v: v for v in graph})]

    def of_refused(self, graph: nx.Graph) -> list[Row]:
        """Cut off a graph that the space refuses, and with it all that share the reason, if one is known."""
        if self.structure.molecular:
            if self._skeleton_is_hopeless(graph):
                skeleton = nx.Graph(graph.edges) if graph.edges else nx.empty_graph(graph)
                return distinct(
                    self._row(self._skeleton(graph, index)) for index in self._indexings(skeleton)
                )
            for pattern in self.structure.exclude:
                for nodes in matches(pattern, graph, self.structure):
                    return self._of_match(graph, pattern, nodes)
        return distinct(self._exactly(graph, index) for index in self._indexings(graph))

    def _of_match(self, graph: nx.Graph, pattern: Pattern, nodes: Sequence[int]) -> list[Row]:
        """Rings depend on the skeleton alone, so on it the match holds whatever the other atoms are."""
        block, structure = self.block, self.structure
        rings = _smallest_rings(graph)
        ring_class = [
            min(
                min((size for edge, size in rings.items() if v in edge), default=0),
                pattern.atoms.shape[2] - 1,
            )
            for v in nodes
        ]
        kinds = [
            np.flatnonzero(table[:, ring]).tolist()
            for table, ring in zip(pattern.atoms, ring_class, strict=True)
        ]
        labels = [
            [
                structure.edge_labels[i]
                for i in np.flatnonzero(table[:, int(frozenset((nodes[p], nodes[q])) in rings)])
            ]
            for (p, q), table in zip(pattern.bonds, pattern.orders, strict=True)
        ]
        # A fragment that ignores rings is ruled out on every skeleton.
        anywhere = [
            fragment
            for fragment in fragments(structure, pattern)
            if fragment.ignores_rings and _holds(fragment, pattern, graph, nodes, structure)
        ]
        if anywhere:
            kinds = [list(atom.allowed) for atom in anywhere[0].atoms]
            labels = [list(bond.allowed) for bond in anywhere[0].bonds]
        marked = nx.empty_graph(graph)
        marked.add_edges_from(graph.edges)
        nx.set_node_attributes(marked, {v: q for q, v in enumerate(nodes)}, "label")

        def row(index: Indexing) -> Row:
            at = [index[v] for v in nodes]
            terms = [(block.kind[v, k], 1) for v, allowed in zip(at, kinds, strict=True) for k in allowed]
            for (p, q), allowed_labels in zip(pattern.bonds, labels, strict=True):
                terms += [(block.edge_label[at[p], at[q], label], 1) for label in allowed_labels]
            skeleton = [] if anywhere else self._skeleton(graph, index)
            ones = len(at) + len(labels) + sum(sign > 0 for _, sign in skeleton)
            return self._row(terms + skeleton, ones)

        return distinct(map(row, self._indexings(marked)))

    def _skeleton_is_hopeless(self, graph: nx.Graph) -> bool:
        structure = self.structure
        if structure.ring_sizes and not all(map(structure.ring_sizes.holds, _smallest_rings(graph).values())):
            return True
        return any(
            next(matches(_shape_only(pattern), graph, structure), None) is None
            for pattern in structure.include
        )

    def _kekule_forms(self, graph: nx.Graph, record: Record) -> list[nx.Graph]:
        """The ways to place the record's double bonds on the same atoms that give the same molecule."""
        movable = [
            (u, v)
            for u, v, label in record.edges
            if BOND_ORDERS[label] < 3 and record.kinds[u].doubles and record.kinds[v].doubles
        ]
        forms = []
        if not nx.is_forest(graph) and movable:
            wanted = {v: kind.doubles for v, kind in enumerate(record.kinds)}
            for doubles in islice(_placements(movable, wanted), MAX_KEKULE_FORMS):
                form = graph.copy()
                nx.set_edge_attributes(
                    form, {e: "double" if e in doubles else "single" for e in movable}, "label"
                )
                same = self.layout.space.admitted(form)
                if same is not None and same.identity == record.identity:
                    forms.append(form)
        return forms or [graph]

    def _indexings(self, graph: nx.Graph) -> Iterable[Indexing]:
        if self.structure.positional:
            return [{v: v for v in graph}]
        return islice(all_indexings(graph, self.layout.rule), MAX_INDEXINGS)

    def _skeleton(self, graph: nx.Graph, index: Mapping[Hashable, int]) -> _Terms:
        """Terms that all reach their best only at the nodes and edges of `graph`."""
        A, size = self.block.A, len(graph)
        edges = {(index[u], index[v]) for u in graph for v in graph[u]}
        terms = [(A[pair], 1 if pair in edges else -1) for pair in self.layout.pairs if max(pair) < size]
        terms.append((A[size - 1, size - 1], 1))
        return terms if size == self.layout.n else [*terms, (A[size, size], -1)]

    def _exactly(self, graph: nx.Graph, index: Mapping[Hashable, int]) -> Row:
        block, size = self.block, len(graph)
        # A label implies that its node or edge exists, so only what is absent is read from A.
        terms = [term for term in self._skeleton(graph, index) if term[1] < 0]
        terms += [(block.node_label[index[v], label], 1) for v, label in graph.nodes(data="label")]
        terms += [
            (block.edge_label[index[u], index[v], label], 1) for u, v, label in graph.edges(data="label")
        ]
        return self._row(terms, size + graph.number_of_edges())

    def _row(self, terms: _Terms, ones: int | None = None) -> Row:
        """Σ terms ≤ ones - 1, where `ones` is the sum at the points to cut off."""
        coefficients: dict[int, float] = {}
        for variable, sign in terms:
            column = self.matrix.column(variable)
            coefficients[column] = coefficients.get(column, 0) + sign
        best = sum(sign > 0 for _, sign in terms) if ones is None else ones
        return Row(dict(sorted(coefficients.items())), -np.inf, best - 1)


def distinct(rows: Iterable[Row]) -> list[Row]:
    return list({(tuple(row.linear.items()), row.high): row for row in rows}.values())


def _smallest_rings(graph: nx.Graph) -> dict[frozenset[int], int]:
    """For each edge in a ring, the size of the smallest one."""
    bridges = set(map(frozenset, nx.bridges(graph)))
    return {
        frozenset(edge): nx.shortest_path_length(nx.restricted_view(graph, [], [edge]), *edge) + 1
        for edge in graph.edges
        if frozenset(edge) not in bridges
    }


def _holds(
    fragment: Fragment, pattern: Pattern, graph: nx.Graph, nodes: Sequence[int], structure: Structure
) -> bool:
    def kind(v: int) -> tuple[Label, int, int, int]:
        labels = [label for *_, label in graph.edges(v, data="label")]
        return graph.nodes[v]["label"], len(labels), labels.count("double"), labels.count("triple")

    atoms = zip(nodes, fragment.atoms, strict=True)
    bonds = zip(pattern.bonds, fragment.bonds, strict=True)
    return all(kind(v) in [structure.kinds[k][:4] for k in atom.allowed] for v, atom in atoms) and all(
        graph.edges[nodes[p], nodes[q]]["label"] in bond.allowed for (p, q), bond in bonds
    )


def _shape_only(pattern: Pattern) -> Pattern:
    """The pattern with every kind and bond order allowed wherever one is."""
    atoms = np.broadcast_to(pattern.atoms.any(axis=1, keepdims=True), pattern.atoms.shape)
    orders = np.broadcast_to(pattern.orders.any(axis=1, keepdims=True), pattern.orders.shape)
    return replace(pattern, atoms=atoms, orders=orders)


def _placements(edges: list[tuple[int, int]], wanted: dict[int, int]) -> Iterator[set[tuple[int, int]]]:
    """The subsets of `edges` that meet each node v exactly wanted[v] times."""
    needy = next((v for v, missing in wanted.items() if missing), None)
    if needy is None:
        yield set()
        return
    for u, v in [edge for edge in edges if needy in edge]:
        edges = [edge for edge in edges if edge != (u, v)]
        if wanted[u] and wanted[v]:
            for rest in _placements(edges, {**wanted, u: wanted[u] - 1, v: wanted[v] - 1}):
                yield {(u, v), *rest}
