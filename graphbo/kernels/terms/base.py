"""A kernel term: a vector of counts with one learned weight."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from types import ModuleType
from typing import Any, ClassVar

from graphbo.kernels.layout import Tabulator
from graphbo.spaces.structure import NodeKind, Structure


class Term(ABC):
    name: str
    size_power: ClassVar[int] = 0
    """`normalize: size` divides the counts by the number of nodes to this power."""
    needs_distances: bool = False
    has_mip_form: bool = True

    def unfit_for(self, structure: Structure) -> str | None:
        """Why this term cannot be used on such a space, if it cannot."""
        return None

    @abstractmethod
    def tabulate(self, table: Tabulator) -> None:
        """Say what is counted under which key."""

    @abstractmethod
    def total(self, structure: Structure, n: int) -> float:
        """An upper bound on the sum of the counts of a graph with n nodes."""

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        """The counts by key, linear in the block's variables. Keys left out are zero."""
        raise NotImplementedError

    @abstractmethod
    def phrase(self, key: Any, structure: Structure) -> str:
        """What the feature counts, in plain words."""


def mip_counts() -> ModuleType:
    """Imported late, so that the native solver never loads Pyomo."""
    from graphbo.encodings import counts

    return counts


def node_type(kind: NodeKind) -> Hashable:
    """The label; in a molecule the atom type (element, degree, hydrogens, charge)."""
    return kind.label, kind.degree, kind.hydrogens, kind.charge


def type_phrase(key: Any, structure: Structure) -> str:
    label, degree, hydrogens, charge = key
    if not structure.molecular:
        return "nodes" if label is None else str(label)
    atom = f"{label}{'H' * min(hydrogens, 1)}{hydrogens if hydrogens > 1 else ''}{f'({charge:+})' if charge else ''}"
    return f"{atom} with {degree} neighbour{'s' * (degree != 1)}"
