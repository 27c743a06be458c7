"""Maximise over a list of graphs, by scoring all of them."""

import math
from collections.abc import Sequence
from functools import cached_property

from scipy import sparse

from graphbo.kernels.features import FeatureMap
from graphbo.solvers.base import Request, Search, Solution
from graphbo.spaces.structure import Record

_RECORDS_AT_ONCE = 20_000


class ListSearch(Search):
    name = "candidates"

    def __init__(self, features: FeatureMap, records: Sequence[Record]) -> None:
        """`records` are distinct graphs of the space."""
        self._features, self._records = features, records
        self._positions = {record.identity: position for position, record in enumerate(records)}
        self.reason = f"it scores all {len(records):,} candidates"

    @cached_property
    def rows(self) -> sparse.csr_array:
        starts = range(0, max(len(self._records), 1), _RECORDS_AT_ONCE)
        return sparse.vstack(
            [self._features.matrix(self._records[i : i + _RECORDS_AT_ONCE]) for i in starts], "csr"
        )

    def maximize(self, request: Request) -> Solution:
        closed = [self._positions[identity] for identity in request.closed if identity in self._positions]
        if len(closed) == len(self._records):
            return Solution(None, True, -math.inf)
        best, value = request.score.best_row(self.rows, closed)
        return Solution(self._records[best], True, value)
