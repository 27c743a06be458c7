from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

from graphbo.encodings import encode, fix_graph, index_dag, index_undirected
from graphbo.encodings.indexing import all_indexings, index_for
from graphbo.errors import ConfigError, GraphError
from tests.encodings.brute_force import numbered
from tests.encodings.points import model_of, solves

COUNTEREXAMPLE = nx.DiGraph([(3, 0), (4, 1), (5, 2), (6, 1), (6, 3), (7, 2), (7, 4), (8, 0), (8, 5)])


def obeys(graph, index, rule):
    """The paper's inequalities with powers of two, in exact arithmetic."""
    graph, n = nx.relabel_nodes(graph, index), len(graph)

    def weight(nodes):
        return sum(2 ** (n - u - 1) for u in nodes)

    if rule == "none":
        return True
    if rule == "neighbors":
        near = graph.to_undirected().adj
        return all(weight(set(near[v]) - {w}) >= weight(set(near[w]) - {v}) for v, w in pairwise(range(n)))
    keys = [
        (weight(nx.descendants(graph, v)), weight(nx.ancestors(graph, v)) if rule == "ancestors" else 0)
        for v in range(n)
    ]
    return keys == sorted(keys, reverse=True)


def random_graph(rng, n, rule):
    """Sparse ones are disconnected."""
    graph = nx.gnp_random_graph(n, rng.choice([0.1, 0.3, 0.6]), seed=rng)
    names = rng.permutation(n).tolist()
    shuffled = nx.empty_graph(n, nx.DiGraph if rule in ("successors", "ancestors") else nx.Graph)
    shuffled.add_edges_from((names[u], names[v]) for u, v in graph.edges)
    return shuffled


def test_the_papers_undirected_example():
    graph = nx.empty_graph(6)
    graph.add_edges_from([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 4), (2, 5), (3, 4)])
    assert index_undirected(graph) == {0: 0, 1: 1, 3: 2, 4: 3, 2: 4, 5: 5}
    nx.set_node_attributes(graph, {v: v for v in graph}, "label")
    assert len(list(all_indexings(graph, "neighbors"))) == 4


def test_the_papers_dag_example():
    # Listed in the order in which the paper breaks the tie between nodes 3, 4 and 5.
    graph = nx.empty_graph([0, 1, 2, 4, 3, 5, 6], nx.DiGraph)
    graph.add_edges_from([(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 6), (4, 6), (5, 6)])
    assert index_dag(graph) == {6: 6, 4: 5, 3: 4, 5: 3, 1: 2, 2: 1, 0: 0}


@pytest.mark.parametrize("rule", ["neighbors", "successors", "ancestors"])
def test_every_graph_gets_an_indexing_that_obeys_the_rule(rule):
    rng = np.random.default_rng(0)
    for _ in range(150):
        graph = random_graph(rng, int(rng.integers(1, 9 if rule == "ancestors" else 20)), rule)
        index = index_for(graph, rule)
        assert sorted(index.values()) == list(range(len(graph)))
        assert obeys(graph, index, rule)


@pytest.mark.parametrize("rule", ["none", "neighbors", "successors", "ancestors"])
def test_all_indexings_reach_every_numbered_copy(rule):
    rng = np.random.default_rng(1)
    for _ in range(15):
        graph = random_graph(rng, 5, rule)
        nx.set_node_attributes(graph, {v: int(rng.integers(2)) for v in graph}, "label")
        every = (dict(enumerate(order)) for order in permutations(range(5)))
        expected = {numbered(nx.relabel_nodes(graph, index)) for index in every if obeys(graph, index, rule)}
        assert {numbered(nx.relabel_nodes(graph, index)) for index in all_indexings(graph, rule)} == expected


def test_the_ancestor_rule_loses_a_dag_with_nine_nodes():
    # The successor rule admits only topological orders.
    orders = ({v: i for i, v in enumerate(order)} for order in nx.all_topological_sorts(COUNTEREXAMPLE))
    by_successors = [index for index in orders if obeys(COUNTEREXAMPLE, index, "successors")]
    assert len(by_successors) == 6
    assert not any(obeys(COUNTEREXAMPLE, index, "ancestors") for index in by_successors)
    with pytest.raises(ConfigError, match="would be lost"):
        encode({"type": "dag", "nodes": 9, "symmetry": "ancestors"})

    model = model_of({"type": "weakly_connected_dag", "nodes": 9})
    fix_graph(model.graph, COUNTEREXAMPLE)
    assert solves(model)
    assert model.graph.component("ancestor_rule") is None
    assert len(encode({"type": "dag", "nodes": 8}).ancestor_rule) == 7


def test_a_cycle_has_no_successor_indexing():
    with pytest.raises(GraphError, match="without cycles"):
        index_dag(nx.cycle_graph(3, nx.DiGraph))
