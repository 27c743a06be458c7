"""The solver-free description of a space, which the encodings and the native solver both read."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphbo.component import Range

Label = str | int | None
"""None stands for the only label of unlabelled nodes or edges."""

BOND_ORDERS: dict[Label, int] = {"single": 1, "double": 2, "triple": 3}

LARGE_RING = 8
"""A node's ring class is the size of its smallest ring: 0 for none, and this for this size or more."""


class NodeKind(NamedTuple):
    """All that kernels and rules read from one node. Outside molecules that is only its label."""

    label: Label
    degree: int = 0
    doubles: int = 0
    triples: int = 0
    hydrogens: int = 0
    charge: int = 0

    def bonds(self, label: Label) -> int:
        """How many bonds with this label the atom has."""
        multiple: dict[Label, int] = {"double": self.doubles, "triple": self.triples}
        return multiple.get(label, self.degree - self.doubles - self.triples)


class Tally(NamedTuple):
    """A bound on a sum over nodes: low <= Σ_v amounts[kind of v] <= high."""

    name: str
    amounts: tuple[float, ...]
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Pattern:
    """A connected SMARTS query, reduced to what node kinds, rings and bond orders can tell of it.

    For `include` the tables say what *may* match, and for `exclude` what *surely* matches. Either way a
    solver that applies them loses no graph, and `Space.contains` has the last word.
    """

    smarts: str
    atoms: NDArray[np.bool_]
    """[query atom, kind, ring class]. Every atom but the first is bonded to an earlier one."""
    bonds: tuple[tuple[int, int], ...]
    orders: NDArray[np.bool_]
    """[query bond, edge label, whether the bond lies in a ring]."""


@dataclass(frozen=True, eq=False)
class Structure:
    """Rules that every graph of a space obeys. A space may refuse more graphs than these rules do."""

    nodes: Range
    edges: Range
    degree: Range
    """In- and out-edges together."""
    diameter: Range
    """The largest finite distance."""
    directed: bool = False
    connectivity: Literal["any", "weak", "strong"] = "any"
    """A connected undirected graph counts as strong."""
    acyclic: bool = False
    single_source_and_sink: bool = False
    terminal_labels: tuple[Label, Label] | None = None
    """The labels of the source and the sink, which no other node may take."""
    positional: bool = False
    """Nodes are numbered places, edges run from lower to higher numbers, and nothing is isomorphic.
    Edges off every path from the first node to the last do not count towards identity or features."""
    complete: bool = False
    """Positional only: every edge is present."""
    kinds: tuple[NodeKind, ...] = (NodeKind(None),)
    edge_labels: tuple[Label, ...] = (None,)
    molecular: bool = False
    """A node's kind must agree with its degree and its numbers of double and triple bonds."""
    rings: Range | None = None
    """Edges - nodes + 1."""
    ring_sizes: Range | None = None
    """Holds for the smallest ring through every edge that lies in one."""
    tallies: tuple[Tally, ...] = ()
    include: tuple[Pattern, ...] = ()
    exclude: tuple[Pattern, ...] = ()

    @property
    def node_labels(self) -> tuple[Label, ...]:
        return tuple(dict.fromkeys(kind.label for kind in self.kinds))


class Record(NamedTuple):
    """A graph as the optimiser keeps it: read once, and small enough to hold by the hundred thousand."""

    text: str
    identity: Hashable
    """Equal for graphs that are not worth evaluating twice."""
    kinds: tuple[NodeKind, ...]
    edges: tuple[tuple[int, int, Label], ...]
    """(u, v, label), with nodes numbered as in `kinds`; an undirected edge stands once."""
    outside: str | None
    """Why the space would not propose this graph, or None if it would."""
    notes: tuple[str, ...] = ()
    """What reading dropped, such as stereo marks."""
