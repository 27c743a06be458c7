"""The text forms, as they come out of a table's cells: the right graph or a `GraphBOError`."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphbo import GraphBOError
from graphbo.spaces import SPACES
from graphbo.tables import GraphFile, write_csv

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)
DEFINITIONS = [
    {"type": "undirected", "nodes": [1, 6]},
    {"type": "dag", "nodes": [1, 5], "node_labels": ["a", "é", 3], "edge_labels": ["x-1", "y"]},
    {"type": "molecule", "atoms": [1, 9], "elements": ["C", "N", "O", "S", "Cl"]},
    {"type": "nasbench101"},
    {"type": "nasbench201"},
]


@pytest.fixture(scope="module", params=DEFINITIONS, ids=lambda definition: definition["type"])
def space(request):
    return SPACES.build(request.param, "space")


def same_label(a, b):
    return a.get("label") == b.get("label")


@SEEDED
@given(seed=st.integers(0, 10**6))
def test_a_graph_survives_a_table(space, tmp_path_factory, seed):
    graph = space.sample(np.random.default_rng(seed))
    path = tmp_path_factory.getbasetemp() / "graphs.csv"
    with path.open("w", encoding="utf-8") as stream:
        write_csv(stream, ["trial", "graph"], [(0, space.text(graph))])
    [row] = GraphFile(path=path).read()
    # Kekulé forms of one molecule differ in their bonds.
    same_edge = None if space.structure.molecular else same_label
    assert nx.is_isomorphic(space.parse(row.text), graph, same_label, same_edge)
    assert space.text(row.text) == row.text


@settings(SEEDED, max_examples=300)
@given(
    seed=st.integers(0, 20),
    edits=st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 3), st.text("019 |->:~+[]()=#@.%*CNcnHa\n\0²٣é", max_size=3)
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_mistyped_text_gives_a_graph_that_reads_back_or_a_graphbo_error(space, seed, edits):
    text = space.text(space.sample(np.random.default_rng(seed)))
    for place, length, replacement in edits:
        start = int(place * len(text))
        text = text[:start] + replacement + text[start + length :]
    try:
        record = space.record(text)
    except GraphBOError as error:
        assert str(error)
    else:
        assert space.record(record.text)[:2] == record[:2]
