from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import rdMolDescriptors

from graphbo import ConfigError
from graphbo.kernels import Sp
from graphbo.spaces import Dag, Molecule, NasBench201, Undirected

SPACES = [
    Undirected(nodes=[1, 8], node_labels=["a", "b", "c"], edge_labels=["x", "y"]),
    Dag(nodes=[2, 8], node_labels=["a", "b"]),
    Molecule(atoms=[2, 14]),
]


def label(graph, v):
    return graph.nodes[v].get("label")


def pairs(graph):
    return [(u, v, s) for u, lengths in nx.shortest_path_length(graph) for v, s in lengths.items()]


def interior_nodes(graph, u, v):
    return {w for path in nx.all_shortest_paths(graph, u, v) for w in path[1:-1]}


COUNTERS = {
    "paths": lambda g: Counter((label(g, u), label(g, v), s) for u, v, s in pairs(g)),
    "unlabelled_paths": lambda g: Counter(s for *_, s in pairs(g)),
    "interiors": lambda g: Counter(label(g, w) for u, v, _ in pairs(g) for w in interior_nodes(g, u, v)),
    "labels": lambda g: Counter(label(g, v) for v in g),
    "edges": lambda g: Counter(name for *_, name in g.edges(data="label")),
}
POWERS = {"paths": 2, "unlabelled_paths": 2, "interiors": 3, "labels": 1, "edges": 2}


def gram(space, term, graphs, **settings):
    rows = Sp(terms=[term], **settings).features(space).matrix([space.record(graph) for graph in graphs])
    return (rows @ rows.T).toarray()


def gram_of_counters(counters):
    return np.array([[sum(a[key] * b[key] for key in a) for b in counters] for a in counters], float)


def samples(space, count=8):
    rng = np.random.default_rng(0)
    return [space.sample(rng) for _ in range(count)]


@pytest.mark.parametrize("space", SPACES, ids=lambda space: space.type)
@pytest.mark.parametrize("term", COUNTERS)
def test_kernel_values_match_networkx(space, term):
    graphs = samples(space)
    expected = gram_of_counters([COUNTERS[term](graph) for graph in graphs])
    assert gram(space, term, graphs) == pytest.approx(expected)
    sizes = np.array([len(graph) ** POWERS[term] for graph in graphs])
    assert gram(space, term, graphs, normalize="size") == pytest.approx(expected / np.outer(sizes, sizes))


def test_graphs_outside_the_space_get_columns_of_their_own():
    space = Molecule(atoms=[2, 4], elements=["C", "O"])
    texts = ["CCO", "ClCCCCCCCCCCBr", "C[N+](=O)[O-]", "BrCCO"]
    expected = gram_of_counters([COUNTERS["paths"](space.parse(text)) for text in texts])
    assert gram(space, "paths", texts) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("term", "distances"), [("nodes", [0]), ("type_bonds", [1]), ("type_paths", [1, 2, 3, 4])]
)
def test_atom_types_match_rdkit(term, distances):
    def counter(text):
        mol = Chem.MolFromSmiles(text)
        types = [(atom.GetSymbol(), atom.GetDegree(), atom.GetTotalNumHs()) for atom in mol.GetAtoms()]
        matrix = Chem.GetDistanceMatrix(mol)
        return Counter((types[u], types[v], s) for (u, v), s in np.ndenumerate(matrix) if s in distances)

    texts = [SPACES[2].text(graph) for graph in samples(SPACES[2])]
    assert gram(SPACES[2], term, texts) == pytest.approx(gram_of_counters(list(map(counter, texts))))


@pytest.mark.parametrize(
    "smiles",
    [
        "c1ccccc1",
        "c1ccc2ccccc2c1",
        "c1ccc2[nH]ccc2c1",
        "c1cocn1",
        "O=C1C=CC(=O)C=C1",
        "C1=CCC=C1",
        "C1CCCCC1",
    ],
)
def test_aromatic_rings_match_rdkit(smiles):
    space = SPACES[2]
    count = Sp(terms=["aromatic_rings"]).features(space).matrix([space.record(smiles)]).sum()
    assert count == rdMolDescriptors.CalcNumAromaticRings(Chem.MolFromSmiles(smiles))


def test_ring_atoms_match_rdkit():
    def counter(text):
        mol = Chem.MolFromSmiles(text)
        rings = mol.GetRingInfo()
        return Counter(
            (
                atom.GetSymbol(),
                atom.GetTotalValence() > atom.GetTotalDegree(),
                min(rings.MinAtomRingSize(atom.GetIdx()), 8),
            )
            for atom in mol.GetAtoms()
        )

    texts = [SPACES[2].text(graph) for graph in samples(SPACES[2], 20)]
    assert gram(SPACES[2], "ring_atoms", texts) == pytest.approx(gram_of_counters(list(map(counter, texts))))


def test_operation_paths_count_live_edges_only():
    def counter(cell):
        live = cell.edge_subgraph(edge for path in nx.all_simple_edge_paths(cell, 0, 3) for edge in path)
        return Counter(
            (a, b, nx.shortest_path_length(live, head, tail))
            for (_, head, a), (tail, _, b) in permutations(live.edges(data="label"), 2)
            if nx.has_path(live, head, tail)
        )

    cells = samples(NasBench201(), 30)
    assert gram(NasBench201(), "operation_paths", cells) == pytest.approx(
        gram_of_counters(list(map(counter, cells)))
    )


def test_a_term_for_another_space_is_refused():
    with pytest.raises(ConfigError, match=r"aromatic_rings.*molecules"):
        Sp(terms=["aromatic_rings"]).features(SPACES[0])
