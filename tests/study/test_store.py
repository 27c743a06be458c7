import csv
import io
import math
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from graphbo import Certificate, Study, StudyError
from graphbo.runner import run
from graphbo.study import EXPORT_COLUMNS, Store, StoredTrial, export_row, formats
from graphbo.tables import write_csv

FORMATS = Path(__file__).parent / "formats"
CONFIG = {"space": {"type": "connected", "nodes": 5}, "strategy": "random"}


@pytest.fixture
def store(tmp_path):
    study = Study.create(CONFIG, tmp_path)
    study.tell(study.ask(), 1.0)
    return study.store


def execute(store, statement):
    with closing(sqlite3.connect(store.folder / "study.db")) as connection:
        return connection.execute(statement).fetchall()


def test_a_trial_is_stored_whole(store):
    certificate = Certificate("feasible", 0.1 + 0.2, math.inf, "highs", 1.5, "time limit")
    trial = StoredTrial(1, "5 |", certificate=certificate, given="é", origin="run", fit_seconds=0.25)
    trial.finish(1e-300)
    trial.finish(None, "bad byte \udcff")
    with store.writing() as transaction:
        transaction.save([trial])
    assert store.trials()[1] == trial
    assert {"python", "graphbo", "botorch", "rdkit"} <= set(store.setup().versions)


@pytest.mark.parametrize("number", range(1, formats.current_format() + 1))
def test_a_study_of_each_format_opens_and_continues(tmp_path, number):
    folder = shutil.copytree(FORMATS / str(number), tmp_path / "copy")
    assert execute(Store(folder / "study"), "PRAGMA user_version") == [(number,)]
    stream = io.StringIO()
    write_csv(stream, EXPORT_COLUMNS, map(export_row, Store(folder / "study").trials()))
    recorded = list(csv.DictReader((folder / "export.csv").read_text().splitlines()))
    exported = csv.DictReader(stream.getvalue().splitlines())
    assert all(old.items() <= new.items() for old, new in zip(recorded, exported, strict=True))
    trials = run(folder / "config.yaml", folder / "study", isolate=False).trials
    assert len(trials) > len(recorded) and trials[-1].status == "complete"


def test_an_older_format_is_read_as_it_is_and_upgraded_by_a_write(store, monkeypatch):
    old = formats.current_format()
    monkeypatch.setattr(formats, "STEPS", [*formats.STEPS, ("UPDATE trials SET value = 2 * value",)])
    assert store.trials()[0].value == 2
    assert execute(store, "PRAGMA user_version") == [(old,)]
    Study(store.folder).ask()
    assert execute(store, "PRAGMA user_version") == [(old + 1,)]
    assert store.trials()[0].value == 2


def test_a_newer_format_is_refused_by_name(store):
    execute(store, "PRAGMA user_version = 99")
    for action in (lambda: Study(store.folder), lambda: Study.create(CONFIG, store.folder)):
        with pytest.raises(StudyError, match="format 99"):
            action()


def test_what_is_not_a_study_is_named_and_left_alone(tmp_path):
    with pytest.raises(StudyError, match="holds no study"):
        Study(tmp_path / "absent")
    execute(Store(tmp_path), "CREATE TABLE recipes (name)")
    with pytest.raises(StudyError, match="other program"):
        Study.create(CONFIG, tmp_path)
    (tmp_path / "study.db").write_text("not a database, " * 20)
    with pytest.raises(StudyError, match="damaged"):
        Study.create(CONFIG, tmp_path)
    with pytest.raises(StudyError, match="it is a file"):
        Study.create(CONFIG, tmp_path / "study.db")


def test_an_interrupted_creation_does_not_block_the_next(tmp_path):
    (tmp_path / "study.db").touch()
    assert Study.create(CONFIG, tmp_path).trials == []


FILL_THE_DISK = """
import resource, sys
from graphbo import Study
from graphbo.errors import WriteError
study = Study(sys.argv[1])
for limit in (0, 5_000, (study.folder / "study.db").stat().st_size + 8_192):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        study.tell_file(sys.argv[2])
    except WriteError as error:
        print(error)
"""


def test_a_write_that_runs_out_of_room_leaves_the_study_as_it_was(store, tmp_path):
    pytest.importorskip("resource")
    results = tmp_path / "results.csv"
    results.write_text("graph,value\n" + "".join(f"2 | 0-1,{value}\n" for value in range(2000)))
    before = store.trials()
    said = subprocess.check_output([sys.executable, "-c", FILL_THE_DISK, store.folder, results], text=True)
    assert said.count("cannot write") == 3
    assert store.trials() == before
    assert execute(store, "PRAGMA integrity_check") == [("ok",)]
    assert len(Study(store.folder).tell_file(results).added) == 2000
