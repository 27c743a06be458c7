"""Terms that read a molecule's rings. They have no MIP form."""

from collections.abc import Hashable
from typing import Any

from graphbo.kernels.layout import Tabulator
from graphbo.kernels.terms.base import Term
from graphbo.spaces.matrix.sheet import MOST_SMALL_RINGS_PER_NODE
from graphbo.spaces.structure import LARGE_RING, NodeKind, Structure


class _RingTerm(Term):
    size_power = 1
    has_mip_form = False

    def unfit_for(self, structure: Structure) -> str | None:
        return None if structure.molecular else "it is for molecules"


class RingAtoms(_RingTerm):
    """Atoms by (element, whether it has a multiple bond, size of its smallest ring or 0)."""

    name = "ring_atoms"

    def tabulate(self, table: Tabulator) -> None:
        def key(kind: NodeKind, ring: int) -> Hashable:
            return kind.label, kind.doubles + kind.triples > 0, ring

        table.count_nodes(key)

    def total(self, structure: Structure, n: int) -> float:
        return n

    def phrase(self, key: Any, structure: Structure) -> str:
        element, unsaturated, ring = key
        place = f"in a ring of {ring}{' or more' * (ring == LARGE_RING)}" if ring else "outside rings"
        return f"{'un' * unsaturated}saturated {element} {place}"


class AromaticRings(_RingTerm):
    """Five- and six-membered aromatic rings."""

    name = "aromatic_rings"

    def tabulate(self, table: Tabulator) -> None:
        table.count_aromatic_rings(5, 6)

    def total(self, structure: Structure, n: int) -> float:
        return MOST_SMALL_RINGS_PER_NODE * n

    def phrase(self, key: Any, structure: Structure) -> str:
        return f"aromatic rings of {key} atoms"
