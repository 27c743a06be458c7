"""The text form of a general graph: `4 | 0-1 1-2`, or with labels `a b a | 0>1:x 1>2:y`."""

import re
from collections.abc import Hashable, Iterable, Sequence

import networkx as nx
import numpy as np

from graphbo.component import brief
from graphbo.errors import GraphError
from graphbo.limits import MAX_OBSERVED_NODES, MAX_TEXT_LENGTH
from graphbo.spaces.matrix.canonical import canonical_order
from graphbo.spaces.matrix.sheet import FAR, draw_edges, list_neighbours, measure_distances, new_sheet
from graphbo.spaces.structure import Label, Structure

LABEL = re.compile(r"\w[\w.+*/-]*")
LABEL_RULE = "a label is made of letters, digits and _ . + * / -, and starts with a letter, a digit or _"
_EDGE = re.compile(r"([0-9]{1,4})([->])([0-9]{1,4})(?::(\S+))?")


def labelled(structure: Structure) -> tuple[bool, bool]:
    """Whether nodes have labels, and whether edges do."""
    return structure.kinds[0].label is not None, structure.edge_labels[0] is not None


def build_graph(labels: Sequence[Label], edges: Iterable[tuple[int, int, Label]], directed: bool) -> nx.Graph:
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from((v, {} if label is None else {"label": label}) for v, label in enumerate(labels))
    graph.add_edges_from((u, v, {} if label is None else {"label": label}) for u, v, label in edges)
    return graph


def check_size(nodes: int) -> None:
    if not 1 <= nodes <= MAX_OBSERVED_NODES:
        raise GraphError(f"a graph has 1 to {MAX_OBSERVED_NODES} nodes, got {nodes}")


def trimmed(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise GraphError(f"a graph's text has at most {MAX_TEXT_LENGTH:,} characters, got {len(text):,}")
    return text.strip()


def check_form(graph: nx.Graph, structure: Structure) -> None:
    """Refuse a networkx graph that is not even of the space's sort."""
    if graph.is_multigraph() or graph.is_directed() != structure.directed:
        expected = "DiGraph" if structure.directed else "Graph"
        raise GraphError(f"this space takes a networkx {expected}, got a {type(graph).__name__}")
    check_size(len(graph))
    for v in nx.nodes_with_selfloops(graph):
        raise GraphError(f"node {v!r} has an edge to itself")
    parts = (("node", graph.nodes(data="label")), ("edge", graph.edges(data="label")))
    for needed, (noun, items) in zip(labelled(structure), parts, strict=True):
        for *where, label in items if needed else ():
            name = "-".join(map(str, where))
            if label is None:
                raise GraphError(f"{noun} {name} has no `label` attribute")
            if not LABEL.fullmatch(str(label)):
                raise GraphError(f"{noun} {name} has the label {brief(label)}; {LABEL_RULE}")


def with_own_labels(graph: nx.Graph, structure: Structure) -> nx.Graph:
    """The graph, or a copy in which a label such as 1.0 or "1" has become the space's own 1."""
    result = graph
    for view, own in (("nodes", structure.node_labels), ("edges", structure.edge_labels)):
        spellings: dict[Hashable, Label] = {str(label): label for label in own} | {
            label: label for label in own
        }
        for item, attributes in getattr(graph, view).items() if own[0] is not None else ():
            label = attributes["label"]
            known = spellings.get(
                label if isinstance(label, Hashable) else None, spellings.get(str(label), str(label))
            )
            if type(known) is not type(label):
                result = graph.copy() if result is graph else result
                getattr(result, view)[item]["label"] = known
    return result


def parse(text: str, structure: Structure) -> nx.Graph:
    labelled_nodes, labelled_edges = labelled(structure)
    link = ">" if structure.directed else "-"
    sample_nodes = " ".join(map(str, (structure.node_labels * 2)[:2])) if labelled_nodes else "2"
    sample_edge = f"0{link}1" + (f":{structure.edge_labels[0]}" if labelled_edges else "")

    def refuse(cause: str) -> GraphError:
        return GraphError(f"cannot read {brief(text)}: {cause}; the form is '{sample_nodes} | {sample_edge}'")

    head, bar, tail = trimmed(text).partition("|")
    if not bar:
        raise refuse("there is no |")
    node_names = {str(label): label for label in structure.node_labels}
    edge_names = {str(label): label for label in structure.edge_labels}
    labels: list[Label]
    if labelled_nodes:
        labels = [node_names.get(word, word) for word in head.split()]
    elif re.fullmatch(r"[0-9]{1,4}", head.strip()):
        labels = [None] * int(head)
    else:
        raise refuse("the number of nodes comes before the |")
    edges = []
    for word in tail.split():
        match = _EDGE.fullmatch(word)
        if not match or match[2] != link or (match[4] is not None) != labelled_edges:
            raise refuse(f"{brief(word)} is not an edge of this space")
        if max(int(match[1]), int(match[3])) >= len(labels):
            raise refuse(f"the edge {word} names a node that does not exist")
        edges.append((int(match[1]), int(match[3]), edge_names.get(match[4], match[4]) if match[4] else None))
    graph = build_graph(labels, edges, structure.directed)
    if graph.number_of_edges() != len(edges):
        raise refuse("an edge is listed twice")
    check_form(graph, structure)
    return graph


def write(graph: nx.Graph, structure: Structure) -> str:
    """The canonical text. An acyclic graph's edges all run from lower to higher numbers."""
    labelled_nodes, labelled_edges = labelled(structure)
    index = {node: position for position, node in enumerate(graph)}
    names = [str(label) if labelled_nodes else "" for _, label in graph.nodes(data="label")]
    edges = [
        (index[u], index[v], f":{label}" if labelled_edges else "")
        for u, v, label in graph.edges(data="label")
    ]
    order = _canonical_order(names, edges, structure.directed)
    place = {node: position for position, node in enumerate(order)}
    moved = [(place[u], place[v], suffix) for u, v, suffix in edges]
    if not structure.directed:
        moved = [(min(u, v), max(u, v), suffix) for u, v, suffix in moved]
    head = " ".join(names[node] for node in order) if labelled_nodes else str(len(names))
    link = ">" if structure.directed else "-"
    return " ".join([head, "|", *(f"{u}{link}{v}{suffix}" for u, v, suffix in sorted(moved))])


def _canonical_order(names: list[str], edges: list[tuple[int, int, str]], directed: bool) -> list[int]:
    n = len(names)
    edge_rank = {name: rank for rank, name in enumerate(sorted({name for *_, name in edges}))}
    sheet = new_sheet(n)
    draw_edges(sheet, [(u, v, edge_rank[name] % 30_000) for u, v, name in edges], directed)
    list_neighbours(sheet, n)
    measure_distances(sheet, n)
    matrix = np.where(sheet.edge > 0, sheet.edge + FAR, sheet.distance).astype(np.int16)
    np.fill_diagonal(matrix, np.unique(names, return_inverse=True)[1])
    ancestors = (sheet.distance != FAR).sum(axis=0).tolist()
    order = canonical_order(matrix, n).tolist()
    return sorted(order, key=ancestors.__getitem__) if directed else order
