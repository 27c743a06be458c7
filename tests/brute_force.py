"""Small spaces listed with networkx and RDKit alone, from the keys of their configs."""

import json
from functools import cache
from itertools import combinations, permutations, product

import networkx as nx
from rdkit import Chem, rdBase
from rdkit.Chem import Descriptors

from graphbo.spaces.chemistry.filters import STABLE

NB101_OPERATIONS = ["conv3x3-bn-relu", "conv1x1-bn-relu", "maxpool3x3"]
NB201_OPERATIONS = ["none", "skip_connect", "nor_conv_1x1", "nor_conv_3x3", "avg_pool_3x3"]
VALENCE = {"C": 4, "N": 3, "O": 2, "F": 1, "S": 6, "P": 5, "Cl": 1, "Br": 1, "I": 1}
ORDER = {"single": 1, "double": 2, "triple": 3}


def is_st_dag(graph):
    sources, sinks = (sum(d == 0 for _, d in degrees) for degrees in (graph.in_degree, graph.out_degree))
    return nx.is_directed_acyclic_graph(graph) and sources == sinks == 1


CLASSES = {
    "undirected": lambda graph: True,
    "connected": nx.is_connected,
    "directed": lambda graph: True,
    "strongly_connected": nx.is_strongly_connected,
    "weakly_connected": nx.is_weakly_connected,
    "dag": nx.is_directed_acyclic_graph,
    "weakly_connected_dag": lambda graph: (
        nx.is_directed_acyclic_graph(graph) and nx.is_weakly_connected(graph)
    ),
    "st_dag": is_st_dag,
}


def span(bound):
    low, high = bound if isinstance(bound, list) else (bound, bound)
    return range(low, high + 1)


def within(keys, key, *values):
    return key not in keys or all(value in span(keys[key]) for value in values)


def all_graphs(keys):
    """Each graph of the space once, as a networkx graph or as text."""
    return _all_graphs(json.dumps(keys))


@cache
def _all_graphs(text):
    keys = json.loads(text)
    listers = {"molecule": _molecules, "nasbench101": _nasbench101, "nasbench201": _nasbench201}
    return list(listers.get(keys["type"], _general)(keys))


def _smallest_form(graph):
    def form(order):
        labels = [str(graph.nodes[v].get("label")) for v in order]
        return labels + [str(graph.get_edge_data(u, v)) for u in order for v in order]

    return tuple(min(map(form, permutations(graph))))


def _distinct(graphs):
    return {_smallest_form(graph): graph for graph in graphs}.values()


def _skeletons(keys):
    directed = keys["type"] not in ("undirected", "connected")
    for n in span(keys["nodes"]):
        upper_only = not directed or "dag" in keys["type"]
        pairs = list((combinations if upper_only else permutations)(range(n), 2))
        for present in product((0, 1), repeat=len(pairs)):
            graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
            graph.add_edges_from(pair for pair, there in zip(pairs, present, strict=True) if there)
            if not (
                within(keys, "edges", graph.size()) and within(keys, "degree", *dict(graph.degree).values())
            ):
                continue
            diameter = max(max(lengths.values()) for _, lengths in nx.shortest_path_length(graph))
            if CLASSES[keys["type"]](graph) and within(keys, "diameter", diameter):
                yield graph


def _labelled(skeleton, node_options, edge_options):
    for node_labels in product(*node_options):
        for edge_labels in product(edge_options, repeat=skeleton.size()):
            graph = skeleton.copy()
            for items, labels in ((graph.nodes, node_labels), (graph.edges, edge_labels)):
                for item, label in zip(items, labels, strict=True):
                    if label is not None:
                        items[item]["label"] = label
            yield graph


def _general(keys):
    for skeleton in _distinct(_skeletons(keys)):
        options = [keys.get("node_labels", [None])] * len(skeleton)
        yield from _distinct(_labelled(skeleton, options, keys.get("edge_labels", [None])))


def _nasbench101(keys):
    operations = keys.get("operations", NB101_OPERATIONS)
    for skeleton in _distinct(_skeletons({"edges": [1, 9], **keys, "type": "st_dag"})):
        options = [["input"], *[operations] * (len(skeleton) - 2), ["output"]]
        yield from _distinct(_labelled(skeleton, options, [None]))


def _nasbench201(keys):
    """One cell per network: the one whose edges all lie on a path from input to output."""
    n = keys.get("nodes", 4)
    pairs = [(u, v) for v in range(n) for u in range(v)]
    for names in product(keys.get("operations", NB201_OPERATIONS), repeat=len(pairs)):
        cell = nx.empty_graph(n, nx.DiGraph)
        cell.add_edges_from(
            (*pair, {"label": name}) for pair, name in zip(pairs, names, strict=True) if name != "none"
        )
        live = {edge for path in nx.all_simple_edge_paths(cell, 0, n - 1) for edge in path}
        if len(live) == cell.size():
            yield cell


def _molecules(keys):
    orders = [ORDER[name] for name in keys.get("bonds", ORDER)]
    found = set()
    for skeleton in nx.graph_atlas_g()[1:]:
        n = len(skeleton)
        if (
            n in span(keys["atoms"])
            and nx.is_connected(skeleton)
            and within(keys, "rings", skeleton.size() - n + 1)
        ):
            for bonds in product(orders, repeat=skeleton.size()):
                nx.set_edge_attributes(skeleton, dict(zip(skeleton.edges, bonds, strict=True)), "order")
                used = [total for _, total in skeleton.degree(weight="order")]
                options = [[e for e in keys.get("elements", "CNOF") if VALENCE[e] >= total] for total in used]
                found.update(_smiles(elements, skeleton) for elements in product(*options))
    return sorted(smiles for smiles in found if smiles and _obeys(Chem.MolFromSmiles(smiles), keys))


def _smiles(elements, skeleton):
    mol = Chem.RWMol()
    for element in elements:
        mol.AddAtom(Chem.Atom(element))
    for u, v, order in skeleton.edges(data="order"):
        mol.AddBond(u, v, Chem.BondType.values[order])
    with rdBase.BlockLogs():
        Chem.SanitizeMol(mol)
        mol = Chem.MolFromSmiles(Chem.MolToSmiles(mol))
    return mol and Chem.MolToSmiles(mol)


def _obeys(mol, keys):
    def has(smarts):
        return mol.HasSubstructMatch(Chem.MolFromSmarts(smarts))

    kekule = Chem.Mol(mol)
    Chem.Kekulize(kekule, clearAromaticFlags=True)
    orders = [bond.GetBondTypeAsDouble() for bond in kekule.GetBonds()]
    symbols = [atom.GetSymbol() for atom in mol.GetAtoms()]
    banned = [*keys.get("exclude", []), *(STABLE.values() if keys.get("filters") != "none" else [])]
    light, heavy = keys.get("weight", (0, 1e9))
    return (
        not any(atom.GetFormalCharge() for atom in mol.GetAtoms())
        and all(map(has, keys.get("include", [])))
        and not any(map(has, banned))
        and within(keys, "ring_sizes", *map(len, mol.GetRingInfo().AtomRings()))
        and within(keys, "double_bonds", orders.count(2))
        and within(keys, "triple_bonds", orders.count(3))
        and all(symbols.count(e) in span(bound) for e, bound in keys.get("element_counts", {}).items())
        and light <= Descriptors.MolWt(mol) <= heavy
    )
