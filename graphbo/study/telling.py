"""Work out what a file of results changes in a study."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from graphbo.errors import GraphError
from graphbo.reading import report_results
from graphbo.study.stored_trial import StoredTrial
from graphbo.tables import Problem, ResultsFile, Row, refuse

if TYPE_CHECKING:
    from graphbo.spaces.structure import Record

logger = logging.getLogger("graphbo")

Recorder = Callable[[str], "Record"]
_TOLD_AS_FAILED = "told as failed"


@dataclass
class Told:
    """The trials that a file changed, and how many of its rows changed nothing."""

    completed: list[StoredTrial] = field(default_factory=list)
    """Proposals that now have their result."""
    added: list[StoredTrial] = field(default_factory=list)
    """Results that were not asked for."""
    failed: list[StoredTrial] = field(default_factory=list)
    corrected: list[StoredTrial] = field(default_factory=list)
    known: int = 0
    blank: int = 0

    @property
    def changed(self) -> list[StoredTrial]:
        return [*self.completed, *self.added, *self.failed, *self.corrected]

    def __str__(self) -> str:
        counts = {
            "completed": len(self.completed),
            "added": len(self.added),
            "failed": len(self.failed),
            "corrected": len(self.corrected),
            "already known": self.known,
            "left blank": self.blank,
        }
        return ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "no rows"


class Result(NamedTuple):
    """A row that has a value or says `failed`, with its graph."""

    row: Row
    record: "Record"


class Results:
    """The rows of a file with their graphs read, which is slow and needs no lock on the study."""

    def __init__(self, file: ResultsFile, record: Recorder, trial_numbers: bool, nan_is_blank: bool) -> None:
        self.path = file.path
        rows, self.problems = file.scan(trial_numbers, nan_is_blank)
        filled = [row for row in rows if row.value is not None or row.failed]
        self.blank = len(rows) - len(filled)
        self.results = []
        for row in filled:
            try:
                self.results.append(Result(row, record(row.text)))
            except GraphError as error:
                self.problems.append(Problem(row.line, str(error)))

    def apply(self, trials: list[StoredTrial], record: Recorder, correct: bool = False) -> Told:
        """Change `trials` in place, or raise one `DataError` for all bad rows."""
        matcher = _Matcher(trials, record, correct)
        numbered = [result for result in self.results if result.row.trial is not None]
        foreign = bool(numbered) and not any(map(matcher.could_be_ours, numbered))
        problems = list(self.problems)
        for result in [] if foreign else numbered:
            if reason := matcher.by_number(result):
                problems.append(Problem(result.row.line, reason))
        problems += matcher.by_graph([r for r in self.results if foreign or r.row.trial is None])
        refuse(self.path, problems)
        if foreign:
            logger.warning(
                "%s: the trial numbers are not this study's, so rows went by graph", self.path.name
            )
        matcher.told.blank = self.blank
        return matcher.told


def pending_match(pending: Sequence[StoredTrial], wanted: "Record", record: Recorder) -> StoredTrial | None:
    """The trial that a result for this graph completes."""
    matches = (t for t in pending if t.status == "pending" and record(t.text).identity == wanted.identity)
    return min(matches, key=lambda trial: trial.text != wanted.text, default=None)


def unasked_trial(number: int, record: "Record", given: str) -> StoredTrial:
    return StoredTrial(number, record.text, given="" if given == record.text else given)


def report_reading(trials: Sequence[StoredTrial], added: Sequence[StoredTrial], record: Recorder) -> None:
    """Say what was dropped from the graphs of `added`, and which are repeats or lie outside the space."""
    first = {trial.text: trial.id for trial in reversed(trials) if trial.status == "complete"}
    records = [record(trial.given or trial.text) for trial in added]
    repeats = [
        read
        for trial, read in zip(added, records, strict=True)
        if first.get(trial.text, trial.id) != trial.id
    ]
    report_results(records, repeats)


def _rounded(value: float | None) -> str:
    """Equal for a value before and after a spreadsheet, which keeps 15 digits, has saved it."""
    return "failed" if value is None else f"{float(f'{value + 0.0:.14e}'):.11e}"


def _held(trial: StoredTrial) -> set[str]:
    """Every outcome that a trial has been given."""
    current = [trial.value] if trial.status in ("complete", "failed") else []
    return {_rounded(value) for value in (*current, *trial.earlier_values)}


class _Matcher:
    """Gives each row a trial of its own."""

    def __init__(self, trials: list[StoredTrial], record: Recorder, correct: bool) -> None:
        self.told = Told()
        self._trials, self._record, self._correct = trials, record, correct
        self._line_of: dict[int, int] = {}

    def could_be_ours(self, result: Result) -> bool:
        trial = self._numbered(result)
        return trial is not None and (
            trial.status == "pending" or self._identity(trial) == result.record.identity
        )

    def by_number(self, result: Result) -> str | None:
        """Apply a row that names its trial, or say why not."""
        row, trial = result.row, self._numbered(result)
        advice = "clear the number to tell it as a further result"
        if trial is None:
            return f"there is no trial {row.trial}; {advice}"
        if self._identity(trial) != result.record.identity:
            return f"trial {trial.id} is {trial.text}, not {row.text}; {advice}"
        if trial.id in self._line_of:
            return f"trial {trial.id} is also on line {self._line_of[trial.id]}; {advice}"
        self._line_of[trial.id] = row.line
        outcome = _rounded(row.value)
        if outcome in _held(trial) and (not self._correct or outcome == _rounded(trial.value)):
            self.told.known += 1
        elif trial.status != "complete" or self._correct:
            self._finish(trial, row)
        else:
            return f"trial {trial.id} already has {trial.value!r}; replace it with --correct, or {advice}"
        return None

    def by_graph(self, results: list[Result]) -> list[Problem]:
        """Apply rows that name no trial."""
        fresh = self._not_yet_held(results)
        pending = [trial for trial in self._trials if trial.status == "pending"]
        correctable = defaultdict(list)
        for trial in self._trials if self._correct else ():
            if trial.status == "complete" and trial.id not in self._line_of:
                correctable[self._identity(trial)].append(trial)
        rows_of = Counter(result.record.identity for result in fresh)
        problems = []
        for row, record in fresh:
            if match := pending_match(pending, record, self._record):
                self._finish(match, row)
            elif not (earlier := correctable.get(record.identity)):
                self._trials.append(unasked_trial(len(self._trials), record, row.text))
                self._finish(self._trials[-1], row)
            elif len(earlier) == rows_of[record.identity] == 1:
                self._finish(earlier[0], row)
            else:
                problems.append(
                    Problem(row.line, f"{row.text} has several results; give the trial to correct")
                )
        return problems

    def _not_yet_held(self, results: list[Result]) -> list[Result]:
        """A trial accounts for one row with its graph and value, so a growing file can be told again."""
        outcomes = {_rounded(result.row.value) for result in results}
        holders: dict[tuple[Hashable, str], list[StoredTrial]] = defaultdict(list)
        for trial in self._trials:
            for outcome in _held(trial) & outcomes:
                if not self._correct or outcome == _rounded(trial.value):
                    holders[self._identity(trial), outcome].append(trial)
        fresh = []
        for result in results:
            candidates = holders[result.record.identity, _rounded(result.row.value)]
            if holder := next((trial for trial in candidates if trial.id not in self._line_of), None):
                self._line_of[holder.id] = result.row.line
                self.told.known += 1
            else:
                fresh.append(result)
        return fresh

    def _finish(self, trial: StoredTrial, row: Row) -> None:
        if trial.status == "complete":
            self.told.corrected.append(trial)
        elif row.failed:
            self.told.failed.append(trial)
        else:
            (self.told.added if trial.origin == "told" else self.told.completed).append(trial)
        trial.finish(row.value, _TOLD_AS_FAILED if row.failed else "")

    def _numbered(self, result: Result) -> StoredTrial | None:
        number = result.row.trial
        return self._trials[number] if number is not None and number < len(self._trials) else None

    def _identity(self, trial: StoredTrial) -> Hashable:
        return self._record(trial.text).identity
