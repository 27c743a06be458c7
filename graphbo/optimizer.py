"""Ask and tell."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import networkx as nx
import numpy as np

from graphbo.arrays import Floats
from graphbo.component import Component, brief
from graphbo.config.model import Config, ConfigSource
from graphbo.errors import ConfigError, DataError, GraphBOError, SpaceExhausted
from graphbo.history import History
from graphbo.objectives import as_value
from graphbo.reading import read_graphs, read_rows, report_results
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.structure import Record
from graphbo.strategies.base import Baseline, Proposal
from graphbo.strategies.bayesian import BayesianLoop
from graphbo.strategies.pool import Pool
from graphbo.tables import GraphFile
from graphbo.trials import Status, Trial

if TYPE_CHECKING:
    from graphbo.acquisition.surrogate import Prediction

Candidates = Iterable[GraphLike] | GraphFile | str | os.PathLike[str]


class Optimizer:
    """Proposes graphs and learns from their results. It stores nothing; a `Study` does.

    `settings` are the keys of a config, and components may be names, mappings or typed objects:

        Optimizer(Molecule(atoms=[2, 9]), kernel=Sp(), acquisition=Ucb(beta=4), seed=1)
    """

    def __init__(
        self, space: Space | Mapping[str, Any] | str, *, candidates: Candidates | None = None, **settings: Any
    ) -> None:
        self.config = config = Config.from_mapping({"space": space, **settings})
        self.space = config.space
        self.fit_seconds = 0.0
        """The time that the latest `ask` or `ask_batch` spent on the GP and on forming acquisitions."""
        if isinstance(candidates, str | os.PathLike | Mapping):
            candidates = GraphFile.from_mapping(candidates)
        self._history = History(self.space, config.direction == "maximize")
        self._pool = Pool(self.space, candidates)
        self._loop = (
            BayesianLoop(
                self._pool, config.kernel, config.acquisition, config.solver, config.targets, config.noise
            )
            if not isinstance(config.strategy, Baseline)
            else None
        )
        if self._loop:
            self._loop.prepared_search()
        if config.initial_data is not None:
            rows = config.initial_data.read()
            records = read_rows(self.space, config.initial_data.path, rows)
            self._complete([(row.text, row.value) for row in rows], records)

    @classmethod
    def from_config(
        cls, config: ConfigSource | Config, candidates: Candidates | None = None, *, initial_data: bool = True
    ) -> Self:
        """From a mapping or a YAML file. `candidates` takes the place of the config's own."""
        if isinstance(config, Mapping) and candidates is None:
            # In Python the list may hold graphs, which a config cannot.
            listed = config.get("candidates")
            if isinstance(listed, list | tuple):
                config, candidates = {**config, "candidates": None}, listed
        settings = dict(Config.load(config))
        if candidates is not None:
            settings["candidates"] = candidates
        if not initial_data:
            settings["initial_data"] = None
        return cls(**settings)

    @property
    def trials(self) -> list[Trial]:
        return list(self._history.trials)

    @property
    def best(self) -> Trial | None:
        """The complete trial with the best value, or None before the first result."""
        return max(self._history.with_status("complete"), key=self._history.merit, default=None)

    def ask(self) -> Trial:
        """A new pending trial. Raises `SpaceExhausted` when no graph is left."""
        history, strategy = self._history, self.config.strategy
        rng = np.random.default_rng([self.config.seed, len(history.trials)])
        if len(history.with_status("complete")) < max(self.config.initial, 1):
            proposal = Proposal(self._pool.pick(history.closed(), rng))
        elif isinstance(strategy, Baseline):
            proposal = Proposal(strategy.propose(self._pool, history, rng))
        else:
            proposal = self._model().propose(history, rng)
        trial = history.add(proposal.record)
        trial.certificate, self.fit_seconds = proposal.certificate, proposal.fit_seconds
        return trial

    def ask_batch(self, q: int) -> list[Trial]:
        """q proposals, each made with the earlier ones pending; fewer if the space runs out on the way."""
        if isinstance(q, bool) or not isinstance(q, int | np.integer) or q < 1:
            raise ConfigError(f"q: got {brief(q)}; expected a whole number, 1 or more")
        before, fitting = len(self._history.trials), 0.0
        try:
            for _ in range(q):
                self.ask()
                fitting += self.fit_seconds
        except SpaceExhausted:
            if len(self._history.trials) == before:
                raise
        except BaseException:
            # The caller never saw these trials, so their graphs must stay open.
            del self._history.trials[before:]
            raise
        self.fit_seconds = fitting
        return self._history.trials[before:]

    def tell(self, trial: Trial | GraphLike, value: float) -> Trial:
        """Record a result. A graph completes its pending trial if it has one, and is otherwise a new trial."""
        return self.tell_many([(trial, value)])[0]

    def tell_many(self, results: Iterable[tuple[Trial | GraphLike, float]]) -> list[Trial]:
        """Record all of these results, or none of them if one is bad."""
        results = list(results.items() if isinstance(results, Mapping) else results)
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in results):
            raise DataError(f"expected pairs of a graph and its value, got {brief(results)}")
        graphs = [graph for graph, _ in results if not isinstance(graph, Trial)]
        return self._complete(results, read_graphs(self.space, graphs))

    def fail(self, trial: Trial, reason: str = "") -> Trial:
        """Mark a trial as having no result. Its graph is not proposed again."""
        own = self._own(trial, "pending", "failed")
        own.status, own.reason = "failed", reason
        return own

    def abandon(self, trial: Trial) -> Trial:
        """Give up a trial without judging it. Its graph may be proposed again."""
        own = self._own(trial, "pending", "failed", "abandoned")
        own.status = "abandoned"
        return own

    def correct(self, trial: Trial, value: float) -> Trial:
        """Replace the value of a complete trial."""
        own = self._own(trial, "complete")
        own.value = _checked(value, own.text)
        return own

    def restore(self, trials: Iterable[Trial]) -> None:
        """Continue from copies of these trials, in place of the ones held so far."""
        trials = list(trials)
        if [getattr(trial, "id", None) for trial in trials] != list(range(len(trials))):
            raise DataError("the trials to restore must be numbered 0, 1, 2, … in order")
        self._history.replace(trials)

    def acquisition(self, graphs: Iterable[GraphLike] | GraphLike) -> Floats:
        """The values, from the GP, of the function that the latest `ask` maximised."""
        score = self._model().score
        if score is None:
            raise GraphBOError("no acquisition yet: every proposal so far was random")
        return score(self._records(graphs))

    def predict(self, graphs: Iterable[GraphLike] | GraphLike, level: float = 0.9) -> "Prediction":
        """The median of a new measurement of each graph, and an interval that holds it with this probability."""
        if not isinstance(level, float) or not 0 < level < 1:
            raise ConfigError(f"level: got {brief(level)}; expected a number between 0 and 1")
        return self._model().surrogate(self._history).predict(self._records(graphs), level)

    def describe(self) -> dict[str, str]:
        """What was chosen, and why."""
        if self._loop is None:
            return {"strategy": _summary(self.config.strategy)}
        search, kernel = self._loop.prepared_search(), self._loop.kernel
        terms = ", ".join(term.name for term in self._loop.features.terms)
        return {
            "kernel": f"{kernel.type} ({terms}; {self._loop.features.size:,} features)",
            "acquisition": _summary(self._loop.acquisition),
            "solver": f"{search.name}: {search.reason}",
        }

    def _model(self) -> BayesianLoop:
        if self._loop is None:
            raise ConfigError(
                f"strategy: got {self.config.strategy.type!r}, which has no model; use bayesian"
            )
        return self._loop

    def _records(self, graphs: Iterable[GraphLike] | GraphLike) -> list[Record]:
        listed = (
            graphs if isinstance(graphs, Iterable) and not isinstance(graphs, str | nx.Graph) else [graphs]
        )
        return read_graphs(
            self.space, (graph.text if isinstance(graph, Trial) else graph for graph in listed)
        )

    def _own(self, trial: Trial, *allowed: Status) -> Trial:
        trials = self._history.trials
        if (
            not isinstance(trial, Trial)
            or not 0 <= trial.id < len(trials)
            or trials[trial.id].text != trial.text
        ):
            raise DataError(f"{brief(trial)} is not a trial of this optimiser; tell its graph instead")
        own = trials[trial.id]
        if own.status not in allowed:
            hint = "; use `correct` to change its value, or tell its graph to add a repeat" * (
                own.status == "complete"
            )
            raise DataError(f"trial {own.id} is {own.status}{hint}")
        return own

    def _complete(
        self, results: Sequence[tuple[Trial | GraphLike, Any]], records: list[Record]
    ) -> list[Trial]:
        """`records` are those of the results that are graphs, not trials."""
        history, unread = self._history, iter(records)
        targets = [
            self._own(told, "pending", "failed", "abandoned") if isinstance(told, Trial) else next(unread)
            for told, _ in results
        ]
        values = [_checked(value, target.text) for target, (_, value) in zip(targets, results, strict=True)]
        named = [target.id for target in targets if isinstance(target, Trial)]
        if len(set(named)) < len(named):
            raise DataError("a trial is told twice; tell its graph to add a repeat")
        pending: dict[Hashable, Trial] = {}
        known: set[Hashable] = set()
        if records:
            waiting = (trial for trial in history.with_status("pending") if trial.id not in named)
            pending = {history.record(trial).identity: trial for trial in waiting}
            known = history.measured()
        completed, repeats = [], []
        for target, value, (told, _) in zip(targets, values, results, strict=True):
            if isinstance(target, Trial):
                trial = target
            else:
                if target.identity in known:
                    repeats.append(target)
                known.add(target.identity)
                trial = pending.pop(target.identity) if target.identity in pending else history.add(target)
                trial.given = told.strip() if isinstance(told, str) and told.strip() != trial.text else ""
            trial.status, trial.value, trial.reason = "complete", value, ""
            completed.append(trial)
        report_results(records, repeats)
        return completed


def _checked(value: Any, text: str) -> float:
    try:
        return as_value(value)
    except ValueError as error:
        raise DataError(
            f"the result of {text} is {error}; use `fail` for an evaluation that gave none"
        ) from None


def _summary(component: Component) -> str:
    keys = ", ".join(f"{key} {value}" for key, value in component.model_dump(exclude={"type"}).items())
    return f"{component.type} ({keys})" if keys else component.type
