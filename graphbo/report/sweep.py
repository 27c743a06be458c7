"""What a sweep has found, as a figure and tables."""

from contextlib import suppress
from functools import cached_property
from itertools import groupby

from matplotlib.figure import Figure

from graphbo.errors import DataError, StudyError
from graphbo.report.curves import Problem, curves_plot, looks_of
from graphbo.report.settings import objective_name
from graphbo.study import Store
from graphbo.sweep.results import Cell, Sweep


class SweepReport(Sweep):
    """A sweep's tables, and its curves."""

    @cached_property
    def problems(self) -> list[Problem]:
        groups = (list(cells) for _, cells in groupby(self.cells, lambda cell: repr(cell.problem)))
        return [Problem(self._objective_name(cells), cells) for cells in groups]

    def curves_figure(self) -> Figure:
        """The mean best value so far, in a band of one standard error. Each objective has its own panel."""
        problems = [problem for problem in self.problems if any(cell.bests for cell in problem.cells)]
        if not problems:
            raise DataError("no run has finished yet")
        return curves_plot(problems, looks_of([cell for cell in self.cells if cell.bests]))

    def _objective_name(self, cells: list[Cell]) -> str:
        for run in (run for cell in cells for run in cell.runs):
            with suppress(StudyError):
                return objective_name(Store(self.folder / run.folder).setup().config)
        return "value"
