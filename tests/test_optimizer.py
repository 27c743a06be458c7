import networkx as nx
import numpy as np
import pandas as pd
import pytest
from botorch.exceptions import ModelFittingError
from rdkit import Chem
from rdkit.Chem import Crippen

from graphbo import ConfigError, DataError, GraphBOError, GraphError, Optimizer, SpaceExhausted
from graphbo.acquisition import Ucb, gp
from graphbo.kernels import Sp
from graphbo.solvers import Native
from graphbo.solvers.base import Solution
from graphbo.spaces import Connected, Molecule
from tests.brute_force import all_graphs

SMALL = {"type": "molecule", "atoms": [1, 5]}


def logp(text):
    return Crippen.MolLogP(Chem.MolFromSmiles(text))


def run(optimizer, steps, objective=logp):
    for _ in range(steps):
        trial = optimizer.ask()
        optimizer.tell(trial, objective(trial.text))
    return optimizer


@pytest.mark.parametrize(("direction", "best"), [("maximize", max), ("minimize", min)])
def test_finds_one_of_the_best_molecules(direction, best):
    optimizer = run(Optimizer(SMALL, direction=direction), 35)
    values = np.array([logp(text) for text in all_graphs(SMALL)])
    assert optimizer.best.value == best(trial.value for trial in optimizer.trials)
    better = values > optimizer.best.value if direction == "maximize" else values < optimizer.best.value
    assert better.mean() < 0.002
    assert [trial.certificate is None for trial in optimizer.trials] == [True] * 10 + [False] * 25


def test_typed_objects_and_config_agree():
    typed = Optimizer(
        Molecule(atoms=[1, 5]), kernel=Sp(), acquisition=Ucb(beta=4), solver=Native(), initial=3
    )
    config = {
        "space": SMALL,
        "kernel": "sp",
        "acquisition": {"type": "lcb", "beta": 4},
        "solver": "native",
        "initial": 3,
    }
    assert [t.text for t in run(typed, 6).trials] == [
        t.text for t in run(Optimizer.from_config(config), 6).trials
    ]


def test_a_proposal_depends_only_on_seed_number_and_data():
    first = Optimizer(SMALL, acquisition="thompson", initial=2)
    first.tell_many([("BrCCCCCC", 1.0), ("ClCC", 2.0)])
    run(first, 4)
    second = Optimizer(SMALL, acquisition="thompson", initial=2)
    second.tell("ICCS", 0.0)
    second.predict(["ClCCCCCCCCl"])
    second.restore(first.trials)
    ours, theirs = first.ask(), second.ask()
    assert ours.text == theirs.text
    assert ours.certificate.value == pytest.approx(theirs.certificate.value, abs=1e-9)


def test_strategies_share_their_initial_graphs():
    runs = [
        run(Optimizer(SMALL, strategy=name, initial=4), 20).trials
        for name in ("bayesian", "random", "evolution")
    ]
    assert len({tuple(trial.text for trial in trials[:4]) for trials in runs}) == 1
    assert all(len({trial.text for trial in trials}) == 20 for trials in runs)


def test_evolution_mutates_a_good_parent():
    strategy = {"type": "evolution", "population": 4, "tournament": 4}
    optimizer = run(Optimizer("nasbench201", strategy=strategy, initial=4), 4, len)
    child, parent = optimizer.ask().text.split("|"), optimizer.best.text.split("|")
    assert sum(a != b for a, b in zip(child, parent, strict=True)) == 1


@pytest.mark.parametrize("acquisition", ["thompson", "ucb"])
def test_a_batch_is_distinct_and_ends_with_the_space(acquisition):
    optimizer = run(Optimizer(Connected(nodes=5), acquisition=acquisition, initial=3), 3, len)
    assert len({trial.text for trial in optimizer.ask_batch(50)}) == 21 - 3
    with pytest.raises(SpaceExhausted):
        optimizer.ask_batch(2)


def test_ucb_looks_away_from_pending_graphs():
    optimizer = run(Optimizer(SMALL, acquisition={"type": "ucb", "beta": 9}), 10)
    first = optimizer.ask()
    optimizer.ask()
    assert optimizer.acquisition(first.text)[0] < first.certificate.value - 0.1


@pytest.mark.parametrize("kernel", ["sp", "esp", "gsp"])
@pytest.mark.parametrize("values", [[1.0], [2.0, 2.0, 2.0], [0.0, 0.0], [1e308, -1e308, 1e-308]])
@pytest.mark.parametrize("targets", ["rank", "standardize"])
def test_degenerate_results_do_not_stop_the_loop(kernel, values, targets):
    optimizer = Optimizer(SMALL, kernel=kernel, targets=targets, initial=1)
    optimizer.tell_many(zip(["C", "CO", "CCN"], values, strict=False))
    certificate = optimizer.ask().certificate
    assert certificate.status == "optimal" and np.isfinite(certificate.value)


def test_a_failed_fit_is_reported_and_the_loop_goes_on(monkeypatch, caplog):
    def fail(*arguments, **keywords):
        raise ModelFittingError("no luck")

    monkeypatch.setattr(gp, "fit_gpytorch_mll", fail)
    assert run(Optimizer(SMALL, initial=3), 4).trials[-1].certificate.status == "optimal"
    assert "GP fit failed" in caplog.text


def test_with_no_incumbent_a_valid_new_graph_is_proposed(monkeypatch, caplog):
    optimizer = run(Optimizer(SMALL, initial=3), 3)
    monkeypatch.setattr(
        optimizer._loop.prepared_search(), "maximize", lambda request: Solution(None, False, np.inf)
    )
    trial = optimizer.ask()
    assert trial.text in set(all_graphs(SMALL)) - {earlier.text for earlier in optimizer.trials[:3]}
    assert trial.certificate.status == "feasible" and "found no graph" in trial.certificate.note
    assert optimizer.acquisition(all_graphs(SMALL)).max() <= trial.certificate.bound < np.inf
    assert "found no graph" in caplog.text


def test_the_life_of_a_trial():
    optimizer = Optimizer(Connected(nodes=3))
    first, second = optimizer.ask_batch(2)
    assert optimizer.tell(nx.relabel_nodes(first.graph, str), 1.0) is first
    assert optimizer.tell(first.text, 3.0).id == 2
    with pytest.raises(DataError, match="correct"):
        optimizer.tell(first, 2.0)
    assert optimizer.correct(first, 5.0) is optimizer.best
    optimizer.abandon(second)
    again = optimizer.ask()
    assert again.text == second.text
    optimizer.fail(again, "melted")
    with pytest.raises(SpaceExhausted):
        optimizer.ask()


@pytest.mark.parametrize("bad", [("CC", float("nan")), ("CC", "3"), ("CC", None), ("C(", 1.0), (7, 1.0)])
def test_one_bad_result_changes_nothing(bad):
    optimizer = Optimizer(SMALL)
    with pytest.raises(DataError):
        optimizer.tell_many([("CO", 1.0), bad])
    assert optimizer.trials == [] and optimizer.best is None
    with pytest.raises(GraphBOError):
        optimizer.acquisition(["CC"])


@pytest.mark.parametrize(
    ("name", "column", "rows"),
    [
        ("delaney-processed.csv", "measured log solubility in mols per litre", 1128),
        ("SAMPL.csv", "expt", 642),
    ],
)
def test_public_data_trains_the_model_as_distributed(name, column, rows, data_file, caplog):
    data = {"path": data_file(name), "graph": "smiles", "value": column}
    optimizer = Optimizer(SMALL, initial_data=data, kernel="sp")
    assert len(optimizer.trials) == rows
    assert "outside the space" in caplog.text and "stereo" in caplog.text
    assert optimizer.ask().text in all_graphs(SMALL)


def test_predictions_are_calibrated_on_held_out_data(data_file):
    table = pd.read_csv(data_file("SAMPL.csv")).sample(frac=1, random_state=0)
    known, new = table[:300], table[300:]
    optimizer = Optimizer(SMALL, direction="minimize")
    optimizer.tell_many(zip(known.smiles, known.expt, strict=True))
    median, lower, upper = optimizer.predict(new.smiles)
    assert np.abs(median - new.expt).median() < 1
    assert 0.8 < ((lower <= new.expt) & (new.expt <= upper)).mean() < 0.98


def test_given_noise_sets_the_interval_of_a_repeated_graph():
    optimizer, rng = Optimizer(SMALL, noise=0.5, targets="standardize"), np.random.default_rng(0)
    optimizer.tell_many((text, mean + 0.5 * rng.normal()) for text, mean in [("CC", 10), ("CO", 20)] * 50)
    median, lower, upper = optimizer.predict("CO", level=0.95)
    assert median[0] == pytest.approx(20, abs=0.2)
    assert upper[0] - lower[0] == pytest.approx(2 * 1.96 * 0.5, rel=0.05)


@pytest.mark.parametrize(
    ("kernel", "acquisition"), [("auto", "auto"), ("sp", "thompson"), ("sp", "ucb"), ("esp", "ucb")]
)
def test_candidates_are_scored_exactly(kernel, acquisition):
    listed = all_graphs(SMALL)[10:]
    optimizer = run(Optimizer(SMALL, candidates=listed, kernel=kernel, acquisition=acquisition), 12)
    seen = {trial.text for trial in optimizer.trials}
    trial = optimizer.ask()
    assert len(listed) > 2048 and seen | {trial.text} <= set(listed)
    assert trial.certificate.status == "optimal"
    assert trial.certificate.value == pytest.approx(optimizer.acquisition(set(listed) - seen).max())


def test_candidates_say_what_is_left_out_and_run_out(tmp_path, caplog):
    (tmp_path / "list.smi").write_text("CCO\nOCC\nCCCCCCCC\nCN\n")
    optimizer = run(Optimizer.from_config({"space": SMALL}, candidates=tmp_path / "list.smi"), 2)
    assert "earlier one: 1 of 4" in caplog.text and "left out: 1 of 4" in caplog.text
    with pytest.raises(SpaceExhausted):
        optimizer.ask()
    with pytest.raises(GraphError, match=r"(?s)index 0.*index 2"):
        Optimizer(SMALL, candidates=["C(", "C", "Xx"])


PLUGINS = """
import networkx as nx
from graphbo.spaces import Connected

class Bipartite(Connected):
    def why_outside(self, graph):
        return super().why_outside(graph) or (None if nx.is_bipartite(graph) else "it has an odd cycle")

def triangles(graph):
    return [sum(nx.triangles(graph).values()) / 3, -max(dict(graph.degree).values())]

class Hub:
    def __call__(self, graph):
        return [graph.size() - len(graph)]

    def expressions(self, block):
        return [sum(edge if u < v else -edge for (u, v), edge in block.A.items() if u <= v)]
"""


@pytest.mark.parametrize(
    ("space", "term", "solver"),
    [
        ("Bipartite", None, "native"),
        ("Bipartite", None, "highs"),
        (None, "triangles", "auto"),
        (None, "Hub", "highs"),
    ],
)
def test_own_spaces_and_terms_plug_in_exactly(space, term, solver, tmp_path):
    file = tmp_path / "own.py"
    file.write_text(PLUGINS)
    keys = {"type": f"{file}:{space}" if space else "connected", "nodes": [3, 5]}
    kernel = {"type": "ssp", "terms": ["unlabelled_paths", f"{file}:{term}"]} if term else "ssp"
    optimizer = run(Optimizer(keys, kernel=kernel, solver=solver, initial=4), 5, len)
    graphs = [g for g in all_graphs({"type": "connected", "nodes": [3, 5]}) if term or nx.is_bipartite(g)]
    still_open = set(map(optimizer.space.text, graphs)) - {trial.text for trial in optimizer.trials}
    trial = optimizer.ask()
    assert trial.text in still_open
    assert trial.certificate.value == pytest.approx(optimizer.acquisition(still_open).max(), abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "spp"}, "kernel: got 'spp'.*did you mean 'sp'"),
        ({"kernel": {"type": "sp", "terms": ["path"]}}, "kernel.terms.0: got 'path'.*did you mean 'paths'"),
        ({"kernel": "esp", "acquisition": "thompson"}, "acquisition: got 'thompson'.*ucb"),
        ({"kernel": "gsp", "solver": "scip"}, "no MIP form.*native"),
        ({"acquisition": "ucb", "solver": "highs"}, "solver: got 'highs'.*scip"),
        ({"acquisition": {"type": "ucb", "beta": -1}}, "acquisition.beta: got -1"),
        ({"solver": {"type": "native", "timelimit": 3}}, "solver.timelimit: got 3.*time_limit"),
        ({"direction": "up"}, "direction: got 'up'.*minimize"),
        ({"seed": True}, "seed: got True"),
        ({"space": {"type": "connected"}}, "space.nodes: this key is required"),
        ({"space": {"type": "connected", "nodes": [5, 3]}}, r"space.nodes: got \[5, 3\]"),
        ({"space": {"type": "connected", "nodes": 65}}, "space.nodes: got 65.*1 to 64"),
        ({"space": {"type": "connected", "nodes": 5, "edges": 3}}, "space.edges.*4 to 10"),
        ({"space": {"type": "connected", "nodes": 5, "degree": 3}}, "no graph.*degree"),
        ({"space": {"type": "dag", "nodes": 9, "symmetry": "ancestors"}}, "graphs would be lost"),
        ({"space": {"type": "connected", "nodes": 4, "encoding": "simplified"}}, "distances"),
        ({"space": {**SMALL, "elements": ["C", "Xx"]}}, "space.elements.1: got 'Xx'.*'Cl'"),
        ({"candidates": ["CCCCCCCC"]}, "candidates: none lies in the space"),
    ],
)
def test_mistakes_name_the_key_and_what_is_allowed(settings, message):
    with pytest.raises(ConfigError, match=message):
        Optimizer.from_config({"space": SMALL, **settings})


def test_local_search_does_not_depend_on_how_graphs_were_spelled():
    spellings = [["OCC(N)c1ccccc1", "N#CCCOC"], ["c1ccc(cc1)C(CO)N", "COCCC#N"]]
    proposals = set()
    for texts in spellings:
        optimizer = Optimizer(
            {"type": "molecule", "atoms": [5, 25]}, initial=2, solver={"type": "native", "moves": 2000}
        )
        optimizer.tell_many(zip(texts, (1.0, 2.0), strict=True))
        proposals.add(optimizer.ask().text)
    assert len(proposals) == 1


@pytest.mark.parametrize("labels", [(1.0, 2.0), ("1", "2"), np.array([1, 2])])
def test_labels_of_another_type_are_the_same_labels(labels):
    graph, optimizer = nx.path_graph(2), Optimizer(Connected(nodes=2, node_labels=[1, 2]))
    nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
    assert optimizer.tell(graph, 0.0).text == "1 2 | 0-1"
    assert {trial.text for trial in optimizer.ask_batch(5)} == {"1 1 | 0-1", "2 2 | 0-1"}


@pytest.mark.parametrize(
    "space",
    [
        {"type": "connected", "nodes": 20, "degree": 10},
        {"type": "molecule", "atoms": [10, 20], "include": ["[$([CX3](=O)[OH]);!$(CN)]"]},
        {
            "type": "molecule",
            "atoms": [10, 25],
            "elements": ["C", "N", "O", "S"],
            "include": ["c1ccc2ccccc2c1", "S(=O)(=O)N"],
        },
    ],
)
def test_tight_rules_still_give_random_graphs(space):
    optimizer = Optimizer(space)
    assert all(optimizer.space.contains(trial.text) for trial in optimizer.ask_batch(3))


def test_a_space_too_large_to_list_still_ends():
    optimizer = Optimizer(Connected(nodes=12, edges=66), strategy="random")
    optimizer.ask()
    with pytest.raises(SpaceExhausted, match="not proved"):
        optimizer.ask()
