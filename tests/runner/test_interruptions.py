import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from graphbo import Study
from graphbo.runner import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks, and signals process groups")


def test_runs_killed_at_random_moments_end_like_an_unbroken_one(tmp_path):
    command = [sys.executable, Path(__file__).with_name("killer.py")]
    environment = {**os.environ, "OMP_NUM_THREADS": "1"}
    seen = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=900))
    unbroken = seen["unbroken"]
    assert [proof for *_, proof in unbroken] == [None] * 3 + ["optimal"] * 13
    for attempts in seen["studies"]:
        finished = []
        for attempt in attempts:
            assert not set(attempt["evaluated"]) & {text for text, *_ in finished}
            now = [trial for trial in attempt["trials"] if trial[1] == "complete"]
            assert now == unbroken[: len(now)] and len(now) >= len(finished)
            assert set(attempt["reported"]) <= {text for text, *_ in now}
            finished = now
        assert attempts[-1]["trials"] == unbroken
    kills = [attempt["trials"] for attempts in seen["studies"] for attempt in attempts if attempt["killed"]]
    assert len(kills) >= 20
    assert {trials[-1][1] for trials in kills if trials} == {"pending", "complete"}


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(config):
        (tmp_path / "c.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "graphbo", "run", "c.yaml", "--out", "study"]
        # A shell's background job, which the tests may be, inherits an ignored Ctrl-C.
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        processes.append(
            subprocess.Popen(command, cwd=tmp_path, start_new_session=True, stderr=subprocess.PIPE)
        )
        signal.signal(signal.SIGINT, previous)
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_ends_the_workers_and_the_trial_is_evaluated_again(
    start, config_for, tmp_path, eventually, has_ended, number, code
):
    body = """
        if call == 1:
            sleeper = subprocess.Popen(['sleep', '600'])
            (HERE / 'pids').write_text(f'{os.getpid()} {sleeper.pid}')
            (HERE / 'started').touch()
            sleeper.wait()
        return call
    """
    config = config_for(body, budget=3)
    process = start(config)
    eventually((tmp_path / "started").exists)
    os.killpg(process.pid, number)
    assert process.wait(60) == code
    eventually(lambda: all(map(has_ended, (tmp_path / "pids").read_text().split())))
    assert b"Traceback" not in process.stderr.read()
    assert [trial.status for trial in Study(tmp_path / "study").trials] == ["complete", "pending"]
    assert [trial.value for trial in run(config, tmp_path / "study", isolate=False).trials] == [0, 2, 3]


STUCK_SPACE = """
import ctypes, pathlib
from graphbo.spaces import Connected
HERE = pathlib.Path(__file__).parent

class Stuck(Connected):
    def sample(self, rng):
        if (HERE / "call0").exists():
            (HERE / "stuck").touch()
            while True:
                ctypes.PyDLL(None).system(b"sleep 600")
        return super().sample(rng)
"""


def test_while_a_proposal_holds_the_interpreter_results_are_saved_and_ctrl_c_works(
    start, config_for, tmp_path, eventually
):
    (tmp_path / "space.py").write_text(STUCK_SPACE)
    space = {"type": "space.py:Stuck", "nodes": 5}
    process = start(
        config_for("if call == 1: wait_for('stuck')\nreturn call", space=space, budget=5, workers=2, batch=2)
    )
    eventually((tmp_path / "stuck").exists)
    eventually(lambda: [trial.status for trial in Study(tmp_path / "study").trials] == ["complete"] * 2)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 130
