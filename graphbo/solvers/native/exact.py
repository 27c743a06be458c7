"""The exact search: rounds of branch and bound, with the shortlists vetted in between.

How the work is cut into pieces and rounds does not depend on the number of cores, and a piece knows only the
incumbent of earlier rounds. So the winner among equals never depends on timing.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from graphbo.kernels.layout import new_counts
from graphbo.solvers.base import Problem, Request
from graphbo.solvers.native.bounds import Bounds, compile_bounds, compile_sites
from graphbo.solvers.native.branching import TIE, branch_and_bound
from graphbo.solvers.native.model import LINEAR, Model, compile_model
from graphbo.solvers.native.shortlist import NOTHING, Shortlist, Vetting, new_shortlist
from graphbo.solvers.native.skeletons import skeletons_of
from graphbo.solvers.native.threads import Crew
from graphbo.solvers.native.tree import new_tree
from graphbo.spaces.matrix.sheet import new_sheet
from graphbo.spaces.structure import Record

_FIRST_SHORTLIST = 8
_SHORTLIST_BYTES = 1 << 24
_MOST_PIECES = 512
_LARGEST_ROUND = 64
_VETTED_PAST_THE_LIMIT = 1000


class Piece(NamedTuple):
    """Every `stride`-th skeleton with n nodes, and how many of their best labellings to list."""

    n: int
    offset: int
    stride: int
    length: int = _FIRST_SHORTLIST


class Outcome(NamedTuple):
    record: Record | None
    value: float
    finished: bool
    branches: int


class ExactSearch:
    def __init__(self, problem: Problem) -> None:
        self._space, self._features = problem.space, problem.features
        self._rules, self._layout = problem.space.walker.rules, problem.features.layout
        self._sites = compile_sites(problem.space.structure, self._layout)
        self._skeletons = skeletons_of(self._rules.shape, problem.space.structure.nodes)

    def warm_up(self, model: Model) -> None:
        """Compile or load the search, so that no time limit has to pay for it."""
        with Crew() as crew:
            crew.halt[0] = 1
            for n, bounds in list(self._bounds(model).items())[:1]:
                crew.run([partial(self._search, Piece(n, 0, 1), model, bounds, NOTHING, crew)])

    def maximize(self, request: Request, seconds: float) -> Outcome:
        model, vetting = compile_model(request.score), Vetting(self._space, request.closed)
        bounds = self._bounds(model)
        best, incumbent, branches, finished = None, NOTHING, 0, True
        with Crew(seconds) as crew:
            for pieces in self._rounds(model):
                while pieces:
                    tasks = [partial(self._search, p, model, bounds[p.n], incumbent, crew) for p in pieces]
                    shortlists, counts = zip(*crew.run(tasks), strict=True)
                    branches += sum(counts)
                    for rank, (value, record) in enumerate(vetting.open_entries(shortlists)):
                        if record is not None:
                            best, incumbent = record, value
                            break
                        if rank > _VETTED_PAST_THE_LIMIT and crew.out_of_time:
                            return Outcome(best, incumbent, False, branches)
                    # A list filled by refused graphs may have crowded out an open one.
                    crowded = [
                        piece._replace(length=8 * piece.length)
                        for piece, shortlist in zip(pieces, shortlists, strict=True)
                        if shortlist.full and shortlist.values.min() > incumbent + TIE
                    ]
                    if min(counts) < 0 or (crowded and crew.out_of_time):
                        return Outcome(best, incumbent, False, branches)
                    pieces = [piece for piece in crowded if piece.length * piece.n**2 <= _SHORTLIST_BYTES]
                    finished &= len(pieces) == len(crowded)
        return Outcome(best, incumbent, finished, branches)

    def all_graphs(self, model: Model, limit: int) -> list[Record] | None:
        """Every graph of the space, or None if it has more than `limit` labellings. `model` is all zeros."""
        records, vetting = {}, Vetting(self._space, {})
        with Crew() as crew:
            shortlists = []
            for n, bounds in self._bounds(model).items():
                task = partial(self._search, Piece(n, 0, 1, limit + 1), model, bounds, NOTHING, crew)
                shortlists.append(crew.run([task])[0][0])
                limit -= int((shortlists[-1].values > NOTHING).sum())
                if limit < 0:
                    return None
        for _, record in vetting.open_entries(shortlists) if shortlists else ():
            if record is not None:
                records[record.identity] = record
        return list(records.values())

    def _bounds(self, model: Model) -> dict[int, Bounds]:
        """By size. Unless features are divided by the size, the largest size's tables serve all."""
        sizes = list(self._skeletons)
        if self._features.normalize_size or not sizes:
            return {n: compile_bounds(model, self._layout, self._sites, n) for n in sizes}
        return dict.fromkeys(sizes, compile_bounds(model, self._layout, self._sites, sizes[-1]))

    def _rounds(self, model: Model) -> Iterator[list[Piece]]:
        """The first round samples every size, and later rounds grow as the incumbent settles."""
        per_piece = 800 if model.mode == LINEAR else 8
        strides = {
            n: min(math.ceil(len(rows) / per_piece), _MOST_PIECES) for n, rows in self._skeletons.items()
        }
        done = 0
        while done < max(strides.values(), default=0):
            offsets = range(done, done + min(max(3 * done, 2), _LARGEST_ROUND))
            yield [Piece(n, i, strides[n]) for n in reversed(strides) for i in offsets if i < strides[n]]
            done = offsets.stop

    def _search(
        self, piece: Piece, model: Model, bounds: Bounds, incumbent: float, crew: Crew
    ) -> tuple[Shortlist, int]:
        n, shortlist = piece.n, new_shortlist(piece.length, piece.n)
        branches = branch_and_bound(
            self._rules,
            self._layout,
            self._sites,
            model,
            bounds,
            self._skeletons[n],
            n,
            piece.offset,
            piece.stride,
            incumbent,
            shortlist,
            new_sheet(n),
            new_tree(self._rules, self._layout, self._sites, model, n),
            new_counts(self._features.size),
            crew.halt,
        )
        return shortlist, branches
