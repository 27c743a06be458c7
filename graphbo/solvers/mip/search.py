"""A Pyomo solver bound to one problem."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphbo.arrays import Floats
from graphbo.encodings.indexing import index_for
from graphbo.encodings.matrix import Matrix
from graphbo.solvers.base import Problem, Request, Search, Solution, Solver
from graphbo.solvers.mip.backend import Backend
from graphbo.solvers.mip.cuts import graph_of
from graphbo.solvers.mip.program import Program
from graphbo.solvers.mip.run import Run
from graphbo.spaces.structure import Record

WARM_START_SHARE = 0.1
"""Of the time limit, at most."""


class MipSearch(Search):
    def __init__(self, problem: Problem, backend: Backend, settings: Solver) -> None:
        self.problem, self.backend, self.settings = problem, backend, settings
        self.name = backend.name
        shape = "linear" if problem.linear else "nonlinear" if problem.exponential else "quadratic"
        self.reason = f"{backend.title} solves the Pyomo model, a mixed-integer {shape} program."
        # A licence's limit and a mistake in a user's constraint must show before any evaluation is spent.
        if backend.limited:
            self.reason += backend.check(self.program.with_features, problem)
        elif problem.space.constraints:
            self.reason += backend.check(self.program.graphs, problem)

    @cached_property
    def program(self) -> Program:
        return Program(self.problem)

    def maximize(self, request: Request) -> Solution:
        if not self.settings.warm_start:
            return self._maximize(request)
        from graphbo.solvers.local import warm_up

        # Compiling the local search happens once, and no proposal's time limit should pay for it.
        setup_seconds = warm_up(self.problem)
        return replace(self._maximize(request), setup_seconds=setup_seconds)

    def _maximize(self, request: Request) -> Solution:
        spare = self.backend.spare_nonlinear_columns(self.program.with_features)
        matrix = self.program.scoring(request.score, spare)
        run = self._run(matrix, request, lambda record, _: float(request.score([record])[0]))
        start = self._warm_start(run, request) if self.settings.warm_start else None
        closed = _closed_inside(request)
        scores = request.score(closed) if closed else np.zeros(0)
        run.cut_in_advance(closed[i] for i in np.argsort(-scores, kind="stable") if scores[i] > run.value)
        solution = run.finish(start)
        if solution.proved:
            return solution
        return replace(solution, bound=max(min(solution.bound, request.score.ceiling()), run.value))

    def nearest(self, target: Record | None, request: Request) -> Solution:
        """The open graph that differs from `target` in the fewest nodes, edges and labels."""
        program = self.program
        cost = np.zeros(program.graphs.width)
        if target is not None:
            np.add.at(cost, program.columns, 2.0 * np.array(self._values(target)) - 1)
        run = self._run(
            replace(program.graphs, cost=cost), request, lambda _, point: float(np.rint(cost @ point))
        )
        run.cut_in_advance(_closed_inside(request))
        solution = run.finish(None)
        # The run's bound is on closeness, which says nothing about scores.
        return solution if solution.proved and solution.record is None else replace(solution, bound=math.inf)

    def _run(self, matrix: Matrix, request: Request, rate: Callable[[Record, Floats], float]) -> Run:
        return Run(self.program, self.backend, matrix, request.closed, rate, self.settings.time_limit)

    def _warm_start(self, run: Run, request: Request) -> Floats | None:
        """The local search's graph as a complete point, which solving with the graph fixed provides."""
        from graphbo.solvers.local import improve

        record = improve(self.problem, request, WARM_START_SHARE * self.settings.time_limit)
        if record is None or record.identity in request.closed:
            return None
        fixed = run.matrix.fixing(dict(zip(self.program.columns, self._values(record), strict=True)))
        points = run.solve(fixed, None).points
        # Only the model knows a user's constraints. Without any, the space has already vouched for the graph.
        if points or not self.problem.space.constraints:
            run.offer(record, float(request.score([record])[0]))
        return points[0] if points else None

    def _values(self, record: Record) -> list[int]:
        coordinates = self.program.coordinates
        graph = graph_of(record, self.problem.space.structure.directed)
        return coordinates.values(graph, index_for(graph, coordinates.layout.rule))


def _closed_inside(request: Request) -> list[Record]:
    """The closed graphs that the model may hold, in an order that does not depend on the mapping's."""
    inside = (record for record in request.closed.values() if record.outside is None)
    return sorted(inside, key=lambda record: record.text)
