"""The trials of one optimisation, with each graph read once."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from graphbo.spaces import Space
from graphbo.spaces.structure import Record
from graphbo.trials import Status, Trial


class History:
    def __init__(self, space: Space, maximize: bool) -> None:
        self.space, self.maximize = space, maximize
        self.trials: list[Trial] = []
        self._records: dict[str, Record] = {}

    def record(self, trial: Trial) -> Record:
        """Always read from the canonical text, so that no search depends on how a graph was first numbered."""
        if trial.text not in self._records:
            self._records[trial.text] = self.space.record(trial.text)
        return self._records[trial.text]

    def add(self, record: Record) -> Trial:
        """A new pending trial."""
        self.trials.append(Trial(len(self.trials), record.text, parse=self.space.parse))
        return self.trials[-1]

    def replace(self, trials: Iterable[Trial]) -> None:
        self.trials = [replace(trial, parse=self.space.parse) for trial in trials]

    def with_status(self, *statuses: Status) -> list[Trial]:
        return [trial for trial in self.trials if trial.status in statuses]

    def merit(self, trial: Trial) -> float:
        """A complete trial's value, with the sign that makes higher better."""
        assert trial.value is not None
        return trial.value if self.maximize else -trial.value

    def ranked(self) -> list[Trial]:
        """The complete trials, best first, and the earlier first among equals."""
        return sorted(self.with_status("complete"), key=self.merit, reverse=True)

    def measured(self) -> set[Hashable]:
        """The identities of the graphs that have a result."""
        return {self.record(trial).identity for trial in self.with_status("complete")}

    def closed(self) -> dict[Hashable, Record]:
        """The graphs that must not be proposed, by identity."""
        records = map(self.record, self.with_status("complete", "pending", "failed"))
        return {record.identity: record for record in records}
