"""Local search on any built-in score: for spaces too large to prove, and to warm-start the Pyomo solvers."""

import time
from functools import partial

import numpy as np

from graphbo.kernels.layout import new_counts
from graphbo.solvers.base import Problem, Request
from graphbo.solvers.native.annealing import anneal
from graphbo.solvers.native.model import Model, compile_model, flat_model
from graphbo.solvers.native.shortlist import Shortlist, Vetting, new_shortlist
from graphbo.solvers.native.threads import Crew
from graphbo.spaces.matrix.moves import SPARE_NODES
from graphbo.spaces.matrix.rules import load_record, violation
from graphbo.spaces.matrix.sheet import new_sheet
from graphbo.spaces.structure import Record

_SHORTLIST = 48
_QUICK_SAMPLE_NODES = 32
_MOVES_PER_NODE = 4000
_HEATS = (0.05, 0.3, 0.1, 0.6, 0.05, 0.3, 0.6, 1.5)
"""By chain. Cool chains stay near their start, and hot ones leave it."""
_CHAINS = len(_HEATS)


def warm_up(problem: Problem) -> float:
    """Compile or load the search, so that no time limit has to pay for it. Returns the seconds that took."""
    started = time.perf_counter()
    if not anneal.signatures:  # type: ignore[attr-defined]
        with Crew() as crew:
            crew.run(
                [
                    partial(
                        _chain,
                        problem,
                        flat_model(problem.features),
                        None,
                        1,
                        0.0,
                        np.random.default_rng(0),
                        crew,
                    )
                ]
            )
    return time.perf_counter() - started


def improve(problem: Problem, request: Request, seconds: float, moves: int | None = None) -> Record | None:
    """The best open graph that annealing finds, from the best observations, and from random graphs.

    The work is a fixed number of moves, so the result repeats unless `seconds` cuts it short.
    """
    space = problem.space
    if moves is None:
        largest = space.structure.nodes.high
        # Small graphs need fewer moves, and under an exponential kernel each move costs more.
        moves = _MOVES_PER_NODE * largest * min(largest, 12) // 12 // (8 if problem.exponential else 1)
    model = compile_model(request.score)
    rngs = np.random.default_rng(request.seed).spawn(_CHAINS)
    starts = [request.starts[i % len(request.starts)] if request.starts else None for i in range(_CHAINS)]
    # Sampling does not watch the clock, so fresh starts are only for spaces where it takes milliseconds.
    if space.structure.nodes.high <= _QUICK_SAMPLE_NODES and not space.structure.include:
        starts[1::3] = [None] * len(starts[1::3])
    warm_up(problem)
    with Crew(seconds) as crew:
        tasks = [
            partial(_chain, problem, model, start, max(moves // _CHAINS, 1), heat, rng, crew)
            for start, heat, rng in zip(starts, _HEATS, rngs, strict=True)
        ]
        entries = Vetting(space, request.closed).open_entries(crew.run(tasks))
        return next((record for _, record in entries if record is not None), None)


def _chain(
    problem: Problem,
    model: Model,
    start: Record | None,
    moves: int,
    heat: float,
    rng: np.random.Generator,
    crew: Crew,
) -> Shortlist:
    space, walker = problem.space, problem.space.walker
    largest = space.structure.nodes.high
    shortlist = new_shortlist(_SHORTLIST, largest)
    if start is None:
        graph = None if crew.halt[0] else space.sample(rng)
        if graph is None:
            return shortlist
        start = space.record(graph)
    sheet, backup = new_sheet(largest + SPARE_NODES), new_sheet(largest + SPARE_NODES)
    n = load_record(sheet, start, space.structure)
    rules = walker.narrow_rules if violation(walker.narrow_rules, sheet, n, 0.0) == 0 else walker.rules
    counts, projection = new_counts(problem.features.size), np.zeros(model.basis.shape[1])
    anneal(
        rules,
        problem.features.layout,
        model,
        sheet,
        backup,
        counts,
        projection,
        n,
        moves,
        heat,
        rng,
        shortlist,
        crew.halt,
    )
    return shortlist
