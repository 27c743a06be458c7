"""The loop: propose, evaluate and record until the budget is spent."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple

from graphbo import limits
from graphbo.errors import ConfigError, ObjectiveError, SpaceExhausted
from graphbo.objectives import Objective
from graphbo.runner.evaluation import Evaluator
from graphbo.runner.placement import started
from graphbo.runner.recording import record_outcome
from graphbo.study import Store, StoredTrial, Study, best_trial
from graphbo.study.locks import only_run
from graphbo.study.proposing import Propose
from graphbo.study.study import PathLike, as_config

if TYPE_CHECKING:
    from graphbo.config import Config

logger = logging.getLogger("graphbo")

FAILURES_BEFORE_STOP = 5


class Progress(NamedTuple):
    """Where a run stands."""

    finished: int
    """Proposals that have completed or failed."""
    budget: int
    best: StoredTrial | None
    latest: StoredTrial | None
    """The trial that has just finished; None at the start."""


def run(
    config: "Config | Mapping[str, Any] | PathLike",
    folder: PathLike,
    *,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    retry_failed: bool = False,
    isolate: bool = True,
) -> Study:
    """Start or continue the study in `folder`, until its budget is spent or its space is used up.

    `on_progress` is called from other threads, one call at a time. With `isolate=False` the optimiser stays
    in this process, which saves importing torch for each of many studies, but Ctrl-C waits for the solver.
    """
    config, store = as_config(config), Store(folder)
    objective, budget = _needed_to_run(config)
    with ExitStack() as stack:
        # A new study gets its folder only when the config has proved usable.
        if resumed := store.exists():
            stack.enter_context(only_run(store.folder))
            trials = store.trials()
            store.setup().refuse_other_problem(config, store.folder, trials)
            if _spent(trials) >= budget and not _unfinished(trials, retry_failed):
                logger.info("the budget of %d is spent; raise it to go on", budget)
                return Study.create(config, folder)
        propose, evaluator = stack.enter_context(started(config, objective, isolate))
        if not resumed:
            store.make_folder()
            stack.enter_context(only_run(store.folder))
        study = Study.create(config, folder)
        _Loop(study, budget, propose, evaluator, on_progress).run(retry_failed)
    return study


def _needed_to_run(config: "Config") -> tuple[Objective, int]:
    if config.objective is None:
        raise ConfigError("objective: `run` needs this key; with no objective, use `init`, `ask` and `tell`")
    if config.budget is None:
        raise ConfigError("budget: `run` needs this key, the number of evaluations")
    if config.workers > limits.MAX_WORKERS:
        raise ConfigError(f"workers: got {config.workers}; the limit is {limits.MAX_WORKERS:,}")
    return config.objective, config.budget


def _spent(trials: Sequence[StoredTrial]) -> int:
    return sum(trial.origin != "told" and trial.status != "abandoned" for trial in trials)


def _unfinished(trials: Sequence[StoredTrial], retry_failed: bool) -> list[StoredTrial]:
    statuses = ("pending", "failed") if retry_failed else ("pending",)
    return [trial for trial in trials if trial.origin == "run" and trial.status in statuses]


class _Loop:
    """The calling thread proposes. Each evaluation has a thread that waits for its result and saves it."""

    def __init__(
        self,
        study: Study,
        budget: int,
        propose: Propose,
        evaluator: Evaluator,
        on_progress: Callable[[Progress], None],
    ) -> None:
        self._study, self._budget, self._propose, self._evaluator = study, budget, propose, evaluator
        self._on_progress = on_progress
        self._waiting: deque[StoredTrial] = deque()
        self._running: set[Future[None]] = set()
        self._exhausted = False
        self._reporting = threading.Lock()
        self._first_failures: list[StoredTrial] = []
        self._has_succeeded = False

    def run(self, retry_failed: bool) -> None:
        self._take_over(retry_failed)
        self._report(None)
        with ThreadPoolExecutor(self._study.config.workers) as threads:
            try:
                self._work_and_drain(threads)
            except BaseException:
                self._evaluator.cancel()
                raise
        nothing_works = not any(t.status == "complete" and t.origin != "told" for t in self._study.trials)
        if self._is_hopeless or (self._first_failures and nothing_works):
            first = self._first_failures[0]
            raise ObjectiveError(
                f"stopped, because the first {len(self._first_failures)} evaluations all failed. Mend the "
                f"objective and run again, with --retry-failed to repeat them.\n"
                f"  trial {first.id}, {first.text}: {first.reason}"
            )

    @property
    def _is_hopeless(self) -> bool:
        return not self._has_succeeded and len(self._first_failures) >= FAILURES_BEFORE_STOP

    def _take_over(self, retry_failed: bool) -> None:
        with self._study.store.writing() as transaction:
            trials = transaction.trials()
            self._waiting.extend(_unfinished(trials, retry_failed))
            for trial in self._waiting:
                trial.status, trial.reason, trial.finished_at = "pending", "", None
            transaction.save(self._waiting)
        if _spent(trials):
            done = _spent(trials) - len(self._waiting)
            logger.info("continuing after %d trials, with %d to evaluate again", done, len(self._waiting))
        if by_hand := [
            str(trial.id) for trial in trials if trial.origin == "ask" and trial.status == "pending"
        ]:
            logger.warning(
                "left for `tell` or `abandon`, as `ask` handed them out: trials %s", ", ".join(by_hand)
            )

    def _work_and_drain(self, threads: ThreadPoolExecutor) -> None:
        try:
            self._work(threads)
        except Exception as error:
            # Evaluations under way may have cost days, so they finish and are saved.
            if busy := sum(not future.done() for future in self._running):
                logger.warning("%s\nwaiting for the %d evaluations under way", error, busy)
            for future in self._running:
                if (other := future.exception()) and str(other) != str(error):
                    logger.warning("%s", other)
            raise

    def _work(self, threads: ThreadPoolExecutor) -> None:
        workers = self._study.config.workers
        while True:
            for future in [future for future in self._running if future.done()]:
                self._running.remove(future)
                future.result()
            has_room = len(self._running) < workers and not self._is_hopeless
            if has_room and (self._waiting or self._add_proposals()):
                self._running.add(threads.submit(self._evaluate, self._waiting.popleft()))
            elif self._running:
                wait(self._running, return_when=FIRST_COMPLETED)
            else:
                return

    def _add_proposals(self) -> bool:
        count = min(self._study.config.batch, self._budget - _spent(self._study.trials))
        if count > 0 and not self._exhausted:
            try:
                self._waiting.extend(self._study.add_proposals(self._propose, count, "run"))
            except SpaceExhausted as error:
                self._exhausted = True
                logger.info("%s", error)
        return bool(self._waiting)

    def _evaluate(self, trial: StoredTrial) -> None:
        trial = record_outcome(self._study.store, trial, self._evaluator.evaluate(trial.text))
        with self._reporting:
            if trial.status == "complete":
                self._has_succeeded = True
            elif trial.status == "failed":
                logger.warning("trial %d, %s, failed: %s", trial.id, trial.text, trial.reason)
                if not self._has_succeeded:
                    self._first_failures.append(trial)
            self._report(trial)

    def _report(self, latest: StoredTrial | None) -> None:
        trials = self._study.trials
        finished = _spent([trial for trial in trials if trial.status != "pending"])
        self._on_progress(
            Progress(finished, self._budget, best_trial(trials, self._study.config.direction), latest)
        )
