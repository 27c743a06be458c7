"""A table of known results as the objective."""

import logging
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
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
        by_text = self._values_by_text(space)
        if repeated := [text for text, values in by_text.items() if len(values) > 1]:
            message = "%s: graphs that have several rows, whose values are averaged: %d, such as %s"
            logger.warning(message, self.path.name, len(repeated), repeated[0])

        # Identities take longer to compute than texts, and a complete table never needs them.
        @cache
        def by_identity() -> dict[Hashable, list[float]]:
            index: dict[Hashable, list[float]] = defaultdict(list)
            for text, values in by_text.items():
                with suppress(GraphError):
                    index[space.identity(text)] += values
            return index

        def evaluate(text: str) -> float:
            values = by_text.get(space.text(text)) or by_identity().get(space.identity(text))
            if not values:
                raise ObjectiveError(
                    f"{self.path.name} has no value for {text}; if the table covers only part of the space, "
                    "name it as `candidates` too"
                )
            return fmean(values)

        return evaluate

    def describe(self) -> str:
        return f"the table {self.path}" + (f", column {self.value}" if self.value else "")

    def _values_by_text(self, space: "Space") -> dict[str, list[float]]:
        index = defaultdict(list)
        rows, problems = self.scan()
        for row in rows:
            try:
                if row.value is not None:
                    index[space.text(row.text)].append(row.value)
            except GraphError as error:
                problems.append(Problem(row.line, str(error)))
        refuse(self.path, problems)
        self.report_blanks(rows)
        return index
