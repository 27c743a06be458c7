"""One request's search for the best open graph: solve, cut off what is closed or refused, solve again."""

import logging
import math
import time
from collections.abc import Callable, Container, Hashable, Iterable
from dataclasses import dataclass, field

import networkx as nx

from graphbo.arrays import Floats
from graphbo.encodings.matrix import Matrix, Row
from graphbo.solvers.base import Solution
from graphbo.solvers.mip.backend import INFEASIBLE, Backend, Outcome
from graphbo.solvers.mip.cuts import distinct
from graphbo.solvers.mip.program import Program
from graphbo.spaces.structure import Record

PROOF_TOLERANCE = 1e-5
MAX_CUTS_IN_ADVANCE = 5000

_log = logging.getLogger("graphbo")


@dataclass
class Run:
    program: Program
    backend: Backend
    matrix: Matrix
    closed: Container[Hashable]
    rate: Callable[[Record, Floats], float]
    """The true objective of the graph at a point, against which the solver's claims are checked."""
    time_limit: float
    best: Record | None = None
    value: float = -math.inf
    _started: float = field(default_factory=time.monotonic)
    _in_advance: list[Row] = field(default_factory=list)
    _needed: list[Row] = field(default_factory=list)
    _open_but_cut: set[Hashable] = field(default_factory=set)

    @property
    def seconds_left(self) -> float:
        return self._started + self.time_limit - time.monotonic()

    def offer(self, record: Record, value: float) -> None:
        if value > self.value:
            self.best, self.value = record, value

    def cut_in_advance(self, records: Iterable[Record]) -> None:
        """Cut off closed graphs before the solver finds them, since each one it finds costs a whole solve."""
        for record in records:
            if len(self._in_advance) >= MAX_CUTS_IN_ADVANCE or self.seconds_left <= 0:
                break
            self._in_advance += self.program.cuts.of_record(record)

    def solve(self, matrix: Matrix, start: Floats | None) -> Outcome:
        if matrix.contradictory:
            return INFEASIBLE
        return self.backend.solve(matrix, max(self.seconds_left, 0.0), start)

    def finish(self, start: Floats | None) -> Solution:
        bound = math.inf
        while self.seconds_left > 0:
            outcome = self.solve(self._with_cuts(), start)
            found = [self._consider(point) for point in outcome.points]
            if self._contradicts(outcome):
                return Solution(self.best, False, math.inf)
            # An open graph that was cut off scores no higher than the best.
            bound = min(bound, max(outcome.bound, self.value))
            if bound <= self.value + PROOF_TOLERANCE:
                return Solution(self.best, True, max(bound, self.value))
            if not outcome.finished:
                break
            for place, (graph, record) in enumerate(found):
                self._cut(graph, record, is_winner=place == 0)
        return Solution(self.best, False, bound)

    def _with_cuts(self) -> Matrix:
        # Under a limited licence, cuts made in advance give way to those that turned out to be needed.
        needed = distinct(self._needed)
        room = max(self.backend.spare_rows(self.matrix), len(needed))
        return self.matrix.with_rows(distinct(needed + self._in_advance)[:room])

    def _consider(self, point: Floats) -> tuple[nx.Graph, Record | None]:
        graph = self.program.coordinates.graph(point[self.program.columns])
        record = self.program.problem.space.admitted(graph)
        if record is not None and record.identity not in self.closed:
            self.offer(record, self.rate(record, point))
        return graph, record

    def _cut(self, graph: nx.Graph, record: Record | None, is_winner: bool) -> None:
        cuts = self.program.cuts
        if record is None:
            self._needed += cuts.of_point(graph) + cuts.of_refused(graph)
        elif record.identity in self.closed:
            self._needed += cuts.of_point(graph) + cuts.of_record(record)
        elif is_winner:
            # The solver's tolerances flattered this graph, so the proof must go on without it.
            self._needed += cuts.of_point(graph) + cuts.of_record(record)
            self._open_but_cut.add(record.identity)

    def _contradicts(self, outcome: Outcome) -> bool:
        """Whether the solver's bound lies below a graph that its model is known to hold."""
        held = self.best is not None and self.best.identity not in self._open_but_cut
        if held and outcome.bound < self.value - PROOF_TOLERANCE * max(1.0, abs(self.value)):
            _log.warning(
                "%s bounded the acquisition by %.6g, yet a graph reaches %.6g, so it is not proved.",
                self.backend.title,
                outcome.bound,
                self.value,
            )
            return True
        return False
