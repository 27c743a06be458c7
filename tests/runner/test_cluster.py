import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphbo import Config, ConfigError
from graphbo.runner import cluster, run
from graphbo.runner.child import Cancelled

distributed = pytest.importorskip("distributed")

NAME_THE_PROCESSES = """
(HERE / 'pids').write_text(f'{os.getppid()} {os.getpid()}')
(HERE / 'started').touch()
time.sleep(600)
"""


@pytest.fixture(scope="module")
def scheduler():
    loopback = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        worker_dashboard_address="127.0.0.1:0",
        **loopback,
    ) as local:
        yield local.scheduler_address


def test_a_worker_killed_mid_trial_costs_no_result(scheduler, config_for, tmp_path, eventually, has_ended):
    body = "if call == 0:" + NAME_THE_PROCESSES.replace("\n", "\n    ")
    body += "\nif len(graph.edges) == 6: os._exit(9)\nreturn len(graph.edges)"
    space = {"type": "connected", "nodes": 4, "edges": [4, 6]}
    config = config_for(body, space=space, budget=4, workers=2, scheduler=scheduler)
    with ThreadPoolExecutor() as threads:
        running = threads.submit(run, config, tmp_path / "study", isolate=False)
        eventually((tmp_path / "started").exists)
        worker, evaluation = (tmp_path / "pids").read_text().split()
        os.kill(int(worker), signal.SIGKILL)
        trials = running.result().trials
    assert sorted(trial.value for trial in trials if trial.status == "complete") == [4, 4, 5]
    assert [trial.reason for trial in trials if trial.reason] == [
        "the objective's process exited with code 9"
    ]
    assert eventually(lambda: has_ended(evaluation))


def test_a_run_that_stops_takes_its_evaluations_off_the_cluster(
    scheduler, config_for, tmp_path, eventually, has_ended
):
    settings = Config.load(config_for(NAME_THE_PROCESSES)).model_dump(mode="json")
    workers = cluster.DaskWorkers(settings["objective"], settings["space"], scheduler)
    with ThreadPoolExecutor() as threads:
        evaluation = threads.submit(workers.evaluate, "2 | 0-1")
        try:
            eventually((tmp_path / "started").exists)
        finally:
            workers.cancel()
        assert isinstance(evaluation.exception(), Cancelled)
    workers.close()
    assert eventually(lambda: has_ended((tmp_path / "pids").read_text().split()[1]))


def test_an_address_with_no_scheduler(config_for, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved, pytest.raises(ConfigError, match="no Dask scheduler"):
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run(config_for("return 1", budget=1, scheduler=address), tmp_path / "study", isolate=False)
