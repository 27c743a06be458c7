import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphbo import GraphBOError, GraphError
from graphbo.spaces import SPACES, Directed, Molecule, NasBench201, Undirected
from tests.brute_force import all_graphs

SAMPLED = [
    {"type": "undirected", "nodes": [1, 12], "node_labels": ["a", 7], "edge_labels": ["x", "y"]},
    {"type": "connected", "nodes": 20, "degree": 3},
    {"type": "directed", "nodes": [1, 7], "edge_labels": [1, 2]},
    {"type": "strongly_connected", "nodes": [4, 8], "diameter": [1, 3], "degree": [2, 5]},
    {"type": "weakly_connected", "nodes": [3, 9], "edges": [2, 9]},
    {"type": "dag", "nodes": [1, 9], "node_labels": ["a", "b"]},
    {"type": "weakly_connected_dag", "nodes": 9},
    {"type": "st_dag", "nodes": [2, 30]},
    {"type": "molecule", "atoms": [1, 20], "elements": ["C", "N", "O", "S", "P", "Br"]},
    {"type": "nasbench101"},
    {"type": "nasbench201"},
]


def shuffled(graph, seed):
    nodes = list(graph)
    random.Random(seed).shuffle(nodes)
    copy = type(graph)()
    copy.add_nodes_from((f"v{v}", graph.nodes[v]) for v in nodes)
    copy.add_edges_from((f"v{u}", f"v{v}", data) for u, v, data in graph.edges(data=True))
    return copy


@pytest.mark.parametrize("keys", SAMPLED, ids=lambda keys: keys["type"])
def test_text_round_trips_and_ignores_numbering(keys):
    space, rng = SPACES.build(keys, "space"), np.random.default_rng(0)
    for seed in range(15):
        graph = space.sample(rng)
        text = space.text(graph)
        assert space.contains(text) and space.contains(space.mutate(text, rng))
        assert space.text(space.parse(text)) == text
        if keys["type"] != "molecule":
            assert nx.is_isomorphic(space.parse(text), graph, dict.__eq__, dict.__eq__)
        if keys["type"] != "nasbench201":
            assert space.text(shuffled(graph, seed)) == text


def test_the_atlas_has_one_text_per_graph():
    space, atlas = Undirected(nodes=[1, 7]), nx.graph_atlas_g()[1:]
    texts = [space.text(graph) for graph in atlas]
    assert len(set(texts)) == len(atlas)
    assert texts == [space.text(shuffled(graph, 1)) for graph in atlas]


def test_labelled_digraphs_have_distinct_texts():
    keys = {"type": "directed", "nodes": [2, 3], "edge_labels": ["x", "y"]}
    space, graphs = Directed(**keys), all_graphs(keys)
    assert len({space.text(shuffled(graph, 0)) for graph in graphs}) == len(graphs)


def test_highly_symmetric_graphs():
    rook = nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4))
    steps = [(0, 1), (1, 0), (1, 1)]
    shrikhande = nx.Graph(((i, j), ((i + a) % 4, (j + b) % 4)) for i, j in rook for a, b in steps)
    graphs = [
        *(
            rook,
            shrikhande,
            nx.disjoint_union(rook, shrikhande),
            nx.hypercube_graph(6),
            nx.paley_graph(61).to_undirected(),
        ),
        *(nx.empty_graph(64), nx.complete_graph(64), nx.disjoint_union_all([nx.cycle_graph(4)] * 16)),
    ]
    space = Undirected(nodes=[1, 64])
    texts = [{space.text(shuffled(graph, seed)) for seed in range(4)} for graph in graphs]
    assert all(len(forms) == 1 for forms in texts)
    assert len(set.union(*texts)) == len(graphs)


@pytest.mark.parametrize(
    ("space", "text", "cause"),
    [
        (Undirected(nodes=3), "3", "there is no |"),
        (Undirected(nodes=3), "3 | 0>1", "not an edge of this space"),
        (Undirected(nodes=3), "3 | 0-3", "does not exist"),
        (Undirected(nodes=3), "3 | 0-1 1-0", "listed twice"),
        (Undirected(nodes=3), "3 | 1-1", "edge to itself"),
        (Undirected(nodes=3), "9999 |", "1 to 250 nodes"),
        (NasBench201(), "|none~0|", "cell with 4 nodes"),
        (Molecule(atoms=3), "C(C", "syntax"),
        (Molecule(atoms=3), "FC(F)(F)(F)F", "valence"),
        (Molecule(atoms=3), "CC O", "one word"),
        (Molecule(atoms=3), "C*", "one definite molecule"),
    ],
)
def test_bad_text_names_the_cause(space, text, cause):
    with pytest.raises(GraphError, match=cause.replace("|", r"\|")):
        space.record(text)


@pytest.mark.parametrize("keys", [SAMPLED[0], *SAMPLED[-3:]], ids=lambda keys: keys["type"])
def test_damaged_text_gives_a_graph_or_a_clear_error(keys):
    space = SPACES.build(keys, "space")
    valid = space.text(space.sample(np.random.default_rng(3)))

    @settings(derandomize=True, max_examples=150, deadline=None, database=None)
    @given(
        st.integers(0, len(valid)),
        st.integers(0, 6),
        st.text("0123456789|>-:~+ ()[]=#@.%HCNOcnab\n²é", max_size=4),
    )
    def check(start, length, patch):
        try:
            record = space.record(valid[:start] + patch + valid[start + length :])
        except GraphBOError as error:
            assert str(error)
        else:
            assert space.record(record.text).identity == record.identity

    check()
