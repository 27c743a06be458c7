import pytest

from experiments.paper_counts import entries, our_count
from graphbo.encodings import count
from graphbo.errors import ConfigError, SolverError

# Unlabelled graphs with 1, 2, ... nodes.
# OEIS A000088, A001349, A000273, A035512, A003085, A003087, A101228, A345258.
UNLABELLED = {
    "undirected": [1, 2, 4, 11, 34],
    "connected": [1, 1, 2, 6, 21],
    "directed": [1, 3, 16],
    "strongly_connected": [1, 1, 5],
    "weakly_connected": [1, 2, 13],
    "dag": [1, 2, 6, 31],
    "weakly_connected_dag": [1, 1, 4, 24],
    "st_dag": [1, 1, 2, 10],
}
SETTINGS = [
    (space_type, symmetry)
    for space_type in UNLABELLED
    for symmetry in ["auto", "none", "neighbors"] + ["successors", "ancestors"] * space_type.endswith("dag")
]


@pytest.mark.parametrize(("space_type", "setting", "nodes", "published"), entries(up_to=2400))
def test_the_papers_table(space_type, setting, nodes, published):
    assert our_count(space_type, setting, nodes) == published


@pytest.mark.parametrize(("space_type", "symmetry"), SETTINGS)
def test_no_rule_loses_a_graph(space_type, symmetry):
    published = UNLABELLED[space_type]
    space = {"type": space_type, "nodes": [1, len(published)], "symmetry": symmetry}
    assert count(space, distinct=True) == sum(published)


@pytest.mark.parametrize(
    ("space_type", "labelled"),
    [
        ("connected", 44),
        ("strongly_connected", 1626),
        ("weakly_connected", 3892),
        ("weakly_connected_dag", 467),
    ],
)
def test_the_two_encodings_agree(space_type, labelled):
    space = {"type": space_type, "nodes": [1, 4]}
    assert count({**space, "encoding": "simplified", "symmetry": "none"}) == labelled
    assert count({**space, "encoding": "simplified"}) == count(space)


def test_architecture_spaces():
    assert count("nasbench201") == 5**6
    assert count({"type": "nasbench201", "nodes": 3, "operations": ["a", "b"]}) == 2**3
    # One network for each labelling of no edge, of 0→2, of 0→1→2, and of all three edges.
    assert count({"type": "nasbench201", "nodes": 3}, distinct=True) == 1 + 4 + 4**2 + 4**3
    assert count({"type": "nasbench101", "nodes": [2, 5]}, distinct=True) == 1 + 6 + 84 + 2441


@pytest.mark.parametrize("distinct", [False, True])
def test_one_point_and_no_point(distinct):
    assert count({"type": "connected", "nodes": 1}, distinct) == 1
    assert count({"type": "connected", "nodes": 5, "degree": 3}, distinct) == 0


@pytest.mark.parametrize("distinct", [False, True])
def test_counting_stops_past_the_cap(distinct):
    assert count({"type": "connected", "nodes": 5}, distinct, cap=31) == (21 if distinct else 31)
    for nodes in (5, 9):
        with pytest.raises(SolverError, match="more than 30 feasible points"):
            count({"type": "connected", "nodes": nodes}, distinct, cap=30)
    with pytest.raises(ConfigError, match="cap: got 0"):
        count({"type": "connected", "nodes": 5}, distinct, cap=0)
