import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from rdkit import Chem
from rdkit.Chem import QED

from graphbo import ConfigError, ObjectiveError, SolverError, Study, StudyError, runner
from graphbo.errors import WriteError
from graphbo.runner.evaluation import Outcome
from graphbo.runner.recording import record_outcome
from graphbo.study.store import Transaction

run = partial(runner.run, isolate=False)
QUICK = {
    "space": {"type": "molecule", "atoms": [3, 6]},
    "strategy": "random",
    "objective": {"type": "rdkit", "name": "qed"},
    "budget": 4,
}


def results(study):
    return [(trial.text, trial.value) for trial in study.trials]


def test_a_larger_budget_extends_the_study_as_if_it_had_never_stopped(tmp_path):
    seen = []
    run(QUICK, tmp_path / "a")
    extended = runner.run({**QUICK, "budget": 7}, tmp_path / "a", on_progress=seen.append)
    assert results(extended) == results(run({**QUICK, "budget": 7}, tmp_path / "b"))
    assert all(value == QED.qed(Chem.MolFromSmiles(text)) for text, value in results(extended))
    assert [progress.finished for progress in seen] == [4, 5, 6, 7]
    assert seen[-1].best.value == max(value for _, value in results(extended))
    assert results(run(QUICK, tmp_path / "a")) == results(extended)


def test_initial_data_and_abandoned_trials_cost_no_budget(tmp_path):
    (tmp_path / "known.csv").write_text("smiles,y\nCCO,0.1\nCCN,0.2")
    config = {**QUICK, "initial_data": tmp_path / "known.csv"}
    study = Study.create(config, tmp_path / "study")
    study.abandon(study.ask_batch(2)[0])
    trials = run(config, study.folder).trials
    assert [(trial.origin, trial.status) for trial in trials] == [
        *[("told", "complete")] * 2,
        ("ask", "abandoned"),
        ("ask", "pending"),
        *[("run", "complete")] * 3,
    ]


def test_batches_are_proposed_together_and_the_last_is_cut_to_the_budget(tmp_path):
    sizes = []
    config = {**QUICK, "batch": 3, "budget": 7}
    run(config, tmp_path, on_progress=lambda progress: sizes.append(len(Study(tmp_path).trials)))
    assert sizes == [0, 3, 3, 3, 6, 6, 6, 7]


def test_a_space_that_is_used_up_ends_the_run(config_for, tmp_path):
    config = config_for(
        "return len(graph.edges)", space={"type": "connected", "nodes": 4}, budget=50, batch=4
    )
    assert sorted(trial.value for trial in runner.run(config, tmp_path / "study").trials) == [
        3,
        3,
        4,
        4,
        5,
        6,
    ]


def test_each_way_of_failing_makes_a_failed_trial(config_for, tmp_path, eventually, has_ended):
    body = """
        if call == 1: raise KeyError('missing')
        if call == 2: return float('nan')
        if call == 3: return 'high'
        if call == 4: sys.exit(3)
        if call == 5: os.kill(os.getpid(), signal.SIGKILL)
        if call == 6:
            sleeper = subprocess.Popen(['sleep', '600'])
            (HERE / 'pid').write_text(str(sleeper.pid))
            sleeper.wait()
        print('chatter')
        return call
    """
    trials = run(config_for(body, budget=8, objective={"time_limit": 3}), tmp_path / "study").trials
    assert [trial.value for trial in trials] == [0, *[None] * 6, 7]
    causes = [
        "KeyError: 'missing' (objective.py, line",
        "nan",
        "'high'",
        "SystemExit: 3",
        "SIGKILL",
        "limit of 3 s",
    ]
    for trial, cause in zip(trials[1:7], causes, strict=True):
        assert trial.status == "failed" and cause in trial.reason
    assert len({trial.text for trial in trials}) == 8
    assert eventually(lambda: has_ended((tmp_path / "pid").read_text()))


def test_a_run_that_only_fails_stops_with_the_cause_and_can_be_mended(config_for, tmp_path):
    with pytest.raises(ObjectiveError, match=r"(?s)first 5 evaluations all failed.*ZeroDivisionError"):
        run(config_for("return 1 / 0", budget=20), tmp_path / "study")
    failed = [trial.text for trial in Study(tmp_path / "study").trials]
    mended = run(config_for("return 1", budget=5), tmp_path / "study", retry_failed=True)
    assert results(mended) == [(text, 1) for text in failed]


def test_a_free_worker_is_refilled_while_another_is_busy(config_for, tmp_path):
    body = """
        if call == 0: wait_for('call4')
        return int(os.environ['GRAPHBO_WORKER'])
    """
    workers = [trial.value for trial in run(config_for(body, budget=5, workers=2), tmp_path / "study").trials]
    assert sorted(map(workers.count, (0, 1))) == [1, 4]


def test_a_worker_exits_in_good_order(config_for, tmp_path):
    body = "import atexit\natexit.register((HERE / 'closed').touch)\nreturn 1"
    run(config_for(body, budget=1), tmp_path / "study")
    assert (tmp_path / "closed").exists()


def test_an_error_waits_for_the_evaluations_under_way(config_for, tmp_path, monkeypatch):
    add_proposals = Study.add_proposals

    def break_down(study, *arguments):
        if len(study.trials) == 2:
            (tmp_path / "broken").touch()
            raise SolverError("out of memory")
        return add_proposals(study, *arguments)

    monkeypatch.setattr(Study, "add_proposals", break_down)
    config = config_for("if call == 0: wait_for('broken'); time.sleep(0.5)\nreturn call", budget=5, workers=2)
    with pytest.raises(SolverError):
        run(config, tmp_path / "study")
    assert sorted(trial.value for trial in Study(tmp_path / "study").trials) == [0, 1]


def test_a_second_run_is_refused_and_a_value_told_meanwhile_is_kept(config_for, tmp_path, eventually):
    config = config_for("wait_for('go')\nreturn 1", budget=1)
    with ThreadPoolExecutor() as threads:
        first = threads.submit(run, config, tmp_path / "study")
        try:
            eventually((tmp_path / "call0").exists)
            with pytest.raises(StudyError, match="another run"):
                run(config, tmp_path / "study")
            text = Study(tmp_path / "study").tell(0, 2).text
        finally:
            (tmp_path / "go").touch()
        assert results(first.result()) == [(text, 2), (text, 1)]


def test_a_result_that_cannot_be_written_is_in_the_message(tmp_path, monkeypatch):
    study = Study.create(QUICK, tmp_path)
    trial, save = study.ask(), Transaction.save

    def save_to_a_full_disk(transaction, trials):
        transaction._connection.execute("PRAGMA query_only = ON")
        save(transaction, trials)

    monkeypatch.setattr(Transaction, "save", save_to_a_full_disk)
    with pytest.raises(WriteError, match=r"trial 0, .*0\.125"):
        record_outcome(study.store, trial, Outcome(0.125, "", 1.0))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"objective": None}, "objective: `run` needs"),
        ({"budget": None}, "budget: `run` needs"),
        ({"workers": 5000}, "1,?024"),
        ({"objective": {"type": "python", "function": "absent.py:f"}}, "no such file"),
    ],
)
def test_a_config_that_cannot_run_leaves_no_folder(tmp_path, change, cause):
    with pytest.raises(ConfigError, match=cause):
        run({**QUICK, **change}, tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_a_script_that_runs_itself_on_import_is_told_how_to_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from graphbo.runner import run\n"
        "def f(graph): return 1\n"
        f"run({{**{QUICK}, 'objective': {{'type': 'python', 'function': f}}}}, 'study', isolate=False)\n"
    )
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode and 'if __name__ == "__main__"' in result.stderr
