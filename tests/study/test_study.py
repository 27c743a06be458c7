import math
import pickle
import shutil

import networkx as nx
import pytest

from graphbo import ConfigError, DataError, SpaceExhausted, Study, StudyError
from graphbo.study import StoredTrial

CONFIG = {"space": {"type": "molecule", "atoms": [3, 6]}, "strategy": "random"}


@pytest.fixture
def study(tmp_path):
    return Study.create(CONFIG, tmp_path / "study")


def states(study):
    return [(trial.status, trial.value) for trial in Study(study.folder).trials]


def test_every_step_is_on_disk_when_it_returns(study):
    first, second, third, fourth = study.ask_batch(4)
    assert states(study) == [("pending", None)] * 4
    study.tell(first, 1.5)
    study.tell(second.graph, 2)
    study.fail(third, "did not dissolve")
    study.abandon(fourth.id)
    assert states(study) == [("complete", 1.5), ("complete", 2), ("failed", None), ("abandoned", None)]
    best = Study(study.folder).best
    assert best.id == 1 and nx.is_isomorphic(best.graph, second.graph)
    assert study.trials[2].reason == "did not dissolve"


def test_a_reopened_study_proposes_what_an_open_one_does(study, tmp_path):
    Study.create(CONFIG, tmp_path / "other")
    assert [study.ask().text for _ in range(3)] == [Study(tmp_path / "other").ask().text for _ in range(3)]


def test_a_study_and_its_trials_can_be_sent_to_another_process(study):
    trial = study.ask()
    other, copy = pickle.loads(pickle.dumps((study, trial)))
    other.tell(copy, len(copy.graph))
    assert states(study) == [("complete", len(trial.graph))]


def test_a_graph_that_was_never_asked_for_keeps_its_spelling(study, caplog):
    trial = study.tell("OCC.[Na+]", 1)
    assert (trial.text, trial.given, trial.origin) == ("CCO", "OCC.[Na+]", "told")
    assert "dropped" in caplog.text


def test_a_value_is_only_replaced_on_purpose(study):
    trial = study.ask()
    study.tell(trial, 1)
    study.tell(trial, 1)
    with pytest.raises(StudyError, match=r"already has the value 1\.0"):
        study.tell(trial, 2)
    assert study.correct(trial, 3).earlier_values == (1,)
    assert states(study) == [("complete", 3)]


def test_a_late_result_of_an_abandoned_trial_is_kept(study):
    [trial] = study.abandon(study.ask())
    assert study.tell(trial, 4).status == "complete"


@pytest.mark.parametrize(
    ("action", "error", "cause"),
    [
        (lambda study: study.tell(0, math.nan), DataError, "not finite"),
        (lambda study: study.tell(0, "1"), DataError, "not a number"),
        (lambda study: study.tell(7, 1), StudyError, "no trial 7"),
        (lambda study: study.tell("C1C", 1), DataError, "C1C"),
        (lambda study: study.tell(StoredTrial(0, "other"), 1), StudyError, "not other"),
        (lambda study: study.correct(0, 1), StudyError, "is pending"),
        (lambda study: study.abandon(0, 10**30), StudyError, "no trial"),
        (lambda study: study.ask_batch(0), ConfigError, "1 or more"),
    ],
)
def test_a_refused_call_changes_nothing(study, action, error, cause):
    study.ask()
    with pytest.raises(error, match=cause):
        action(study)
    assert states(study) == [("pending", None)]


def test_an_abandoned_graph_comes_back_and_a_failed_one_does_not(tmp_path):
    study = Study.create({"space": {"type": "connected", "nodes": 3}, "strategy": "random"}, tmp_path)
    failed, abandoned = study.ask_batch(5)
    study.fail(failed, "no")
    study.abandon(abandoned)
    assert study.ask().text == abandoned.text
    with pytest.raises(SpaceExhausted):
        study.ask()


def test_a_graph_told_during_a_solve_is_not_proposed(study):
    offers = iter(["CCO", "CCN"])

    def propose(history, count):
        text = next(offers)
        Study(study.folder).tell("OCC" if text == "CCO" else "CCC", 1)
        return [StoredTrial(len(history), text)]

    [trial] = study.add_proposals(propose, 1, "ask")
    assert (trial.id, [trial.text for trial in study.trials]) == (2, ["CCO", "CCC", "CCN"])


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ({"space": {"type": "molecule", "atoms": [3, 7]}}, r"space.atoms: was \[3, 6\], is now \[3, 7\]"),
        ({"space": "nasbench201"}, "space.type: was 'molecule', is now 'nasbench201'$"),
        ({"direction": "minimize"}, "direction: was 'maximize', is now 'minimize'"),
        ({"objective": {"type": "rdkit", "name": "logp"}}, "objective.name: was 'qed', is now 'logp'"),
    ],
)
def test_another_problem_is_refused_with_the_difference(tmp_path, change, shown):
    config = {**CONFIG, "objective": {"type": "rdkit", "name": "qed"}}
    Study.create(config, tmp_path).tell("CCO", 0.4)
    with pytest.raises(StudyError, match=shown):
        Study.create({**config, **change}, tmp_path)
    assert Study(tmp_path).config == Study.create(config, tmp_path).config


def test_other_settings_may_change_and_so_may_an_objective_with_no_result(tmp_path):
    Study.create({**CONFIG, "objective": {"type": "rdkit", "name": "logp"}}, tmp_path).ask()
    config = {**CONFIG, "objective": {"type": "rdkit", "name": "qed"}}
    Study.create(config, tmp_path).tell(0, 1)
    Study.create({**config, "objective": {**config["objective"], "time_limit": 5}, "batch": 3}, tmp_path)
    assert Study(tmp_path).config.batch == 3


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "known.csv").write_text("trial,smiles,y\nA1,CCO,1\nA2,CCN,2\nA3,CCC,\n")
    (folder / "list.smi").write_text("CCO\nCCN\nCCC\n")
    (folder / "f.py").write_text("def f(graph): return 1")
    (folder / "c.yaml").write_text(
        "space: {type: molecule, atoms: 3}\nstrategy: random\ncandidates: list.smi\ninitial_data: known.csv\n"
        "objective: {type: python, function: 'f.py:f'}\n"
    )
    Study.create(folder / "c.yaml", folder / "study")
    return folder


def test_initial_data_is_told_once_and_a_correction_stays(project):
    Study(project / "study").correct(0, 5)
    assert states(Study.create(project / "c.yaml", project / "study")) == [("complete", 5), ("complete", 2)]


def test_bad_initial_data_leaves_no_study(project):
    (project / "known.csv").write_text("smiles,y\nC1C,1")
    with pytest.raises(DataError, match="line 2"):
        Study.create(project / "c.yaml", project / "new")
    assert not (project / "new").exists()


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_study_follows_its_project(project, tmp_path, move):
    moved = tmp_path / "far" / "away"
    move(project, moved)
    assert Study(moved / "study").config.candidates.path == moved / "list.smi"
    assert Study(moved / "study").ask().text == "CCC"
    assert len(Study.create(moved / "c.yaml", moved / "study").trials) == 3


def test_a_study_moved_alone_keeps_its_files(project, tmp_path):
    shutil.move(project / "study", tmp_path / "alone")
    (tmp_path / "list.smi").write_text("NNN")
    assert Study(tmp_path / "alone").ask().text == "CCC"


def test_an_edited_objective_is_said_and_another_file_is_refused(project, caplog):
    (project / "f.py").write_text("def f(graph): return 2")
    Study.create(project / "c.yaml", project / "study")
    assert "f.py has changed" in caplog.text
    (project / "g.py").write_text("def f(graph): return 3")
    (project / "c.yaml").write_text((project / "c.yaml").read_text().replace("f.py", "g.py"))
    with pytest.raises(StudyError, match=r"objective\.function"):
        Study.create(project / "c.yaml", project / "study")
