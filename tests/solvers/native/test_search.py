import zlib

import numpy as np
import pytest

from graphbo import ConfigError, Optimizer
from graphbo.solvers.native import threads
from graphbo.spaces import Connected
from tests.brute_force import all_graphs


def started(space, **settings):
    optimizer = Optimizer(space, initial=8, **settings)
    for trial in optimizer.ask_batch(8):
        optimizer.tell(trial, zlib.crc32(trial.text.encode()) % 97)
    return optimizer


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "space",
    [
        {"type": "molecule", "atoms": [2, 5], "rings": [0, 1], "bonds": ["single"]},
        {"type": "nasbench101", "nodes": [2, 6]},
        {"type": "nasbench201"},
        {"type": "connected", "nodes": [3, 5], "node_labels": ["a", "b"], "degree": [1, 3]},
    ],
    ids=lambda space: space["type"],
)
def test_native_and_pyomo_prove_the_same_optimum(space, seed):
    solvers = ("native", {"type": "highs", "warm_start": False})
    native, highs = (
        started(space, kernel="sp", acquisition="thompson", solver=s, seed=seed).ask() for s in solvers
    )
    assert native.certificate.status == highs.certificate.status == "optimal"
    assert native.certificate.value == pytest.approx(highs.certificate.value, abs=1e-5)


@pytest.mark.parametrize("acquisition", ["thompson", "ucb"])
def test_the_winner_does_not_depend_on_the_number_of_cores(acquisition, monkeypatch):
    winners = set()
    for cores in (1, 2, 7):
        monkeypatch.setattr(threads, "core_count", lambda cores=cores: cores)
        winners.add(started(Connected(nodes=[6, 8]), kernel="ssp", acquisition=acquisition).ask().text)
    assert len(winners) == 1


@pytest.mark.parametrize(
    ("kernel", "acquisition"), [("sp", "thompson"), ("sp", "ucb"), ("esp", "ucb"), ("gsp", "ucb")]
)
@pytest.mark.parametrize(
    "space",
    [
        {"type": "molecule", "atoms": [1, 5]},
        {"type": "nasbench101", "nodes": [2, 5]},
        {"type": "nasbench201", "nodes": 3},
    ],
    ids=lambda space: space["type"],
)
def test_local_search_finds_one_of_the_best_of_a_small_space_but_claims_no_proof(space, kernel, acquisition):
    solver = {"type": "native", "search": "local", "moves": 100_000}
    optimizer = started(space, kernel=kernel, acquisition=acquisition, solver=solver)
    seen = {optimizer.space.identity(trial.text) for trial in optimizer.trials}
    certificate = optimizer.ask().certificate
    values = optimizer.acquisition(
        [graph for graph in all_graphs(space) if optimizer.space.identity(graph) not in seen]
    )
    assert certificate.status == "feasible"
    assert (values > certificate.value + 1e-9).sum() <= 2
    assert values.max() <= certificate.bound < np.inf


@pytest.mark.parametrize(
    "space",
    [
        {"type": "molecule", "atoms": [20, 64], "elements": ["C", "N", "O", "S"], "include": ["c1ccncc1"]},
        {"type": "strongly_connected", "nodes": 30, "edges": [30, 50], "edge_labels": ["x", "y"]},
        {"type": "st_dag", "nodes": 64, "node_labels": ["a", "b"]},
        {"type": "nasbench201", "nodes": 10},
    ],
    ids=lambda space: space["type"],
)
def test_large_spaces_get_repeatable_valid_proposals(space):
    optimizers = [started(space, solver={"type": "native", "moves": 2000}) for _ in range(2)]
    first, second = (optimizer.ask() for optimizer in optimizers)
    assert first.text == second.text and optimizers[0].space.contains(first.text)
    assert first.certificate.status == "feasible" and first.certificate.value <= first.certificate.bound
    assert "local search" in optimizers[0].describe()["solver"]


def test_a_proof_cut_short_is_only_feasible():
    space = {"type": "connected", "nodes": 7, "node_labels": list("abcdefgh"), "edge_labels": list("xyz")}
    optimizer = started(space, kernel="esp", solver={"type": "native", "search": "exact", "time_limit": 0.05})
    trial = optimizer.ask()
    assert trial.certificate.status == "feasible" and optimizer.space.contains(trial.text)


def test_an_exact_search_out_of_reach_is_refused():
    with pytest.raises(ConfigError, match="too large"):
        Optimizer(Connected(nodes=20), solver={"type": "native", "search": "exact"})
