import csv
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from graphbo import Config, DataError, Optimizer, Study, StudyError, Sweep
from graphbo.cli import main
from graphbo.config.reading import read_yaml
from graphbo.spaces import NasBench201
from graphbo.sweep import run_sweep
from graphbo.sweep.reuse import sharing_files
from graphbo.tables import files


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def by_hand(config):
    """The graphs and values of a plain ask-and-tell loop over the same table."""
    with open(config["objective"]["path"]) as stream:
        table = {row["arch"]: float(row[config["objective"]["value"]]) for row in csv.DictReader(stream)}
    optimizer = Optimizer.from_config(config)
    for _ in range(config["budget"]):
        trial = optimizer.ask()
        optimizer.tell(trial, table[trial.text])
    return [(trial.text, trial.value) for trial in optimizer.trials]


def graphs_and_values(trials):
    return list(zip(trials["graph"], trials["value"], strict=True))


def test_the_command_runs_a_grid_around_a_cell_that_cannot_run(cells, tmp_path, capfd):
    sweep = {"strategy": ["bayesian", "evolution"], "solver": ["highs", "native"], "seed": [0, 1, 2]}
    config = {**cells, "acquisition": "ucb", "direction": "minimize"}
    (tmp_path / "c.yaml").write_text(json.dumps({**config, "sweep": sweep}))
    assert command("sweep", tmp_path / "c.yaml", "--out", tmp_path / "s") == 1
    out, err = capfd.readouterr()
    assert "3 of 3 runs failed at strategy=bayesian, solver=highs: solver: got 'highs'" in err

    trials, summary = (pd.read_csv(tmp_path / "s" / name) for name in ("trials.csv", "summary.csv"))
    assert len(trials) == 36
    assert trials["best"].equals(trials.groupby("run")["value"].cummin())
    assert (trials[trials["trial"] < 3].groupby(["seed", "trial"])["graph"].nunique() == 1).all()
    last = trials.query("strategy == 'bayesian' and seed == 2")
    assert graphs_and_values(last) == by_hand(
        {**config, "strategy": "bayesian", "solver": "native", "seed": 2}
    )

    expected = trials.groupby(["strategy", "seed"])["value"].min().groupby("strategy").agg(["mean", "sem"])
    assert summary[["finished", "failed"]].values.tolist() == [[0, 3], [3, 0], [3, 0]]
    assert summary[["mean", "standard_error"]][1:].values == pytest.approx(expected.values)
    assert out.splitlines()[3].split()[:3] == ["evolution", "-", f"{expected['mean']['evolution']:.6g}"]
    pd.testing.assert_frame_equal(Sweep(tmp_path / "s").summary(), summary)
    assert graphs_and_values(Sweep(tmp_path / "s").trials()) == graphs_and_values(trials)


def test_a_sweep_that_is_stopped_moved_extended_and_reordered_repeats_nothing(cells, tmp_path):
    (tmp_path / "old").mkdir()
    shutil.copy(cells["objective"]["path"], tmp_path / "old")
    config = {**cells, "objective": {**cells["objective"], "path": "cells.csv"}}
    (tmp_path / "old" / "c.yaml").write_text(json.dumps({**config, "sweep": {"seed": [0, 1, 2]}}))

    def interrupt(progress):
        if progress.latest:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_sweep(tmp_path / "old" / "c.yaml", tmp_path / "old" / "s", on_progress=interrupt)
    first, *others = Sweep(tmp_path / "old" / "s").runs
    assert [run.status for run in (first, *others)] == ["finished", "unfinished", "unfinished"]
    before = Study(tmp_path / "old" / "s" / first.folder).trials

    new = (tmp_path / "old").rename(tmp_path / "new")
    grid = "sweep={seed: [2, 0], budget: [8, 4], objective.value: [y, x]}"
    sweep = run_sweep(new / "c.yaml", new / "s", overrides=[grid, "workers=2"])
    after = Study(new / "s" / first.folder).trials
    assert len(after) == 8 and after[:6] == before
    for (seed, budget, value), trials in sweep.trials().groupby(["seed", "budget", "objective.value"]):
        objective = {**cells["objective"], "value": value}
        assert graphs_and_values(trials) == by_hand(
            {**cells, "objective": objective, "seed": seed, "budget": budget}
        )
    assert [cell.problem["objective.value"] for cell in sweep.cells] == ["y", "y", "x", "x"]

    seen = []
    run_sweep(new / "c.yaml", new / "s", overrides=[grid], on_progress=seen.append)
    assert seen == [(8, 8, None)]


def test_a_run_that_ends_its_process_or_raises_costs_only_itself(cells, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os\n"
        "from graphbo.strategies import RandomSearch\n"
        "class Exits(RandomSearch):\n"
        "    def propose(self, *arguments): os._exit(7)\n"
        "class Raises(RandomSearch):\n"
        "    def propose(self, *arguments): raise KeyError('oops')\n"
    )
    strategies = [f"{tmp_path}/mine.py:Exits", f"{tmp_path}/mine.py:Raises", "random"]
    sweep = run_sweep({**cells, "budget": 100, "sweep": {"strategy": strategies}}, tmp_path / "s")
    exits, raises, works = sweep.runs
    assert "exited with code 7" in exits.reason and "KeyError: 'oops'" in raises.reason
    assert works.status == "finished"
    # The space has 15 distinct cells, so the last run stops short of its budget.
    assert sweep.trials().groupby("strategy", sort=False).size().tolist() == [3, 3, 15]
    assert sweep.summary()["mean"].isna().tolist() == [True, True, False]


def test_on_dask(cells, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        config = {**cells, "workers": 2, "scheduler": cluster.scheduler_address}
        sweep = run_sweep({**config, "sweep": {"seed": [0, 1], "objective.value": ["x", "z"]}}, tmp_path)
        ran = cluster.scheduler.n_tasks
    assert ran == 4
    assert [run.status for run in sweep.runs] == ["finished", "failed"] * 2
    assert graphs_and_values(sweep.trials().query("seed == 1")) == by_hand({**cells, "seed": 1})


def test_bad_input_is_refused(cells, tmp_path, capfd):
    (tmp_path / "c.yaml").write_text(
        json.dumps({**cells, "sweep": {"seed": [0], "kernel.trems": [["paths"]]}})
    )
    assert command("sweep", tmp_path / "c.yaml", "--out", tmp_path / "s") == 2
    assert "did you mean 'terms'" in capfd.readouterr().err and not (tmp_path / "s").exists()
    config = {**cells, "sweep": {"seed": [0]}}
    with pytest.raises(DataError, match=r"no run could start.*absent\.csv"):
        run_sweep(config, tmp_path / "s", overrides=["objective.path=absent.csv"])
    with pytest.raises(StudyError, match="holds a single study"):
        run_sweep(config, Study.create(cells, tmp_path / "one").folder)
    with pytest.raises(StudyError, match="holds no sweep"):
        Sweep(tmp_path / "one")
    for content, message in (('{"format": 99}', "format 99"), ("[", "delete it")):
        (tmp_path / "s" / "sweep.json").write_text(content)
        with pytest.raises(StudyError, match=message):
            run_sweep(config, tmp_path / "s")


def test_later_runs_of_a_process_read_no_file_again(cells, monkeypatch):
    def start(seed):
        plain = Config.load({**cells, "candidates": cells["objective"]["path"], "seed": seed})
        config = sharing_files(plain)
        assert config.model_dump(mode="json") == plain.model_dump(mode="json")
        text = Optimizer.from_config(config).ask().text
        return text, config.objective.bind(config.space)(text)

    expected = by_hand({**cells, "candidates": cells["objective"]["path"], "seed": 1, "budget": 1})
    start(0)
    monkeypatch.setattr(files, "read_sheets", None)
    monkeypatch.setattr(NasBench201, "why_outside", None)
    assert [start(1)] == expected


def test_the_example_compares_four_kernels_with_the_baselines(data_file, tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHBO_DATA", str(data_file("nasbench201.csv.gz").parent))
    example = Path(__file__).parents[2] / "configs" / "sweep.yaml"
    summary = run_sweep(example, tmp_path, overrides=["budget=11", "workers=1", "sweep.seed=[0]"]).summary()
    assert summary["kernel"].fillna(summary["strategy"]).tolist() == [
        "ssp",
        "sp",
        "essp",
        "esp",
        "random",
        "evolution",
    ]
    assert summary["mean"].between(60, 73.5).all() and len(read_yaml(example)["sweep"]["seed"]) > 1
