import math
import signal
import threading
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

from graphbo.acquisition.scores import LinearScore
from graphbo.errors import ConfigError
from graphbo.solvers import local
from graphbo.solvers.base import Request
from graphbo.solvers.mip import (
    Gurobi,
    Highs,
    Scip,
    backend,
    gurobi,
    has_full_gurobi_licence,
    highs,
    run,
    scip,
)
from graphbo.spaces import Connected, Molecule
from tests.encodings.brute_force import labellings, molecules, numbered_graphs
from tests.encodings.test_user_constraints import no_adjacent_a, no_triangles, node_zero_is_a_leaf
from tests.solvers.mip.tasks import problem_of, request_of

SOLVERS = [Highs, Scip, Gurobi]
LABELLED = {"type": "connected", "nodes": [1, 4], "node_labels": ["a", "b"]}
bundled_licence_only = pytest.mark.skipif(has_full_gurobi_licence(), reason="Gurobi has a full licence")


def start_from(record, monkeypatch):
    monkeypatch.setattr(local, "warm_up", lambda problem: 0.0)
    monkeypatch.setattr(local, "improve", lambda *_: record)


def records_of(space, graphs):
    records = map(space.record, graphs)
    return list({record.identity: record for record in records if record.outside is None}.values())


def labelled_graphs():
    return [
        graph
        for skeleton in numbered_graphs("connected", range(1, 5))
        for graph in labellings(skeleton, "ab")
    ]


def cells():
    for names in product(["none", "a", "b"], repeat=6):
        yield "|{}~0|+|{}~0|{}~1|+|{}~0|{}~1|{}~2|".format(*names)


LISTED = {
    "connected": (LABELLED, labelled_graphs),
    "cells": ({"type": "nasbench201", "operations": ["none", "a", "b"]}, cells),
    "molecules": (
        {"type": "molecule", "atoms": [1, 3], "elements": ["C", "N"]},
        lambda: molecules((1, 2, 3), "CN"),
    ),
}


@cache
def task(name, kernel, acquisition):
    space, graphs = LISTED[name]
    problem = problem_of(space, kernel, acquisition)
    return problem, request_of(problem), records_of(problem.space, graphs())


def random_request(problem, seed=0):
    weights = np.random.default_rng(seed).standard_normal(problem.features.size)
    return Request(LinearScore(problem.features, weights, 0.0), {}, [], seed)


def closing(request, records):
    return replace(request, closed={**request.closed, **{record.identity: record for record in records}})


def check_optimal(solution, request, records):
    still_open = [record for record in records if record.identity not in request.closed]
    best = request.score(still_open).max()
    assert solution.proved
    assert solution.record.identity in {record.identity for record in still_open}
    assert request.score([solution.record])[0] == pytest.approx(best, abs=1e-5)
    assert solution.bound == pytest.approx(best, abs=2e-5)


def solves_of(search, monkeypatch):
    calls, solve = [], search.backend.solve
    monkeypatch.setattr(search.backend, "solve", lambda *args: calls.append(args) or solve(*args))
    return calls


@pytest.mark.parametrize("name", LISTED)
@pytest.mark.parametrize(
    ("solver", "kernel", "acquisition"),
    [(solver, "sp", "thompson") for solver in SOLVERS]
    + list(product([Scip, Gurobi], ["ssp", "essp"], ["ucb"])),
)
def test_the_best_open_graph_is_proved(name, solver, kernel, acquisition, capfd):
    problem, request, records = task(name, kernel, acquisition)
    request = closing(request, [records[i] for i in np.argsort(-request.score(records))[:3]])
    check_optimal(solver(warm_start=False).prepare(problem).maximize(request), request, records)
    assert capfd.readouterr().out == ""


@bundled_licence_only
def test_the_bundled_licence_takes_nasbench201_with_ucb_at_any_number_of_observations():
    problem = problem_of("nasbench201", "sp", "ucb", terms=["unlabelled_paths", "edges", "operation_paths"])
    request = request_of(problem, observations=100)
    request = replace(request, score=replace(request.score, kappa=0.3))
    search = Gurobi(warm_start=False).prepare(problem)
    solution = search.maximize(request)
    assert solution.proved
    assert solution.bound == pytest.approx(
        Scip(warm_start=False).prepare(problem).maximize(request).bound, abs=1e-4
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("in_advance", [0, run.MAX_CUTS_IN_ADVANCE])
def test_a_space_is_walked_in_order_of_score_until_it_is_used_up(solver, in_advance, monkeypatch):
    monkeypatch.setattr(run, "MAX_CUTS_IN_ADVANCE", in_advance)
    problem = problem_of({"type": "dag", "nodes": [1, 3], "symmetry": "none"})
    records = records_of(problem.space, numbered_graphs("dag", (1, 2, 3)))
    search, request = solver(warm_start=False).prepare(problem), random_request(problem)
    calls = solves_of(search, monkeypatch)
    for _ in records:
        solution = search.maximize(request)
        check_optimal(solution, request, records)
        request = closing(request, [solution.record])
    assert not in_advance or len(calls) == len(records)
    for solution in (search.maximize(request), search.nearest(None, request)):
        assert (solution.record, solution.proved) == (None, True)


def test_every_kekule_form_of_a_closed_molecule_is_cut_before_solving(monkeypatch):
    keys = {
        "elements": ["C", "N"],
        "element_counts": {"N": 2},
        "rings": 1,
        "double_bonds": 3,
        "filters": "none",
    }
    space = Molecule(atoms=6, ring_sizes=6, exclude=["[X2;H0;#6]"], **keys)
    diazines = records_of(space, ["c1ccnnc1", "c1cncnc1", "c1cnccn1"])
    problem = problem_of(space, "ssp")
    search = Highs(warm_start=False).prepare(problem)
    calls = solves_of(search, monkeypatch)
    solution = search.maximize(closing(random_request(problem), diazines))
    assert (solution.record, solution.proved, len(calls)) == (None, True, 1)


@pytest.mark.parametrize(
    "rules",
    [
        {"ring_sizes": 3},
        {"include": ["[#8;r4]"]},
        {"exclude": ["[#8;r4]", "[r5]"]},
        {"exclude": ["[$([#6]~[#8])]"]},
    ],
    ids=str,
)
def test_rules_without_a_linear_form_are_enforced_by_rejection(rules):
    space = Molecule(
        atoms=[3, 4 if "$" in str(rules) else 5],
        elements=["C", "O"],
        bonds=["single"],
        filters="none",
        **rules,
    )
    records, problem = records_of(space, molecules((3, 4, 5), "CO", (1,))), problem_of(space, "ssp")
    search = Scip(warm_start=False).prepare(problem)
    for seed in range(3):
        request = random_request(problem, seed)
        check_optimal(search.maximize(request), request, records)


def test_a_match_too_large_to_write_out_is_cut_when_it_is_met(monkeypatch):
    monkeypatch.setattr("graphbo.encodings.molecules.MAX_ROWS", 0)
    space = Molecule(
        atoms=4, elements=["C", "O"], bonds=["single"], filters="none", exclude=["[#8]~[#6]~[#8]", "CCC"]
    )
    records, problem = records_of(space, molecules((4,), "CO", (1,))), problem_of(space, "ssp")
    search = Scip(warm_start=False).prepare(problem)
    assert len(search.program.block.excluded) == 0
    for seed in range(3):
        request = random_request(problem, seed)
        check_optimal(search.maximize(request), request, records)


class Planar(Connected):
    def why_outside(self, graph):
        return super().why_outside(graph) or (None if nx.is_planar(graph) else "it is not planar")


def test_a_users_space_may_refuse_graphs():
    problem = problem_of(Planar(nodes=5), terms=["edges"])
    request = Request(LinearScore(problem.features, np.ones(problem.features.size), 0.0), {}, [], 0)
    assert len(Highs(warm_start=False).prepare(problem).maximize(request).record.edges) == 9


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (no_triangles, lambda graph: not any(nx.triangles(graph).values())),
        (node_zero_is_a_leaf, lambda graph: 1 in dict(graph.degree).values()),
    ],
)
def test_users_constraints_bind_the_optimum_and_the_warm_start(solver, constraint, holds, monkeypatch):
    problem = problem_of({**LABELLED, "constraints": [constraint]})
    allowed = records_of(problem.space, filter(holds, labelled_graphs()))
    everything = records_of(problem.space, labelled_graphs())
    per_edge = np.array([problem.features.terms[term].name == "edges" for term in problem.features.term_of])
    weights = random_request(problem).score.weights + 100 * per_edge
    request = Request(LinearScore(problem.features, weights, 0.0), {}, [], 0)
    unconstrained = everything[np.argmax(request.score(everything))]
    assert unconstrained not in allowed
    start_from(unconstrained, monkeypatch)
    check_optimal(solver().prepare(problem).maximize(request), request, allowed)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_warm_start_reaches_the_solver_as_a_feasible_point(solver, monkeypatch):
    problem, request, records = task("connected", "sp", "thompson")
    start = next(record for record in records if record.identity not in request.closed)
    start_from(start, monkeypatch)
    search = solver().prepare(problem)
    calls = solves_of(search, monkeypatch)
    check_optimal(search.maximize(request), request, records)
    matrix, _, point = calls[-1]
    assert matrix.cost @ point + matrix.offset == pytest.approx(request.score([start])[0])
    assert np.all(matrix.rows @ point <= matrix.row_upper + 1e-6)
    assert np.all(matrix.rows @ point >= matrix.row_lower - 1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_ties_do_not_depend_on_earlier_requests(solver):
    problem, request, _ = task("connected", "sp", "thompson")
    flat = replace(request, score=LinearScore(problem.features, np.zeros(problem.features.size), 0.0))
    used = solver(warm_start=False).prepare(problem)
    used.maximize(closing(request, [used.maximize(flat).record]))
    reordered = replace(flat, closed=dict(reversed(flat.closed.items())))
    assert used.maximize(reordered) == solver(warm_start=False).prepare(problem).maximize(flat)


@pytest.mark.parametrize("solver", SOLVERS)
def test_nearest_gives_the_target_or_its_closest_allowed_neighbour(solver):
    problem = problem_of({"type": "connected", "nodes": 4, "constraints": [no_triangles]})
    search, request, record = solver().prepare(problem), random_request(problem), problem.space.record
    star, paw = record(nx.star_graph(3)), record(nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2)]))
    assert search.nearest(star, request).record.identity == star.identity
    assert search.nearest(paw, request).record.identity == star.identity
    path, square = record(nx.path_graph(4)), record(nx.cycle_graph(4))
    assert search.nearest(None, closing(request, [star, path])).record.identity == square.identity


HARD = {"type": "connected", "nodes": 9, "node_labels": ["a", "b"], "degree": [1, 4]}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seconds", [1e-6, 0.3])
def test_at_the_time_limit_the_warm_start_or_better_comes_back_with_a_valid_bound(
    solver, seconds, monkeypatch
):
    problem = problem_of(HARD, terms=["paths"])
    request, rng = random_request(problem), np.random.default_rng(0)
    sample = [problem.space.record(problem.space.sample(rng)) for _ in range(20)]
    start_from(sample[0], monkeypatch)
    solution = solver(time_limit=seconds).prepare(problem).maximize(request)
    assert not solution.proved
    assert request.score([solution.record])[0] >= request.score(sample[:1])[0]
    assert request.score([*sample, solution.record]).max() <= solution.bound < math.inf


@pytest.mark.parametrize(("solver", "module"), [(Highs, highs), (Scip, scip), (Gurobi, gurobi)])
def test_ctrl_c_stops_the_solver(solver, module, monkeypatch, capfd):
    problem, stopped, run_interruptibly = (
        problem_of(HARD, terms=["paths"]),
        threading.Event(),
        module.run_interruptibly,
    )

    def interrupted(solve, stop):
        threading.Timer(0.2, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        run_interruptibly(lambda: (solve(), stopped.set()), stop)

    monkeypatch.setattr(module, "run_interruptibly", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solver(warm_start=False, time_limit=600).prepare(problem).maximize(random_request(problem))
    assert stopped.wait(120)
    assert capfd.readouterr().out == ""


def test_a_bound_that_a_known_graph_beats_is_not_a_proof(monkeypatch, caplog):
    problem, request, _ = task("connected", "sp", "thompson")
    search = Highs(warm_start=False).prepare(problem)
    solve = search.backend.solve
    monkeypatch.setattr(
        search.backend, "solve", lambda *args: backend.Outcome(solve(*args).points, -99.0, True)
    )
    solution = search.maximize(request)
    assert not solution.proved
    assert solution.bound >= request.score([solution.record])[0]
    assert "not proved" in caplog.text


class SignedEdges:
    """Edges between equal labels count against the others."""

    def __call__(self, graph):
        same = sum(graph.nodes[u]["label"] == graph.nodes[v]["label"] for u, v in graph.edges)
        return [len(graph.edges) / 2 - same, -len(graph)]

    def expressions(self, block):
        pairs, label = list(combinations(block.nodes, 2)), block.node_label
        block.same = pyo.Var(pairs, ["a", "b"], domain=pyo.Binary)
        block.same_rows = rows = pyo.ConstraintList()
        for (u, v, name), same in block.same.items():
            factors = [block.A[u, v], label[u, name], label[v, name]]
            rows.add(same >= sum(factors) - 2)
            rows.add(3 * same <= sum(factors))
        edges = sum(block.A[pair] for pair in pairs)
        return [edges / 2 - sum(block.same.values()), -sum(block.A[v, v] for v in block.nodes)]


@pytest.mark.parametrize("acquisition", ["thompson", "ucb"])
def test_a_users_term_may_be_negative_and_fractional(acquisition):
    problem = problem_of(LABELLED, "sp", acquisition, terms=["nodes", SignedEdges], normalize="size")
    request = request_of(problem)
    solution = Scip(warm_start=False).prepare(problem).maximize(request)
    check_optimal(solution, request, records_of(problem.space, labelled_graphs()))


@pytest.mark.parametrize(
    ("solver", "space", "keys", "cause"),
    [
        (Highs, LABELLED, {"acquisition": "ucb"}, "solver: scip"),
        (Highs, {**LABELLED, "constraints": [no_adjacent_a]}, {}, "solver: scip"),
        (Scip, {**LABELLED, "encoding": "simplified"}, {}, "no pairwise distances"),
        (Scip, LABELLED, {"terms": [nx.density]}, "density cannot be written as a MIP; use `solver: native`"),
        pytest.param(
            Gurobi, {"type": "molecule", "atoms": 8}, {}, "solver: highs", marks=bundled_licence_only
        ),
        pytest.param(
            Gurobi, HARD, {"acquisition": "ucb"}, "allows 200 .*solver: scip", marks=bundled_licence_only
        ),
    ],
)
def test_prepare_names_a_solver_that_can_take_the_model(solver, space, keys, cause):
    with pytest.raises(ConfigError, match=cause):
        solver().prepare(problem_of(space, **keys))


@pytest.mark.parametrize("kernel", ["sp", "esp"])
def test_one_observation_leaves_only_the_spread_to_maximise(kernel):
    problem = problem_of({**LABELLED, "nodes": [1, 3]}, kernel, "ucb")
    request = request_of(problem, observations=1)
    solution = Scip(warm_start=False).prepare(problem).maximize(request)
    check_optimal(solution, request, records_of(problem.space, labelled_graphs()))
