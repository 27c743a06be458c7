"""A table of known results as the objective."""

import logging
from collections import defaultdict
from collections.abc import Hashable
from statistics import fmean
from typing import TYPE_CHECKING

from graphbo.errors import GraphError, ObjectiveError
from graphbo.objectives.base import Evaluate, Objective
from graphbo.tables import Problem, ResultsFile, refuse

if TYPE_CHECKING:
    from graphbo.spaces import Space

logger = logging.getLogger("graphbo")


class Table(Objective, ResultsFile):
    """Looks a graph up by its canonical text, then by its identity. Repeated rows are averaged."""

    needs_own_process = False

    type: str = "table"

    def bind(self, space: "Space") -> Evaluate:
        by_text, by_identity = self._index(space)
        if repeated := [text for text, values in by_text.items() if len(values) > 1]:
            message = "%s: graphs that have several rows, whose values are averaged: %d, such as %s"
            logger.warning(message, self.path.name, len(repeated), repeated[0])

        def evaluate(text: str) -> float:
            record = space.record(text)
            values = by_text.get(record.text) or by_identity.get(record.identity)
            if not values:
                raise ObjectiveError(
                    f"{self.path.name} has no value for {text}; if the table covers only part of the space, "
                    "name it as `candidates` too"
                )
            return fmean(values)

        return evaluate

    def describe(self) -> str:
        return f"the table {self.path}" + (f", column {self.value}" if self.value else "")

    def _index(self, space: "Space") -> tuple[dict[str, list[float]], dict[Hashable, list[float]]]:
        by_text, by_identity = defaultdict(list), defaultdict(list)
        rows, problems = self.scan()
        for row in rows:
            if row.value is None:
                continue
            try:
                record = space.record(row.text)
            except GraphError as error:
                problems.append(Problem(row.line, str(error)))
                continue
            by_text[record.text].append(row.value)
            by_identity[record.identity].append(row.value)
        refuse(self.path, problems)
        self.report_blanks(rows)
        return by_text, by_identity
