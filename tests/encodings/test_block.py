import subprocess
import sys
from itertools import product

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

from graphbo.encodings import encode, fix_graph, read_graph, require_distances, unfix_graph
from graphbo.errors import ConfigError, GraphError, SolverError
from graphbo.spaces import SPACES
from tests.brute_force import CLASSES
from tests.encodings.brute_force import (
    diameter,
    labellings,
    numbered,
    numbered_graphs,
    unnumbered,
)
from tests.encodings.points import graphs_of, model_of, solves

SIMPLIFIED = ["connected", "strongly_connected", "weakly_connected", "weakly_connected_dag"]
ENCODINGS = [(name, "general") for name in CLASSES] + [(name, "simplified") for name in SIMPLIFIED]


def small(space_type):
    return 4 if space_type in ("undirected", "connected") else 3


@pytest.mark.parametrize(("space_type", "encoding"), ENCODINGS)
def test_points_are_the_numbered_graphs(space_type, encoding):
    n = small(space_type)
    block = encode({"type": space_type, "nodes": [1, n], "encoding": encoding, "symmetry": "none"})
    assert set(map(numbered, graphs_of(block))) == set(
        map(numbered, numbered_graphs(space_type, range(1, n + 1)))
    )


@pytest.mark.parametrize("space_type", CLASSES)
@pytest.mark.parametrize(
    "bounds",
    [
        {"edges": [2, 3]},
        {"degree": [1, 2]},
        {"degree": 2},
        {"diameter": 1},
        {"diameter": [2, 3]},
        {"diameter": [0, 2]},
    ],
    ids=str,
)
def test_bounds_keep_exactly_the_graphs_within_them(space_type, bounds):
    ((key, bound),) = bounds.items()
    low, high = bound if isinstance(bound, list) else (bound, bound)
    measures = {
        "edges": lambda graph: [len(graph.edges)],
        "degree": lambda graph: dict(graph.degree).values(),
        "diameter": lambda graph: [diameter(graph)],
    }
    n = small(space_type)
    graphs = numbered_graphs(space_type, range(1, n + 1))
    expected = {unnumbered(graph) for graph in graphs if all(low <= x <= high for x in measures[key](graph))}
    assert (
        set(map(unnumbered, graphs_of(encode({"type": space_type, "nodes": [1, n], **bounds})))) == expected
    )


def test_diameter_zero_leaves_no_edge():
    graphs = graphs_of(encode({"type": "directed", "nodes": [1, 3], "diameter": 0}))
    assert sorted((len(graph), len(graph.edges)) for graph in graphs) == [(1, 0), (2, 0), (3, 0)]


@pytest.mark.parametrize("space_type", ["undirected", "dag", "st_dag"])
def test_symmetry_breaking_loses_no_labelled_graph(space_type):
    labels = {"node_labels": ["a", "b"], "edge_labels": [1, 2]}
    skeletons = {unnumbered(graph): graph for graph in numbered_graphs(space_type, range(1, 4))}.values()
    expected = {unnumbered(graph) for skeleton in skeletons for graph in labellings(skeleton, **labels)}
    assert (
        set(map(unnumbered, graphs_of(encode({"type": space_type, "nodes": [1, 3], **labels})))) == expected
    )


@pytest.mark.parametrize("space_type", CLASSES)
@pytest.mark.parametrize("symmetry", ["auto", "none"])
def test_a_fixed_graph_has_the_paths_that_networkx_finds(space_type, symmetry):
    n, rng = 6, np.random.default_rng(0)
    space = SPACES.build(
        {"type": space_type, "nodes": [3, n], "symmetry": symmetry, "node_labels": ["a", "b"]}, "space"
    )
    model = model_of(space)
    block = model.graph
    for _ in range(3):
        graph = space.sample(rng)
        graph = nx.relabel_nodes(graph, fix_graph(block, graph))
        assert solves(model)
        assert numbered(read_graph(block)) == numbered(graph)
        lengths = dict(nx.all_pairs_shortest_path_length(graph))
        for u, v in product(range(n), repeat=2):
            distance = 0 if u == v else lengths.get(u, {}).get(v, n)
            paths = nx.all_shortest_paths(graph, u, v) if 0 < distance < n else []
            assert round(block.d[u, v].value) == distance
            assert round(block.r[u, v].value) == (distance < n)
            assert {w for w in range(n) if block.delta[u, v, w].value > 0.5} == {u, v}.union(*paths)


def test_the_simplified_encoding_holds_distances_from_and_to_node_zero():
    space = SPACES.build({"type": "strongly_connected", "nodes": [4, 7], "encoding": "simplified"}, "space")
    model, rng = model_of(space), np.random.default_rng(0)
    for _ in range(4):
        graph = space.sample(rng)
        graph = nx.relabel_nodes(graph, fix_graph(model.graph, graph))
        assert solves(model)
        for part, arcs in ((model.graph, graph), (model.graph.transpose, graph.reverse())):
            depth = nx.single_source_shortest_path_length(arcs, 0)
            assert [round(part.d_v[v].value) for v in range(7)] == [depth.get(v, 7) for v in range(7)]
            steps = {(u, v) for u, v in arcs.edges if depth[v] == depth[u] + 1}
            assert {key for key, gamma in part.gamma.items() if gamma.value > 0.5} == steps


def test_a_users_objective_finds_the_graph_of_least_total_distance():
    model = model_of({"type": "connected", "nodes": 6, "degree": [1, 3], "edges": [5, 7]})
    model.total = pyo.Objective(expr=sum(model.graph.d.values()) / 2)
    assert solves(model)
    candidates = [
        graph
        for graph in nx.graph_atlas_g()[53:209]
        if nx.is_connected(graph) and len(graph.edges) <= 7 and max(dict(graph.degree).values()) <= 3
    ]
    assert nx.wiener_index(read_graph(model.graph)) == min(map(nx.wiener_index, candidates))


def test_a_graph_that_breaks_a_constraint_is_infeasible_until_it_is_unfixed():
    model = model_of({"type": "connected", "nodes": 4})
    fix_graph(model.graph, nx.Graph([(0, 1), (2, 3)]))
    assert not solves(model)
    unfix_graph(model.graph)
    assert solves(model)
    assert nx.is_connected(read_graph(model.graph))


@pytest.mark.parametrize(
    ("space", "graph", "cause"),
    [
        ({"type": "connected", "nodes": 3}, nx.path_graph(4), "has 4 nodes"),
        ({"type": "dag", "nodes": 3}, nx.cycle_graph(3, nx.DiGraph), "without cycles"),
        ({"type": "molecule", "atoms": 2}, "CS", "label 'S'"),
    ],
)
def test_a_graph_with_no_place_in_the_block_is_refused(space, graph, cause):
    with pytest.raises(GraphError, match=cause):
        fix_graph(encode(space), graph)


def test_reading_needs_a_solved_block():
    with pytest.raises(SolverError, match="no solution"):
        read_graph(encode({"type": "connected", "nodes": 3}))
    with pytest.raises(ConfigError, match="encode"):
        read_graph(pyo.ConcreteModel())


@pytest.mark.parametrize("space_type", SIMPLIFIED)
def test_only_weakly_connected_spaces_keep_distances_when_simplified(space_type):
    space = SPACES.build({"type": space_type, "nodes": 4, "encoding": "simplified"}, "space")
    if space_type.startswith("weakly"):
        require_distances(space)
        assert len(encode(space).d) == 16
    else:
        with pytest.raises(ConfigError, match="no pairwise distances"):
            require_distances(space)
        with pytest.raises(ConfigError, match="diameter"):
            encode({"type": space_type, "nodes": 4, "encoding": "simplified", "diameter": [1, 2]})


def test_encoding_imports_no_torch_and_the_solver_settings_no_pyomo():
    code = (
        "import sys, graphbo.solvers.mip; assert 'pyomo' not in sys.modules;"
        "from graphbo.encodings import encode; encode({'type': 'dag', 'nodes': 3});"
        "assert 'torch' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
