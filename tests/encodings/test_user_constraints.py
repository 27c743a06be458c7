from itertools import combinations

import networkx as nx
import pyomo.environ as pyo
import pytest

from graphbo.encodings import count, encode
from graphbo.errors import ConfigError
from tests.encodings.brute_force import diameter, labellings, numbered_graphs, unnumbered
from tests.encodings.points import graphs_of


def no_triangles(block):
    A, triples = block.A, list(combinations(block.nodes, 3))
    block.no_triangles = pyo.Constraint(triples, rule=lambda _, u, v, w: A[u, v] + A[v, w] + A[u, w] <= 2)


def short_paths(block):
    pairs = list(combinations(block.nodes, 2))
    block.short = pyo.Constraint(pairs, rule=lambda _, u, v: block.d[u, v] <= 2 + 9 * (1 - block.r[u, v]))


def has_a_hub(block):
    block.hub = pyo.Var(block.nodes, domain=pyo.Binary)
    block.some_hub = pyo.Constraint(expr=sum(block.hub.values()) >= 1)
    block.hub_degree = pyo.Constraint(
        block.nodes, rule=lambda _, v: sum(block.A[u, v] for u in block.nodes if u != v) >= 3 * block.hub[v]
    )


def no_adjacent_a(block):
    label, pairs = block.node_label, list(combinations(block.nodes, 2))
    block.apart = pyo.Constraint(
        pairs, rule=lambda _, u, v: label[u, "a"] * label[v, "a"] + block.A[u, v] <= 1
    )


def node_zero_is_a_leaf(block):
    block.leaf = pyo.Constraint(expr=sum(block.A[0, v] for v in block.nodes if v) == 1)


def first_edge_is_missing(block):
    block.A[0, 1].fix(0)


def degrees(graph):
    return set(dict(graph.degree).values())


CASES = [
    (no_triangles, True, lambda graph: not any(nx.triangles(graph).values())),
    (short_paths, True, lambda graph: diameter(graph) <= 2),
    (has_a_hub, True, lambda graph: 3 in degrees(graph)),
    (no_adjacent_a, True, lambda g: all({g.nodes[v]["label"] for v in edge} != {"a"} for edge in g.edges)),
    (node_zero_is_a_leaf, False, lambda graph: 1 in degrees(graph)),
    (first_edge_is_missing, False, lambda graph: nx.density(graph) < 1),
]


@pytest.mark.parametrize(("constraint", "keeps_rule", "holds"), CASES)
def test_no_graph_is_lost_whether_or_not_a_constraint_names_a_node(constraint, keeps_rule, holds, caplog):
    labels = ["a", "b"] if constraint is no_adjacent_a else []
    space = {"type": "connected", "nodes": [2, 4], "node_labels": labels, "constraints": [constraint]}
    block = encode(space)
    skeletons = {unnumbered(graph): graph for graph in numbered_graphs("connected", (2, 3, 4))}.values()
    graphs = (graph for skeleton in skeletons for graph in labellings(skeleton, labels))
    assert set(map(unnumbered, graphs_of(block))) == {unnumbered(graph) for graph in graphs if holds(graph)}
    assert (block.component("neighbor_rule") is not None) == keeps_rule
    assert ("Symmetry breaking is off" in caplog.text) != keeps_rule


def test_an_explicit_rule_is_refused_only_beside_a_constraint_that_names_a_node():
    space = {"type": "connected", "nodes": 4, "symmetry": "neighbors"}
    assert count({**space, "constraints": [no_triangles]}) == 3
    with pytest.raises(ConfigError, match=r"space\.symmetry: got 'neighbors'.*could lose graphs"):
        encode({**space, "constraints": [node_zero_is_a_leaf]})


def test_a_constraint_on_the_root_of_the_simplified_encoding_names_a_node():
    def shallow(block):
        block.shallow = pyo.Constraint(block.nodes, rule=lambda _, v: block.d_v[v] <= 1)

    # A root joined to all, and any of the 4 graphs on the other three nodes.
    assert (
        count({"type": "connected", "nodes": 4, "encoding": "simplified", "constraints": [shallow]}, True)
        == 4
    )


def test_helper_variables_are_not_counted():
    assert count({"type": "connected", "nodes": 4, "constraints": [has_a_hub]}) == 4


def test_fixing_what_the_space_has_fixed_otherwise_leaves_no_graph():
    assert count({"type": "connected", "nodes": 3, "constraints": [lambda block: block.A[2, 2].fix(0)]}) == 0


def test_a_constraint_by_import_path(tmp_path):
    (tmp_path / "rules.py").write_text(
        "import pyomo.environ as pyo\n"
        "def tree(block):\n"
        "    edges = sum(block.A[u, v] for u in block.nodes for v in block.nodes if u < v)\n"
        "    block.tree = pyo.Constraint(expr=edges == len(block.nodes) - 1)\n"
    )
    assert count({"type": "connected", "nodes": 6, "constraints": [f"{tmp_path}/rules.py:tree"]}, True) == 6


def cubic(block):
    block.cubic = pyo.Constraint(expr=block.d[0, 1] ** 3 <= 2)


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (lambda block: block.A[7, 7], "raised KeyError"),
        (lambda block: block.A[0, 1] <= 0, "returned a value"),
        (lambda block: pyo.Constraint(expr=block.A[0, 1] <= 0), "returned a value"),
        (cubic, "cubic is not linear"),
        ("no_such_module:rule", "cannot import"),
    ],
)
def test_a_mistake_in_a_constraint_is_named(constraint, cause):
    with pytest.raises(ConfigError, match=cause):
        count({"type": "connected", "nodes": 3, "constraints": [constraint]})
