"""Ask and tell, with every step on disk before it returns."""

import logging
import os
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from graphbo.component import brief
from graphbo.errors import ConfigError, DataError, StudyError
from graphbo.objectives import as_value
from graphbo.study.locks import turn_to_propose
from graphbo.study.proposing import Propose, proposer
from graphbo.study.setups import Setup
from graphbo.study.store import Store, Transaction
from graphbo.study.stored_trial import Origin, StoredTrial, now
from graphbo.study.telling import Results, Told, pending_match, report_reading, unasked_trial
from graphbo.tables import ResultsFile, refuse
from graphbo.trials import Trial

# Spaces and configs load RDKit and numba, which reading a store does without.
if TYPE_CHECKING:
    from graphbo.config import Config
    from graphbo.spaces import Space
    from graphbo.spaces.base import GraphLike
    from graphbo.spaces.structure import Record

logger = logging.getLogger("graphbo")

PathLike = str | os.PathLike[str]


class Study:
    """The study in a folder. Any number of threads and processes may ask and tell at once."""

    def __init__(self, folder: PathLike) -> None:
        """Open an existing study."""
        self.store = Store(folder)
        self._settings = self.store.setup().config_at(self.store.folder)

    @classmethod
    def create(cls, config: "Config | Mapping[str, Any] | PathLike", folder: PathLike) -> Self:
        """Start a study, or continue the one in `folder` under `config`. Initial data is told once."""
        config, store = as_config(config), Store(folder)
        setup, record = Setup.of(config, store.folder), cache(config.space.record)
        _check_reloadable(config, setup)
        data = config.initial_data and read_initial_data(config.initial_data, record)
        with store.writing(create=True) as transaction:
            earlier, trials = transaction.setup(), transaction.trials()
            if earlier:
                earlier.refuse_other_problem(config, store.folder, trials)
                earlier.warn_of_changes(setup)
            if setup != earlier:
                transaction.add_setup(setup)
            told = data.apply(trials, record) if data else Told()
            transaction.save(told.changed)
        if told.changed:
            logger.info("initial data: %s", told)
            report_reading(trials, told.added, record)
        study = cls(folder)
        vars(study).update(config=config, space=config.space, _record=record)
        return study

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        """Another process opens the folder for itself."""
        return type(self), (self.folder,)

    @property
    def folder(self) -> Path:
        return self.store.folder

    @cached_property
    def config(self) -> "Config":
        return as_config(self._settings)

    @cached_property
    def space(self) -> "Space":
        from graphbo.spaces import SPACES

        return SPACES.build(self._settings["space"], "space")

    @property
    def trials(self) -> list[StoredTrial]:
        """Every trial, as it is on disk now."""
        return [self._with_graph(trial) for trial in self.store.trials()]

    @property
    def best(self) -> StoredTrial | None:
        """The best completed trial, if there is one."""
        best = self.store.best()
        return best and self._with_graph(best)

    def ask(self) -> StoredTrial:
        """Propose one graph. Raises `SpaceExhausted` if none is left."""
        return self.ask_batch(1)[0]

    def ask_batch(self, count: int) -> list[StoredTrial]:
        """Propose `count` graphs, or fewer if the space runs out."""
        if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
            raise ConfigError(f"the number of proposals: got {brief(count)}; expected 1 or more")
        return self.add_proposals(self._propose, int(count), "ask")

    def add_proposals(self, propose: Propose, count: int, origin: Origin) -> list[StoredTrial]:
        """`ask_batch`, for a caller that keeps the optimiser elsewhere."""
        with turn_to_propose(self.folder):
            while True:
                history = self.store.trials()
                seen = len(history)
                proposals = propose(history, count)
                # Results never wait for a solver, so one of these graphs may have been told meanwhile.
                with self.store.writing() as transaction:
                    told = {self._record(trial.text).identity for trial in transaction.trials(start=seen)}
                    if told and any(self._record(trial.text).identity in told for trial in proposals):
                        continue
                    for number, trial in enumerate(proposals, start=transaction.count()):
                        trial.id, trial.origin = number, origin
                    transaction.save(proposals)
                return [self._with_graph(trial) for trial in proposals]

    def tell(self, trial: "Trial | int | GraphLike", value: float) -> StoredTrial:
        """Record the result of a trial, given as itself or by id, or of any graph.

        A graph completes the pending trial that it matches, and is otherwise a new trial.
        """
        value = _checked(value)
        if not isinstance(trial, Trial | Integral):
            return self._tell_graph(trial, value)

        def complete(stored: StoredTrial) -> None:
            if stored.status != "complete":
                stored.finish(value)
            elif stored.value != value:
                raise StudyError(
                    f"trial {stored.id} already has the value {stored.value!r}; use `correct` to replace it "
                    f"with {value!r}, or tell its graph to add a further measurement"
                )

        return self._change(trial, complete)

    def tell_file(
        self, file: ResultsFile | PathLike, correct: bool = False, trial_numbers: bool = True
    ) -> Told:
        """Record a table of results, whole or not at all. Rows that the study already holds are skipped.

        With `correct`, a different value replaces the one held. Without `trial_numbers`, rows go by graph.
        """
        file = file if isinstance(file, ResultsFile) else ResultsFile(path=Path(file))
        # NaN could mean that the evaluation failed, or that it is not done.
        results = Results(file, self._record, trial_numbers, nan_is_blank=False)
        with self.store.writing() as transaction:
            trials = transaction.trials()
            told = results.apply(trials, self._record, correct)
            transaction.save(map(self._with_graph, told.changed))
        report_reading(trials, told.added, self._record)
        return told

    def fail(self, trial: Trial | int, reason: str) -> StoredTrial:
        """Record that a pending trial gave no result. Its graph is not proposed again."""

        def fail(stored: StoredTrial) -> None:
            _require_status(stored, "marked as failed", "pending")
            stored.finish(None, str(reason))

        return self._change(trial, fail)

    def abandon(self, *trials: Trial | int) -> list[StoredTrial]:
        """Give up pending trials, all or none. Their graphs may be proposed again."""
        with self.store.writing() as transaction:
            stored = [_find(transaction, trial) for trial in trials]
            for trial in stored:
                _require_status(trial, "abandoned", "pending")
                trial.status, trial.finished_at = "abandoned", now()
            transaction.save(stored)
        return [self._with_graph(trial) for trial in stored]

    def correct(self, trial: Trial | int, value: float) -> StoredTrial:
        """Replace a wrong value. The old one stays in `earlier_values`."""
        value = _checked(value)

        def correct(stored: StoredTrial) -> None:
            _require_status(stored, "corrected", "complete", "failed")
            stored.finish(value)

        return self._change(trial, correct)

    @cached_property
    def _propose(self) -> Propose:
        return proposer(self.config)

    @cached_property
    def _record(self) -> Callable[[str], "Record"]:
        return cache(self.space.record)

    def _tell_graph(self, graph: "GraphLike", value: float) -> StoredTrial:
        record = self.space.record(graph)
        given = graph.strip() if isinstance(graph, str) else record.text
        with self.store.writing() as transaction:
            trials = transaction.trials()
            trial = pending_match(trials, record, self._record) or unasked_trial(len(trials), record, given)
            trial.finish(value)
            transaction.save([trial])
        if trial.origin == "told":
            report_reading([], [trial], self._record)
        return self._with_graph(trial)

    def _change(self, trial: Any, change: Callable[[StoredTrial], None]) -> StoredTrial:
        with self.store.writing() as transaction:
            stored = _find(transaction, trial)
            change(stored)
            transaction.save([stored])
        return self._with_graph(stored)

    def _with_graph(self, trial: StoredTrial) -> StoredTrial:
        trial.parse = self.space.parse
        return trial


def as_config(config: "Config | Mapping[str, Any] | PathLike") -> "Config":
    from graphbo.config import Config

    return config if isinstance(config, Config) else Config.load(config)


def read_initial_data(file: ResultsFile, record: Callable[[str], "Record"]) -> Results:
    """Read and check earlier results. Their trial numbers, if any, belong to another study."""
    data = Results(file, record, trial_numbers=False, nan_is_blank=True)
    refuse(file.path, data.problems)
    if not data.results:
        raise DataError(f"{file.path}: no row has a value")
    return data


def _check_reloadable(config: "Config", setup: Setup) -> None:
    try:
        type(config).from_mapping(setup.config)
    except ConfigError as error:
        raise ConfigError(f"a study must be able to import the code that its config names: {error}") from None


def _checked(value: object) -> float:
    try:
        return as_value(value)
    except ValueError as error:
        raise DataError(f"the value is {error}; a trial with no result can be marked as failed") from None


def _find(transaction: Transaction, trial: Any) -> StoredTrial:
    if isinstance(trial, Integral) and not isinstance(trial, bool):
        return transaction.trial(int(trial))
    if not isinstance(trial, Trial):
        raise StudyError(f"expected a trial or its id, got {brief(trial)}")
    stored = transaction.trial(trial.id)
    if stored.text != trial.text:
        raise StudyError(f"trial {trial.id} of this study is {stored.text}, not {trial.text}")
    return stored


def _require_status(trial: StoredTrial, action: str, *allowed: str) -> None:
    if trial.status not in allowed:
        raise StudyError(
            f"trial {trial.id} is {trial.status}; only a {' or '.join(allowed)} trial can be {action}"
        )
