"""Every solver, on spaces small enough to list: the certificate is the maximum over the open graphs."""

import re
import zlib

import numpy as np
import pytest

from graphbo import ConfigError, Optimizer, SpaceExhausted
from graphbo.kernels import KERNELS
from graphbo.kernels.terms import TERMS
from graphbo.solvers import SOLVERS
from graphbo.spaces import SPACES
from tests.brute_force import all_graphs

SMALL = {
    "undirected": {"nodes": [1, 4], "node_labels": ["a", "b"]},
    "connected": {"nodes": [2, 4], "edge_labels": ["x", "y"], "degree": [1, 3]},
    "directed": {"nodes": [1, 3], "edges": [0, 4]},
    "strongly_connected": {"nodes": [2, 3], "node_labels": ["a", "b"]},
    "weakly_connected": {"nodes": [2, 3], "diameter": [1, 2]},
    "dag": {"nodes": [1, 4]},
    "weakly_connected_dag": {"nodes": [2, 4], "edges": [1, 5]},
    "st_dag": {"nodes": [2, 4], "node_labels": [0, 1]},
    "molecule": {"atoms": [1, 3], "elements": ["C", "O"], "filters": "none"},
    "nasbench101": {"nodes": [2, 4], "operations": ["p", "q"]},
    "nasbench201": {"nodes": 3, "operations": ["none", "p", "q", "r"]},
}
LARGER = [
    {"type": "undirected", "nodes": [3, 5], "node_labels": ["a", "b"], "edges": [0, 4]},
    {"type": "connected", "nodes": [3, 4], "node_labels": ["a", "b"], "edge_labels": ["x", "y"]},
    {"type": "directed", "nodes": [2, 3], "node_labels": ["a", "b"], "edge_labels": ["x", "y"]},
    {"type": "st_dag", "nodes": [3, 5], "node_labels": ["a", "b"], "diameter": [2, 3]},
    {"type": "nasbench101", "nodes": [2, 5], "edges": [2, 6]},
    {"type": "nasbench201", "operations": ["none", "p", "q"]},
    {"type": "nasbench201", "operations": ["p", "q"]},
    {"type": "molecule", "atoms": [1, 5]},
    {"type": "molecule", "atoms": [2, 5], "rings": [0, 2], "bonds": ["single"], "filters": "none"},
    {"type": "molecule", "atoms": [5, 6], "elements": ["C", "N"], "rings": 1, "ring_sizes": [5, 6]},
    {"type": "molecule", "atoms": [2, 5], "elements": ["C", "O", "S", "P"], "rings": 0, "weight": [60, 110]},
    {
        "type": "molecule",
        "atoms": [3, 6],
        "elements": ["C", "N", "O"],
        "rings": [0, 1],
        "bonds": ["single", "double"],
        "include": ["C=O"],
        "exclude": ["[NH2]", "a", "C=C"],
        "element_counts": {"N": [1, 2]},
        "double_bonds": [1, 2],
    },
]
NAMED_SOLVERS = [name for name in SOLVERS.members if name != "auto"]
NAMED_KERNELS = [name for name in KERNELS.members if name != "auto"]


def black_box(trial, size_reward):
    return zlib.crc32(trial.text.encode()) / 2**32 + size_reward * len(trial.graph)


def check_proposals(space, steps, size_reward=0.0, **settings):
    optimizer = Optimizer(space, initial=5, **settings)
    graphs = all_graphs(space)
    texts = [optimizer.space.text(graph) for graph in graphs]
    still_open = np.ones(len(graphs), bool)
    proposals = []
    for step in range(5 + steps):
        trial = optimizer.ask()
        position = texts.index(optimizer.space.identity(trial.text))
        assert still_open[position]
        if step >= 5:
            values = optimizer.acquisition(texts)
            assert trial.certificate.status == "optimal"
            assert trial.certificate.value == pytest.approx(values[still_open].max(), abs=1e-4)
            assert trial.certificate.value == pytest.approx(values[position], abs=1e-9)
            assert trial.certificate.value <= trial.certificate.bound <= trial.certificate.value + 1e-3
            proposals.append(trial)
        still_open[position] = False
        # One trial stays pending, which closes its graph too.
        if step != 5:
            optimizer.tell(trial, black_box(trial, size_reward))
    return proposals


def test_every_space_type_is_covered():
    assert set(SMALL) == set(SPACES.members)


def combinations():
    for solver in NAMED_SOLVERS:
        for kernel in NAMED_KERNELS:
            for acquisition in ("thompson", "ucb"):
                exponential = KERNELS.members[kernel].exponential
                if KERNELS.members[kernel].stationary and solver != "native":
                    continue
                if not (acquisition == "ucb" and solver == "highs") and not (
                    acquisition == "thompson" and exponential
                ):
                    yield solver, kernel, acquisition


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize(("solver", "kernel", "acquisition"), list(combinations()))
def test_certificate_is_the_maximum(name, solver, kernel, acquisition):
    settings = {
        "kernel": kernel,
        "acquisition": acquisition,
        "solver": {"type": solver, "warm_start": kernel == "sp"},
    }
    try:
        check_proposals({"type": name, **SMALL[name]}, 2, **settings)
    except ConfigError as error:
        if solver != "gurobi" or not re.search(
            "licence.*(highs|scip)", str(error), re.IGNORECASE | re.DOTALL
        ):
            raise
        pytest.skip("too large for the bundled Gurobi licence")


@pytest.mark.parametrize("solver", NAMED_SOLVERS)
@pytest.mark.parametrize("name", ["undirected", "st_dag", "molecule"])
def test_optimum_below_the_largest_size(solver, name):
    space = {"type": name, **SMALL[name]}
    settings = {"kernel": "sp", "acquisition": {"type": "thompson", "spread": 0.1}, "solver": solver}
    proposals = check_proposals(space, 2, size_reward=-1.0, **settings)
    assert len(proposals[0].graph) < space.get("nodes", space.get("atoms"))[1]


@pytest.mark.parametrize("space", LARGER, ids=lambda space: space["type"])
@pytest.mark.parametrize(
    ("kernel", "acquisition", "normalize"),
    [("sp", "thompson", "none"), ("sp", "ucb", "none"), ("sp", "ucb", "size"), ("gsp", "ucb", "none")],
)
def test_native_with_every_term_that_fits(space, kernel, acquisition, normalize):
    structure = SPACES.build(space, "space").structure
    terms = [name for name, term in TERMS.items() if not term.unfit_for(structure)]
    kernel = {"type": kernel, "terms": terms, "normalize": normalize}
    check_proposals(space, 4, kernel=kernel, acquisition=acquisition, solver="native", seed=1)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    "space",
    [
        {"type": "molecule", "atoms": [2, 4], "elements": ["C", "N", "O"]},
        {
            "type": "molecule",
            "atoms": [3, 5],
            "elements": ["C", "O", "S"],
            "include": ["S=O"],
            "exclude": ["[OH]"],
        },
    ],
    ids=["stable", "patterns"],
)
def test_mip_honours_molecule_rules(solver, space):
    check_proposals(space, 2, kernel={"type": "sp", "normalize": "size"}, solver=solver)


@pytest.mark.parametrize("solver", NAMED_SOLVERS)
@pytest.mark.parametrize(
    "space",
    [
        {"type": "connected", "nodes": [1, 4]},
        {"type": "molecule", "atoms": [1, 3], "elements": ["C"], "filters": "none"},
        {"type": "nasbench201", "nodes": 3, "operations": ["none", "p"]},
    ],
    ids=lambda space: space["type"],
)
def test_each_graph_comes_once_and_then_the_space_is_exhausted(solver, space):
    optimizer = Optimizer(space, initial=2, solver=solver, acquisition="thompson")
    expected = {optimizer.space.identity(graph) for graph in all_graphs(space)}
    seen = [optimizer.tell(optimizer.ask(), 1.0).text for _ in expected]
    assert set(map(optimizer.space.identity, seen)) == expected
    with pytest.raises(SpaceExhausted):
        optimizer.ask()
