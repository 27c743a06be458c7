"""What a sweep has found so far. Reading it runs no user code."""

import io
import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean, stdev
from typing import TYPE_CHECKING

from graphbo.errors import StudyError
from graphbo.study import Store
from graphbo.sweep.labels import Labels
from graphbo.sweep.manifest import Run, read_manifest, replace_file
from graphbo.sweep.steps import Step, steps_of
from graphbo.tables import write_csv

if TYPE_CHECKING:
    import pandas as pd

_PROBLEM_KEYS = ("objective", "direction")
_TRIAL_COLUMNS = (
    *("run", "trial", "evaluation", "graph", "value", "best", "status"),
    *("solver_status", "solver_seconds", "fit_seconds", "evaluation_seconds"),
)
_SUMMARY_COLUMNS = ("mean", "standard_error", "finished", "unfinished", "failed")

_Table = tuple[list[str], list[tuple[object, ...]]]


@dataclass(frozen=True)
class Cell:
    """The runs that differ only in their seed."""

    labels: Labels
    runs: list[Run]
    finished: list[list[Step]]
    """The steps of each run that has finished. Only those count towards the mean."""

    @property
    def problem(self) -> Labels:
        """The labels that decide what the values mean. Cells can be compared only if these are equal."""
        return {key: label for key, label in self.labels.items() if key.partition(".")[0] in _PROBLEM_KEYS}

    @property
    def method(self) -> Labels:
        return {key: label for key, label in self.labels.items() if key not in self.problem}

    @property
    def bests(self) -> list[float]:
        return [steps[-1].best for steps in self.finished if steps and steps[-1].best is not None]

    @property
    def mean(self) -> float | None:
        return fmean(self.bests) if self.bests else None

    @property
    def standard_error(self) -> float | None:
        return stdev(self.bests) / math.sqrt(len(self.bests)) if len(self.bests) > 1 else None

    def count(self, status: str) -> int:
        return sum(run.status == status for run in self.runs)


class Sweep:
    """The sweep in a folder, as it was when it was first read."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(os.path.realpath(folder))
        self.runs = read_manifest(self.folder)
        self._steps = [self._read(run) for run in self.runs]

    def trials(self) -> "pd.DataFrame":
        """One row for each run and trial, with one column for each swept key, and the best value so far."""
        return _frame(self._trial_table(), numbers=("value", "best", *_TRIAL_COLUMNS[-3:]))

    def summary(self) -> "pd.DataFrame":
        """One row for each cell: the mean and standard error, over seeds, of the best value found."""
        return _frame(self._summary_table(), numbers=_SUMMARY_COLUMNS[:2])

    def write_tables(self) -> None:
        """Write both tables into the folder, as trials.csv and summary.csv."""
        for name, table in {"trials.csv": self._trial_table(), "summary.csv": self._summary_table()}.items():
            write_csv(stream := io.StringIO(), *table)
            replace_file(self.folder / name, stream.getvalue())

    @cached_property
    def cells(self) -> list[Cell]:
        """In the order of the grid, with those of one problem together."""
        cells: dict[str, Cell] = {}
        for run, steps in zip(self.runs, self._steps, strict=True):
            labels = {key: label for key, label in run.labels.items() if key != "seed"}
            cell = cells.setdefault(repr(labels), Cell(labels, [], []))
            cell.runs.append(run)
            cell.finished.extend([steps] if run.status == "finished" else [])
        by_problem = defaultdict(list)
        for cell in cells.values():
            by_problem[repr(cell.problem)].append(cell)
        return [cell for group in by_problem.values() for cell in group]

    def _read(self, run: Run) -> list[Step]:
        store = Store(self.folder / run.folder)
        try:
            trials = store.trials() if run.status == "finished" or store.exists() else []
        except StudyError as error:
            run.status, run.reason = "failed", str(error)
            return []
        # A study may have gone further under a larger budget.
        return [step for step in steps_of(trials, run.direction) if step.evaluation <= run.budget]

    def _trial_table(self) -> _Table:
        rows: list[tuple[object, ...]] = []
        for run, steps in zip(self.runs, self._steps, strict=True):
            for trial, evaluation, best in steps:
                result = (trial.id, evaluation, trial.text, trial.value, best, trial.status)
                proof = trial.certificate
                solve = (proof.status, proof.seconds) if proof else (None, None)
                times = (trial.fit_seconds, trial.evaluation_seconds)
                rows.append((*run.labels.values(), run.folder, *result, *solve, *times))
        return [*self.runs[0].labels, *_TRIAL_COLUMNS], rows

    def _summary_table(self) -> _Table:
        rows: list[tuple[object, ...]] = [
            (*cell.labels.values(), cell.mean, cell.standard_error, *map(cell.count, _SUMMARY_COLUMNS[2:]))
            for cell in self.cells
        ]
        return [*self.cells[0].labels, *_SUMMARY_COLUMNS], rows


def _frame(table: _Table, numbers: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    columns, rows = table
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(numbers, float))
