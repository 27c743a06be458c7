import math

import networkx as nx
import numpy as np
import pytest

from graphbo.encodings import count, encode, index_dag, index_undirected, symmetry
from graphbo.encodings.matrix import Matrix
from graphbo.encodings.points import Coordinates
from graphbo.solvers.mip.highs import HighsBackend
from tests.encodings.brute_force import numbered
from tests.encodings.points import graphs_of
from tests.encodings.test_indexing import obeys


@pytest.mark.parametrize(
    "space",
    [
        {"type": "undirected", "nodes": [2, 6]},
        {"type": "directed", "nodes": [2, 3]},
        {"type": "dag", "nodes": [2, 5], "symmetry": "successors"},
        {"type": "dag", "nodes": [2, 5], "symmetry": "ancestors"},
    ],
    ids=str,
)
def test_the_chain_has_the_same_points_as_the_powers_of_two(space, monkeypatch):
    weighted = set(map(numbered, graphs_of(encode(space))))
    monkeypatch.setattr(symmetry, "MAX_WEIGHTED_LENGTH", 0)
    assert set(map(numbered, graphs_of(encode(space)))) == weighted
    assert count(space) == len(weighted)


def broken_in_the_last_place(rule):
    """Graphs on 30 nodes in which one comparison is tied up to the last node, with either outcome."""
    if rule == "neighbors":
        common = [(0, v) for v in range(1, 29)]
        return nx.Graph([*common, (1, 29)]), nx.Graph([*common, (2, 29)])
    common = [(u, v) for u in (0, 1) for v in range(2, 29)]
    return nx.DiGraph([*common, (0, 29)]), nx.DiGraph([*common, (1, 29)])


@pytest.mark.parametrize(
    ("space", "rule"),
    [
        ({"type": "connected", "nodes": 30, "encoding": "simplified"}, "neighbors"),
        ({"type": "dag", "nodes": 30}, "successors"),
    ],
)
def test_the_rules_are_sound_at_thirty_nodes(space, rule):
    block = encode(space)
    matrix, coordinates = Matrix().with_block(block), Coordinates(block)
    assert abs(matrix.rows).max() <= 2**symmetry.MAX_WEIGHTED_LENGTH

    def accepted(graph, index):
        values = zip(coordinates.columns(matrix), coordinates.values(graph, index), strict=True)
        outcome = HighsBackend().solve(matrix.fixing(dict(values)), 600, None)
        assert outcome.finished
        return bool(outcome.points)

    graph = nx.connected_watts_strogatz_graph(30, 4, 0.5, seed=np.random.default_rng(0))
    if rule == "successors":
        graph = nx.DiGraph(list(map(sorted, graph.edges)))
    assert accepted(graph, index_undirected(graph) if rule == "neighbors" else index_dag(graph))
    as_numbered = {v: v for v in range(30)}
    for graph, expected in zip(broken_in_the_last_place(rule), (True, False), strict=True):
        assert obeys(graph, as_numbered, rule) == expected
        assert accepted(graph, as_numbered) == expected


def test_the_earlier_neighbour_rule_can_stand_alone():
    block = encode({"type": "connected", "nodes": 5})
    block.neighbor_rule.deactivate()
    # Node v picks any non-empty set of earlier neighbours.
    assert len(graphs_of(block)) == math.prod(2**v - 1 for v in range(1, 5))
