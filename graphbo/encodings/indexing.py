"""Node indexings that satisfy the symmetry-breaking rules."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import networkx as nx

from graphbo.encodings.options import Rule
from graphbo.errors import GraphError

Node = Hashable
Indexing = dict[Node, int]
_Sets = Mapping[Node, set[Node]]


def index_undirected(graph: nx.Graph) -> Indexing:
    """The paper's Algorithm 1: an indexing that satisfies the neighbour rule.

    The graph may be disconnected. A digraph is indexed by its underlying graph. Ties go to the node that
    the graph lists first.
    """
    n, neighbors = len(graph), _neighbors(graph)
    index: Indexing = {}
    for step in range(n):
        waiting = [v for v in graph if v not in index]
        seen = {v: _order((index[u] for u in neighbors[v] if u in index), n) for v in waiting}
        rank = {order: place for place, order in enumerate(sorted(set(seen.values())))}
        temporary = index | {v: step + rank[seen[v]] for v in waiting}
        orders = {v: _order((temporary[u] for u in neighbors[v]), n) for v in waiting}
        index[min(waiting, key=orders.__getitem__)] = step
    return index


def index_dag(graph: nx.DiGraph) -> Indexing:
    """The paper's Algorithm 2: an indexing that satisfies the successor rule, and so is topological.

    The DAG may be disconnected. Ties go to the node that the graph lists first.
    """
    n, successors = len(graph), _successors(graph)
    index: Indexing = {}
    for step in reversed(range(n)):
        orders = {v: _order((index.get(u, step) for u in successors[v]), n) for v in graph if v not in index}
        index[max(orders, key=orders.__getitem__)] = step
    return index


def index_for(graph: nx.Graph, rule: Rule) -> Indexing:
    """One indexing that satisfies `rule`. Without a rule, nodes named 0 to n - 1 keep their numbers."""
    if rule == "neighbors":
        return index_undirected(graph)
    if rule == "successors":
        return index_dag(graph)
    if rule == "none":
        numbered = set(graph) == set(range(len(graph)))
        return {v: place for place, v in enumerate(sorted(graph) if numbered else graph)}
    for index in all_indexings(graph, rule):
        return index
    raise GraphError("no indexing of this DAG satisfies the ancestor rule")


def all_indexings(graph: nx.Graph, rule: Rule) -> Iterator[Indexing]:
    """Every indexing that satisfies `rule`, up to swaps of twins, which change no labelled graph."""
    twin = _twin_classes(graph)
    neighbors = _neighbors(graph)
    backwards = rule in ("successors", "ancestors")
    successors = _successors(graph) if backwards else {}

    def extend(placed: list[Node], waiting: list[Node]) -> Iterator[list[Node]]:
        if rule == "neighbors":
            # The rule sorts the waiting nodes by their placed neighbours, which settles the placed rows.
            keys = {v: [u not in neighbors[v] for u in placed] for v in waiting}
            waiting = sorted(waiting, key=keys.__getitem__)
            if len(placed) > 1 and not _ordered(neighbors, placed[-2], placed[-1], placed[:-2] + waiting):
                return
        elif backwards:
            keys = {v: [u in successors[v] for u in (*waiting, *placed[::-1])] for v in waiting}
        else:
            keys = {v: [] for v in waiting}
        if not waiting:
            yield placed[::-1] if backwards else placed
            return
        least = min(keys.values())
        for v in {twin[v]: v for v in waiting if keys[v] == least}.values():
            yield from extend([*placed, v], [u for u in waiting if u != v])

    ancestors = {v: {u for u in successors if v in successors[u]} for v in successors}
    for order in extend([], list(graph)):
        if rule != "ancestors" or all(
            successors[v] != successors[w] or _ordered(ancestors, v, w, order) for v, w in pairwise(order)
        ):
            yield {v: place for place, v in enumerate(order)}


def _order(indices: Iterable[int], n: int) -> tuple[int, ...]:
    """The paper's LO of a multiset: sorted and padded with n, so that a prefix comes after its extensions."""
    return (*sorted(indices), n)


def _ordered(sets: _Sets, v: Node, w: Node, among: Sequence[Node]) -> bool:
    return [u in sets[v] for u in among] >= [u in sets[w] for u in among]


def _neighbors(graph: nx.Graph) -> _Sets:
    return {v: set(nx.all_neighbors(graph, v)) - {v} for v in graph}


def _successors(graph: nx.DiGraph) -> _Sets:
    if not nx.is_directed_acyclic_graph(graph):
        raise GraphError("the successor rule needs a directed graph without cycles")
    return {v: nx.descendants(graph, v) for v in graph}


def _twin_classes(graph: nx.Graph) -> dict[Node, Node]:
    """For each node, the first node that it can be swapped with."""
    labels = dict(graph.nodes(data="label"))
    edges = {(u, v): (data.get("label"),) for u in graph for v, data in graph[u].items()}

    def swappable(v: Node, w: Node) -> bool:
        return (
            labels[v] == labels[w]
            and edges.get((v, w)) == edges.get((w, v))
            and all(
                edges.get((u, v)) == edges.get((u, w)) and edges.get((v, u)) == edges.get((w, u))
                for u in graph
                if u not in (v, w)
            )
        )

    return {v: next(w for w in graph if w == v or swappable(v, w)) for v in graph}
