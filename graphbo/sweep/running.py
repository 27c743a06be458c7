"""Bring every run of a sweep to its budget."""

import logging
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from graphbo.errors import ConfigError, DataError, GraphBOError, StudyError
from graphbo.study import Store
from graphbo.study.locks import only_run
from graphbo.sweep.manifest import MANIFEST, Run, read_manifest, write_manifest
from graphbo.sweep.results import Sweep

if TYPE_CHECKING:
    from graphbo.config.model import Config, ConfigSource
    from graphbo.sweep.grid import Placement
    from graphbo.sweep.processes import Task

logger = logging.getLogger("graphbo")


class SweepProgress(NamedTuple):
    """Where a sweep stands."""

    ended: int
    """Runs that have finished or failed."""
    total: int
    latest: Run | None
    """The run that has just ended; None at the start."""


def run_sweep(
    config: "ConfigSource | Config",
    folder: str | os.PathLike[str],
    *,
    overrides: Iterable[str] = (),
    on_progress: Callable[[SweepProgress], None] = lambda progress: None,
    retry_failed: bool = False,
) -> Sweep:
    """Start or continue the sweep in `folder`, and write its CSV files.

    A run that fails is listed in the result's `runs`. Only if bad input stops every run is that an error.
    """
    from graphbo.sweep.folders import assign_folders
    from graphbo.sweep.grid import expand
    from graphbo.sweep.processes import Task

    (points, placement), root = expand(config, overrides), _claim(folder)
    with only_run(root):
        runs, tasks, waiting = [], {}, defaultdict(list)
        for (labels, settings), name in zip(points, assign_folders(points, root), strict=True):
            assert settings.budget is not None
            runs.append(run := Run(labels, name, settings.budget, settings.direction))
            if _is_finished(root / name, run.budget, retry_failed):
                run.status = "finished"
                continue
            waiting[name].append(run)
            if run.budget == max(other.budget for other in waiting[name]):
                tasks[name] = Task(settings.model_dump(mode="json"), str(root / name), retry_failed)
        write_manifest(root, runs)
        ended, errors = sum(run.status == "finished" for run in runs), []
        on_progress(SweepProgress(ended, len(runs), None))
        with closing(_endings(tasks, placement, root)) as endings:
            for name, error in endings:
                for run in waiting[name]:
                    run.status, run.reason = ("failed", str(error)) if error else ("finished", "")
                    write_manifest(root, runs)
                    errors += [error] if error else []
                    ended += 1
                    on_progress(SweepProgress(ended, len(runs), run))
        sweep = Sweep(root)
        sweep.write_tables()
    if len(errors) == len(runs) and all(isinstance(error, ConfigError | DataError) for error in errors):
        raise type(errors[0])(f"no run could start: {errors[0]}")
    return sweep


def _claim(folder: str | os.PathLike[str]) -> Path:
    store = Store(folder)
    if store.exists():
        raise StudyError(f"{store.folder} holds a single study; give the sweep a folder of its own")
    if (store.folder / MANIFEST).exists():
        read_manifest(store.folder)
    store.make_folder()
    return store.folder


def _is_finished(folder: Path, budget: int, retry_failed: bool) -> bool:
    with suppress(StudyError):
        statuses = [trial.status for trial in Store(folder).trials() if trial.origin != "told"]
        spent = statuses.count("complete") + (0 if retry_failed else statuses.count("failed"))
        return spent >= budget and "complete" in statuses and "pending" not in statuses
    return False


def _endings(
    tasks: Mapping[str, "Task"], placement: "Placement", root: Path
) -> Generator[tuple[str, GraphBOError | None], None, None]:
    """Run the tasks, and give each one's name and error as it ends."""
    from graphbo.sweep.cluster import DaskRuns
    from graphbo.sweep.processes import LocalRuns

    if not tasks:
        return
    workers, stop, said = min(placement.workers, len(tasks)), threading.Event(), set()
    place = DaskRuns(placement.scheduler, root) if placement.scheduler else LocalRuns(workers)
    with closing(place), ThreadPoolExecutor(workers) as threads:
        try:
            names = {threads.submit(place.run, tasks[name], stop.is_set): name for name in _in_order(tasks)}
            for future in as_completed(names):
                name, (error, warnings) = names[future], future.result()
                for warning in warnings:
                    # Every run has the same things to say about the same file.
                    if warning not in said:
                        said.add(warning)
                        logger.warning("%s: %s", name, warning)
                if error is None and Store(root / name).best() is None:
                    error = GraphBOError("no trial has a result; mend the objective, and use --retry-failed")
                yield name, error
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            stop.set()


def _in_order(tasks: Mapping[str, "Task"]) -> list[str]:
    """One objective at a time, so that its table is read once; then by seed, so that all methods advance."""
    places: dict[str, int] = {}

    def position(name: str) -> tuple[int, int]:
        settings = tasks[name].settings
        return places.setdefault(repr(settings["objective"]), len(places)), settings["seed"]

    return sorted(tasks, key=position)
