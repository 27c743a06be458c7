import networkx as nx
import numpy as np
import pytest

from graphbo.kernels import Ssp
from graphbo.solvers.base import Problem
from graphbo.solvers.native.exact import ExactSearch
from graphbo.solvers.native.generation import unpack
from graphbo.solvers.native.model import flat_model
from graphbo.solvers.native.skeletons import census, skeletons_of
from graphbo.spaces import SPACES, Connected, Molecule
from graphbo.spaces.matrix.rules import shape_of
from tests.brute_force import all_graphs

# OEIS A000088, A001349, A000273, A035512, A003085, A003087, A101228 and A345258, from one node up.
PUBLISHED = {
    "undirected": [1, 2, 4, 11, 34, 156, 1044, 12346],
    "connected": [1, 1, 2, 6, 21, 112, 853, 11117],
    "directed": [1, 3, 16, 218, 9608],
    "strongly_connected": [1, 1, 5, 83, 5048],
    "weakly_connected": [1, 2, 13, 199, 9364],
    "dag": [1, 2, 6, 31, 302, 5984],
    "weakly_connected_dag": [1, 1, 4, 24, 267, 5647],
    "st_dag": [1, 1, 2, 10, 98, 1960, 80176],
}


def skeletons(space):
    return skeletons_of(shape_of(space.structure), space.structure.nodes)


@pytest.mark.parametrize("name", PUBLISHED)
def test_counts_are_the_published_ones(name):
    space = SPACES.build({"type": name, "nodes": [1, len(PUBLISHED[name])]}, "space")
    assert list(map(len, skeletons(space).values())) == PUBLISHED[name]


def test_alkanes_and_cubic_graphs():
    assert len(skeletons(Molecule(atoms=14, rings=0))[14]) == 1858  # OEIS A000602
    assert len(skeletons(Connected(nodes=12, degree=3))[12]) == 85  # OEIS A002851


@pytest.mark.parametrize("name", ["undirected", "directed"])
def test_stored_distances_are_shortest_paths(name):
    space, distance = SPACES.build({"type": name, "nodes": 4}, "space"), np.zeros((4, 4), np.int16)
    rows = skeletons(space)[4]
    for row in range(len(rows)):
        unpack(rows, row, 4, name == "directed", distance)
        expected = nx.floyd_warshall_numpy(nx.DiGraph((distance == 1).astype(int)))
        assert (distance == np.minimum(expected, 255)).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "nasbench101", "nodes": [2, 5]},
        {"type": "weakly_connected", "nodes": [2, 4], "degree": [2, 3], "diameter": [1, 2]},
        {"type": "dag", "nodes": [3, 4], "edges": [2, 3], "edge_labels": ["x", "y"]},
        {"type": "molecule", "atoms": [1, 4], "filters": "none"},
        {"type": "molecule", "atoms": [1, 4], "elements": ["C", "O", "S", "P"], "rings": [0, 1]},
    ],
    ids=lambda keys: keys["type"],
)
def test_the_search_tree_reaches_every_graph(keys):
    space = SPACES.build(keys, "space")
    features = Ssp().features(space)
    records = ExactSearch(Problem(space, features, True, False)).all_graphs(flat_model(features), 10**5)
    assert {record.text for record in records} == set(map(space.text, all_graphs(keys)))


def test_the_estimate_is_close():
    structure = Molecule(atoms=14, rings=[0, 2]).structure
    assert census(shape_of(structure), structure.nodes).counts[14] == pytest.approx(180_714, rel=0.1)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-40], lambda data: b"", lambda data: data[:900] + b"\7" + data[901:]]
)
def test_a_damaged_cache_is_rebuilt(damage, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("GRAPHBO_CACHE", str(tmp_path))
    space = Connected(nodes=7)
    expected = skeletons(space)[7]
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()[::-1])[::-1])
    assert (skeletons(space)[7] == expected).all()
    assert "damaged" in caplog.text
    caplog.clear()
    assert (skeletons(space)[7] == expected).all() and not caplog.text


def test_an_unwritable_cache_is_reported_and_does_no_harm(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GRAPHBO_CACHE", str(tmp_path / "file" / "cache"))
    assert len(skeletons(Connected(nodes=5))[5]) == 21
    assert "GRAPHBO_CACHE" in caplog.text
