"""The atoms that a proposed molecule can be made of."""

from collections.abc import Collection, Sequence
from itertools import product

from rdkit import Chem

from graphbo.spaces.structure import Label, NodeKind

VALENCES = {
    "C": (4,),
    "N": (3,),
    "O": (2,),
    "F": (1,),
    "S": (2, 4, 6),
    "P": (3, 5),
    "Cl": (1,),
    "Br": (1,),
    "I": (1,),
}

_TABLE = Chem.GetPeriodicTable()


def implied_hydrogens(element: Label, bond_sum: int) -> int | None:
    """The hydrogens that fill a neutral atom's lowest fitting valence; None if there is no such valence."""
    return next(
        (valence - bond_sum for valence in VALENCES.get(str(element), ()) if valence >= bond_sum), None
    )


def atom_kinds(elements: Sequence[str], bonds: Collection[str]) -> tuple[NodeKind, ...]:
    """Every way for these elements to carry these bonds, by degree and then in the order of `VALENCES`."""
    most = [
        6 // order if name in bonds else 0 for order, name in enumerate(("single", "double", "triple"), 1)
    ]
    kinds = []
    for element in (element for element in VALENCES if element in elements):
        for singles, doubles, triples in product(*(range(count + 1) for count in most)):
            hydrogens = implied_hydrogens(element, singles + 2 * doubles + 3 * triples)
            if hydrogens is not None:
                kinds.append(NodeKind(element, singles + doubles + triples, doubles, triples, hydrogens))
    return tuple(sorted(kinds, key=lambda kind: kind.degree))


def atomic_number(kind: NodeKind) -> int:
    return _TABLE.GetAtomicNumber(kind.label)


def weight(kind: NodeKind) -> float:
    """The average mass of the atom with its hydrogens."""
    return _TABLE.GetAtomicWeight(kind.label) + kind.hydrogens * _TABLE.GetAtomicWeight(1)
