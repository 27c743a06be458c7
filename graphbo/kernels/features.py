"""The map from graphs to the count features of a kernel's terms."""

from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from graphbo.arrays import Floats, Ints
from graphbo.kernels.layout import Layout, Tabulator, count_many, new_counts
from graphbo.kernels.terms import Term
from graphbo.kernels.terms.custom import CustomTerm
from graphbo.spaces import Space
from graphbo.spaces.matrix.sheet import new_sheet
from graphbo.spaces.structure import Record


class FeatureMap:
    """Column j holds scale_j · count_j / n^size_power_j, for a graph with n nodes.

    The first `size` columns are those that graphs of the space can have. A graph outside the space may add
    more, and no column ever moves.
    """

    term_of: Ints
    scale: Floats
    size_power: Ints

    def __init__(self, space: Space, terms: Sequence[Term], normalize_size: bool = False) -> None:
        self.space, self.terms, self.normalize_size = space, list(terms), normalize_size
        self.keys: list[Hashable] = []
        self._columns: dict[tuple[int, Hashable], int] = {}
        self._scales: list[float] = []
        self._kept_rows: dict[str, tuple[Ints, Floats]] = {}
        structure = space.structure
        self._kinds = {kind: number for number, kind in enumerate(structure.kinds)}
        self._edge_codes = {label: code for code, label in enumerate(structure.edge_labels, start=1)}
        self._max_distance = structure.diameter.high
        self.layout = self._wide_layout = self._tabulate()
        self.size = len(self.keys)

    @property
    def width(self) -> int:
        """The number of columns so far."""
        return len(self.keys)

    @property
    def needs_distances(self) -> bool:
        return any(term.needs_distances for term in self.terms)

    @property
    def without_mip_form(self) -> list[str]:
        return [term.name for term in self.terms if not term.has_mip_form]

    @property
    def custom_terms(self) -> dict[int, CustomTerm]:
        return {number: term for number, term in enumerate(self.terms) if isinstance(term, CustomTerm)}

    @cached_property
    def term_totals(self) -> Floats:
        """By term: an upper bound on the sum of its features, over the space."""
        structure = self.space.structure
        sizes = range(structure.nodes.low, structure.nodes.high + 1)
        return np.array([max(t.total(structure, n) / n ** self._power(t) for n in sizes) for t in self.terms])

    def largest_product(self, weights: Floats) -> float:
        """An upper bound on weights · φ over the space."""
        if self.custom_terms:
            return float("inf")
        best = np.zeros(len(self.terms))
        np.maximum.at(best, self.term_of[: self.size], weights[: self.size])
        return float(best @ self.term_totals)

    def factors(self, n: int) -> Floats:
        """What turns the counts of a graph with n nodes into its features, for the space's columns."""
        return self.scale[: self.size] / float(n) ** self.size_power[: self.size]

    def phrase(self, column: int) -> str:
        """What a column counts, in plain words."""
        return self.terms[self.term_of[column]].phrase(self.keys[column], self.space.structure)

    def count_expressions(self, block: Any) -> list[Any]:
        """The counts of the space's columns, linear in the variables of an encoding's block."""
        by_term = [term.expressions(block, self.space.structure) for term in self.terms]
        return [by_term[self.term_of[j]].get(self.keys[j], 0) for j in range(self.size)]

    def matrix(self, records: Sequence[Record]) -> sparse.csr_array:
        """One row of features per record."""
        if not records:
            return sparse.csr_array((0, self.width))
        sizes = np.array([len(record.kinds) for record in records], np.int32)
        kinds, edges = self._numbered(records)
        edge_counts = np.array([len(record.edges) for record in records], np.int32)
        sheet, counts = new_sheet(int(sizes.max())), new_counts(self.width)
        data, columns, starts = count_many(self._wide_layout, sheet, counts, sizes, kinds, edge_counts, edges)
        data = data * self.scale[columns]
        if self.normalize_size:
            data /= np.repeat(sizes, np.diff(starts)).astype(float) ** self.size_power[columns]
        rows = sparse.csr_array((data, columns, starts), shape=(len(records), self.width))
        return rows + self._custom_rows(records) if self.custom_terms else rows

    def kept_matrix(self, records: Sequence[Record]) -> sparse.csr_array:
        """The same as `matrix`, remembering the rows: for observations, which every fit reads again."""
        new = list({record.text: record for record in records if record.text not in self._kept_rows}.values())
        fresh = self.matrix(new)
        for record, start, end in zip(new, fresh.indptr, fresh.indptr[1:], strict=False):
            self._kept_rows[record.text] = fresh.indices[start:end], fresh.data[start:end]
        if not records:
            return fresh
        columns, data = zip(*(self._kept_rows[record.text] for record in records), strict=True)
        starts = np.cumsum([0, *map(len, data)])
        return sparse.csr_array(
            (np.concatenate(data), np.concatenate(columns), starts), (len(records), self.width)
        )

    def _numbered(self, records: Sequence[Record]) -> tuple[Ints, Ints]:
        """The records' kinds and edges as numbers, after widening the tables to hold them."""
        kinds, codes = self._kinds, self._edge_codes
        before = len(kinds), len(codes), self._max_distance
        numbers = [kinds.setdefault(kind, len(kinds)) for record in records for kind in record.kinds]
        edges = [
            (u, v, codes.setdefault(name, len(codes) + 1))
            for record in records
            for u, v, name in record.edges
        ]
        longest = max((len(record.kinds) - 1 for record in records if record.outside), default=0)
        self._max_distance = max(self._max_distance, longest)
        if before != (len(kinds), len(codes), self._max_distance):
            self._wide_layout = self._tabulate()
        return np.array(numbers, np.int32), np.array(edges, np.int32).reshape(-1, 3)

    def _custom_rows(self, records: Sequence[Record]) -> sparse.csr_array:
        terms = self.custom_terms
        graphs = (self.space.parse(self._evaluated_text(record)) for record in records)
        values = np.array(
            [np.concatenate([term.features(graph) for term in terms.values()]) for graph in graphs]
        )
        columns = np.flatnonzero(np.isin(self.term_of, list(terms)))
        starts = np.arange(len(records) + 1) * len(columns)
        return sparse.csr_array(
            (values.ravel(), np.tile(columns, len(records)), starts), (len(records), self.width)
        )

    def _evaluated_text(self, record: Record) -> str:
        # A cell's identity is its text without dead edges, and all terms must see that cell.
        return str(record.identity) if self.space.structure.positional else record.text

    def _power(self, term: Term) -> int:
        return term.size_power if self.normalize_size else 0

    def _tabulate(self) -> Layout:
        table = Tabulator(self.space.structure, list(self._kinds), list(self._edge_codes), self._max_distance)
        for number, term in enumerate(self.terms):
            table.column = partial(self._column, number)
            term.tabulate(table)
        self.term_of = np.array([number for number, _ in self._columns], np.int64)
        self.scale = np.array(self._scales)
        self.size_power = np.array([self._power(term) for term in self.terms], np.int64)[self.term_of]
        return table.layout()

    def _column(self, term: int, key: Hashable, scale: float = 1.0) -> int:
        if (term, key) not in self._columns:
            self._columns[term, key] = len(self.keys)
            self.keys.append(key)
            self._scales.append(scale)
        return self._columns[term, key]
