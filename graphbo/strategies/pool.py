"""The graphs that may be proposed, and random picks among those still open."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property

import numpy as np

from graphbo.acquisition.scores import LinearScore
from graphbo.errors import ConfigError, SolverError, SpaceExhausted
from graphbo.kernels import Ssp
from graphbo.kernels.features import FeatureMap
from graphbo.reading import read_graphs, read_rows, report_candidates
from graphbo.solvers import AutoSolver
from graphbo.solvers.base import Problem, Request, Search
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.conflicts import suspected_rules
from graphbo.spaces.structure import Record
from graphbo.tables import GraphFile

Closed = Mapping[Hashable, Record]

_SAMPLES_PER_PICK = 40


class Pool:
    """A whole space, or the candidates that lie in it.

    Random picks depend on nothing but the pool, the generator and the closed graphs. So every strategy, kernel
    and solver starts from the same graphs under one seed.
    """

    def __init__(self, space: Space, candidates: Iterable[GraphLike] | GraphFile | None = None) -> None:
        self.space = space
        self.candidates = None if candidates is None else self._read(candidates)
        if self.candidates is None and space.sample(np.random.default_rng(0)) is None:
            self.pick({}, np.random.default_rng(0))

    def _read(self, candidates: Iterable[GraphLike] | GraphFile) -> list[Record]:
        if self.space.constraints:
            raise ConfigError(
                "candidates: a list cannot be combined with space.constraints; filter the list instead"
            )
        if isinstance(candidates, GraphFile):
            records = read_rows(self.space, candidates.path, candidates.read())
        else:
            records = read_graphs(self.space, candidates)
        distinct: dict[Hashable, Record] = {}
        repeats = []
        for record in (record for record in records if record.outside is None):
            if record.identity in distinct:
                repeats.append(record)
            distinct.setdefault(record.identity, record)
        report_candidates(records, repeats)
        if not distinct:
            cause = (
                f"none lies in the space (the first because {records[0].outside})"
                if records
                else "the list is empty"
            )
            raise ConfigError(f"candidates: {cause}")
        return list(distinct.values())

    @cached_property
    def _listed(self) -> dict[Hashable, Record]:
        return {record.identity: record for record in self.candidates or ()}

    def offer(self, record: Record, closed: Closed, rng: np.random.Generator) -> Record | None:
        """The open graph to propose for a graph of the space: itself, or under constraints the nearest."""
        if record.identity in closed:
            return None
        if self.candidates is not None:
            return self._listed.get(record.identity)
        return self._solve(record, closed, rng) if self.space.constraints else record

    def pick(self, closed: Closed, rng: np.random.Generator) -> Record:
        """A random open graph. Raises `SpaceExhausted` if none is left, or none can be found."""
        if self.candidates is not None:
            for position in rng.permutation(len(self.candidates)):
                if self.candidates[position].identity not in closed:
                    return self.candidates[position]
            raise self.exhausted(closed)
        for _ in range(_SAMPLES_PER_PICK):
            graph = self.space.sample(rng)
            if graph is None:
                break
            if record := self.offer(self.space.record(graph), closed, rng):
                return record
        return self._solve(None, closed, rng)

    def exhausted(self, closed: Closed) -> Exception:
        """The error for a pool that is proved to have no open graph."""
        if self.candidates is not None:
            return SpaceExhausted(f"all {len(self.candidates):,} candidates have been proposed or told")
        if any(record.outside is None for record in closed.values()):
            return SpaceExhausted("every graph of the space has been proposed or told")
        return ConfigError(
            f"space: it has no graph; these rules contradict each other: {suspected_rules(self.space)}"
        )

    @cached_property
    def _features(self) -> FeatureMap:
        return Ssp(terms=("labels", "edges")).features(self.space)

    @cached_property
    def _search(self) -> Search:
        return AutoSolver().prepare(Problem(self.space, self._features, linear=True, exponential=False))

    def _solve(self, target: Record | None, closed: Closed, rng: np.random.Generator) -> Record:
        """Where sampling cannot vet or find a graph, a solver does, or proves that none is left."""
        score = LinearScore(self._features, rng.standard_normal(self._features.size), 0.0)
        known = [record for record in closed.values() if record.outside is None]
        solution = self._search.nearest(target, Request(score, closed, known, int(rng.integers(2**31))))
        if solution.record is not None:
            return solution.record
        if solution.proved:
            raise self.exhausted(closed)
        if known and not self.space.constraints:
            raise SpaceExhausted(
                "neither sampling nor local search finds a new graph; that none is left is not proved"
            )
        rules = suspected_rules(self.space)
        error = SolverError if known else ConfigError
        raise error(f"space: no new graph was found; these rules may leave none: {rules}")
