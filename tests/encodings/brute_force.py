"""Spaces listed with networkx and RDKit alone, as referees of the encodings."""

from itertools import combinations, permutations, product

import networkx as nx
from rdkit import Chem

from tests.brute_force import CLASSES


def numbered_graphs(space_type, sizes):
    directed = space_type not in ("undirected", "connected")
    for n in sizes:
        pairs = list((permutations if directed else combinations)(range(n), 2))
        for present in product((False, True), repeat=len(pairs)):
            graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
            graph.add_edges_from(pair for pair, there in zip(pairs, present, strict=True) if there)
            if CLASSES[space_type](graph):
                yield graph


def labellings(graph, node_labels=(), edge_labels=()):
    for on_nodes in product(node_labels, repeat=len(graph) if node_labels else 0):
        for on_edges in product(edge_labels, repeat=len(graph.edges) if edge_labels else 0):
            labelled = graph.copy()
            nx.set_node_attributes(labelled, dict(zip(graph, on_nodes, strict=False)), "label")
            nx.set_edge_attributes(labelled, dict(zip(graph.edges, on_edges, strict=False)), "label")
            yield labelled


def numbered(graph):
    """Equal only for the same graph under the same numbering."""
    ends = tuple if graph.is_directed() else frozenset
    edges = frozenset((ends((u, v)), label) for u, v, label in graph.edges(data="label"))
    return frozenset(graph.nodes(data="label")), edges


def unnumbered(graph):
    """Equal for isomorphic graphs, by trying every numbering."""
    orders = permutations(range(len(graph)))
    return frozenset(
        numbered(nx.relabel_nodes(graph, dict(zip(graph, order, strict=True)))) for order in orders
    )


def diameter(graph):
    return max(max(lengths.values()) for _, lengths in nx.all_pairs_shortest_path_length(graph))


VALENCE = {"C": 4, "N": 3, "O": 2, "F": 1}


def molecules(sizes, elements, orders=(1, 2, 3)):
    """The canonical SMILES of every neutral molecule."""
    found = set()
    skeletons = [
        graph for graph in nx.graph_atlas_g()[1:209] if len(graph) in sizes and nx.is_connected(graph)
    ]
    for skeleton in skeletons:
        if max(degree for _, degree in skeleton.degree) > 4:
            continue
        for bonds in product(orders, repeat=len(skeleton.edges)):
            used = [
                sum(o for edge, o in zip(skeleton.edges, bonds, strict=True) if v in edge) for v in skeleton
            ]
            for atoms in product(*([e for e in elements if VALENCE[e] >= need] for need in used)):
                mol = Chem.RWMol()
                for element in atoms:
                    mol.AddAtom(Chem.Atom(element))
                for (u, v), order in zip(skeleton.edges, bonds, strict=True):
                    mol.AddBond(u, v, Chem.BondType.values[order])
                Chem.SanitizeMol(mol)
                found.add(Chem.CanonSmiles(Chem.MolToSmiles(mol)))
    return found
