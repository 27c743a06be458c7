import json
import os
import subprocess
import sys

import networkx as nx
import pytest

from graphbo import Study

# The processes are forked after one of them has imported and compiled everything.
EIGHT_PROCESSES = """
import json, multiprocessing, sys
from graphbo import Study

def work(number):
    start.wait()
    study, told = Study(sys.argv[1]), []
    for step in range(3):
        trial = study.ask()
        told.append((trial.id, trial.text, study.tell(trial, 10 * number + step).value))
    extra = study.tell("2 | 0-1", -1 - number)
    return [*told, (extra.id, extra.text, extra.value)]

warm = Study.create(Study(sys.argv[1]).config, sys.argv[2])
for value in range(6):
    warm.tell(warm.ask(), value)
context = multiprocessing.get_context("fork")
start = context.Barrier(8)
with context.Pool(8) as pool:
    print(json.dumps(sum(pool.map(work, range(8), chunksize=1), [])))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_eight_processes_lose_nothing_and_share_no_proposal(tmp_path):
    study = Study.create({"space": {"type": "connected", "nodes": 6}, "initial": 4}, tmp_path / "study")
    command = [sys.executable, "-c", EIGHT_PROCESSES, study.folder, tmp_path / "warm"]
    told = json.loads(
        subprocess.check_output(command, env={**os.environ, "OMP_NUM_THREADS": "1"}, timeout=900)
    )
    trials = study.trials
    assert len(told) == 32
    assert [[trial.id, trial.text, trial.value] for trial in trials] == sorted(told)
    asked = [trial for trial in trials if trial.origin == "ask"]
    assert len(asked) == 24 and any(trial.certificate for trial in asked)
    assert not any(nx.is_isomorphic(a.graph, b.graph) for a in asked for b in asked if a.id < b.id)
