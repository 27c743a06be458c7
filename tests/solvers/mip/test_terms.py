"""With a graph fixed in the MIP, the features, mean and variance are the BoTorch model's."""

import numpy as np
import pytest
import torch

from graphbo.acquisition.scores import ConfidenceBound, LinearScore
from graphbo.encodings.indexing import index_for
from graphbo.solvers.mip.cuts import graph_of
from graphbo.solvers.mip.highs import HighsBackend
from graphbo.solvers.mip.program import Program
from graphbo.solvers.mip.scip import ScipBackend
from tests.solvers.mip.tasks import fitted, problem_of, sampled

LABELS = {"nodes": [2, 5], "node_labels": ["a", "b"], "edge_labels": [1, 2]}
MOLECULES = {"type": "molecule", "atoms": [1, 6], "elements": ["C", "N", "O", "S"]}
GENERAL = ["undirected", "connected", "directed", "strongly_connected", "weakly_connected", "dag", "st_dag"]
COMMON = ["paths", "unlabelled_paths", "interiors", "nodes", "edges"]
FEATURES = [
    *[({"type": name, **LABELS}, COMMON) for name in GENERAL],
    ({"type": "weakly_connected_dag", "nodes": [1, 6], "encoding": "simplified"}, COMMON),
    ({"type": "connected", "nodes": 6, "diameter": [1, 3], "node_labels": [1, 2, 3]}, COMMON),
    (MOLECULES, [*COMMON, "labels", "type_bonds"]),
    ({**MOLECULES, "atoms": [2, 4], "filters": "none", "elements": ["C", "O"]}, ["type_paths"]),
    ({"type": "nasbench101"}, COMMON),
    ("nasbench201", [*COMMON, "operation_paths"]),
    ({"type": "nasbench201", "nodes": 5, "operations": ["none", "a"]}, ["edges", "operation_paths"]),
    ({"type": "nasbench201", "operations": ["a", "b"]}, [*COMMON, "operation_paths"]),
]


def at(program, matrix, record):
    graph = graph_of(record, program.problem.space.structure.directed)
    values = program.coordinates.values(graph, index_for(graph, program.block.layout.rule))
    return matrix.fixing(dict(zip(program.columns, values, strict=True)))


@pytest.mark.parametrize("normalize", ["none", "size"])
@pytest.mark.parametrize(("space", "terms"), FEATURES, ids=lambda value: str(value)[:40])
def test_features_of_a_fixed_graph(space, terms, normalize):
    problem, rng = problem_of(space, terms=terms, normalize=normalize), np.random.default_rng(0)
    program = Program(problem)
    weights = rng.standard_normal(problem.features.size)
    # A random direction and its opposite: the links must leave no feature any freedom.
    scores = [LinearScore(problem.features, sign * weights, 0.5) for sign in (1, -1)]
    matrices = [program.scoring(score, 10**9) for score in scores]
    for record in sampled(problem.space, rng, 4):
        for score, matrix in zip(scores, matrices, strict=True):
            outcome = HighsBackend().solve(at(program, matrix, record), 600, None)
            assert outcome.bound == pytest.approx(score([record])[0], abs=1e-6)


@pytest.mark.parametrize(
    ("space", "kernel", "keys", "spare_variables"),
    [
        ({"type": "dag", **LABELS}, "sp", {}, 10**9),
        ({"type": "connected", **LABELS}, "sp", {"normalize": "size"}, 0),
        ({"type": "molecule", "atoms": [2, 4]}, "ssp", {}, 0),
        ({"type": "molecule", "atoms": [2, 4]}, "esp", {}, 10**9),
        ("nasbench201", "essp", {}, 10**9),
        ({"type": "undirected", **LABELS}, "essp", {"normalize": "size"}, 10**9),
    ],
    ids=lambda value: str(value)[:30],
)
def test_mean_and_variance_of_a_fixed_graph(space, kernel, keys, spare_variables):
    problem, rng = problem_of(space, kernel, "ucb", **keys), np.random.default_rng(1)
    observed = sampled(problem.space, rng, 8)
    if problem.space.structure.molecular:
        observed.append(problem.space.record("ClCCCCCBr"))
    surrogate, program = fitted(problem, observed, rng), Program(problem)
    posterior = surrogate.posterior()
    matrices = [
        program.scoring(ConfidenceBound(problem.features, posterior, k), spare_variables) for k in (0, 1)
    ]
    for record in [observed[0], *sampled(problem.space, rng, 2)]:
        expected = surrogate.model.posterior(torch.tensor(problem.features.matrix([record]).toarray()))
        mean, upper = (
            ScipBackend().solve(at(program, matrix, record), 600, None).bound for matrix in matrices
        )
        assert mean == pytest.approx(expected.mean.item(), abs=1e-5)
        assert (upper - mean) ** 2 == pytest.approx(expected.variance.item(), abs=1e-5, rel=1e-5)
