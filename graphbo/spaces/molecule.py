"""Neutral molecules as graphs of heavy atoms."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

import networkx as nx
from pydantic import AfterValidator, Field, field_validator, model_validator
from rdkit import Chem

from graphbo.component import Bound, NonNegative, Range, contradiction, mistake
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.chemistry.atoms import atom_kinds, weight
from graphbo.spaces.chemistry.contradictions import contradictions
from graphbo.spaces.chemistry.filters import STABLE
from graphbo.spaces.chemistry.smarts import implied_queries, read_smarts, reduce_query
from graphbo.spaces.chemistry.smiles import atoms_and_bonds, read_smiles, to_graph, to_rdkit
from graphbo.spaces.fields import Size
from graphbo.spaces.structure import BOND_ORDERS, NodeKind, Record, Structure, Tally

__all__ = ["Molecule", "to_rdkit"]

Element = Literal["C", "N", "O", "F", "S", "P", "Cl", "Br", "I"]
Bond = Literal["single", "double", "triple"]


def _check_smarts(smarts: str) -> str:
    if read_smarts(smarts) is None:
        raise ValueError("expected a SMARTS pattern that RDKit can read")
    return smarts


Smarts = Annotated[str, Field(max_length=1000), AfterValidator(_check_smarts)]


class Molecule(Space):
    """Connected neutral molecules. Nodes are heavy atoms; the text form is canonical SMILES."""

    type: str = "molecule"
    atoms: Size
    """The number of heavy atoms."""
    elements: tuple[Element, ...] = Field(("C", "N", "O", "F"), min_length=1)
    """S takes valence 2, 4 or 6, and P takes 3 or 5."""
    bonds: tuple[Bond, ...] = Field(("single", "double", "triple"), min_length=1)
    """An aromatic ring needs single and double."""
    rings: Bound | None = None
    """Bonds − atoms + 1."""
    ring_sizes: Bound | None = None
    """The size of every ring in RDKit's smallest set of smallest rings."""
    element_counts: dict[Element, Bound] = Field(default={})
    """The number of atoms of an element, such as `{N: [1, 3]}`."""
    double_bonds: Bound | None = None
    """The number of double bonds in a Kekulé form: benzene has 3."""
    triple_bonds: Bound | None = None
    """The number of triple bonds."""
    weight: tuple[NonNegative, NonNegative] | None = None
    """[low, high] molecular weight in g/mol."""
    include: tuple[Smarts, ...] = Field((), max_length=64)
    """SMARTS patterns that every proposal contains."""
    exclude: tuple[Smarts, ...] = Field((), max_length=1000)
    """SMARTS patterns that no proposal contains."""
    filters: Literal["stable", "none"] = "stable"
    """`stable` rules out a short list of implausible substructures."""

    @field_validator("include", "exclude", mode="before")
    @classmethod
    def _one_pattern_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.weight and self.weight[0] > self.weight[1]:
            raise mistake("weight", list(self.weight), "expected low <= high")
        for element, bound in self.element_counts.items():
            if bound.low and element not in self.elements:
                raise mistake(
                    f"element_counts.{element}",
                    list(bound),
                    f"that contradicts elements {list(self.elements)}",
                )
        for message in contradictions(self.structure, self._forbidden):
            raise contradiction(message)
        return self

    @cached_property
    def structure(self) -> Structure:
        bonds = tuple(name for name in BOND_ORDERS if name in self.bonds)
        kinds = tuple(kind for kind in atom_kinds(self.elements, self.bonds) if kind.degree < self.atoms.high)
        # An atom that is excluded wherever it stands need not be searched for.
        lone = [p for s in self._forbidden for p in self._sure_pattern(s, kinds, bonds) if len(p.atoms) == 1]
        kinds = tuple(
            kind
            for k, kind in enumerate(kinds)
            if not any(p.atoms[0, k, 0] and (kind.degree < 2 or p.atoms[0, k, 3:].all()) for p in lone)
        )
        if not kinds:
            raise mistake(
                "exclude", list(self.exclude), f"that leaves no atom of elements {list(self.elements)}"
            )
        exclude = [p for smarts in self._forbidden for p in self._sure_pattern(smarts, kinds, bonds)]
        n, degree = self.atoms.high, max(kind.degree for kind in kinds)
        most_edges = min(n * degree // 2, n - 1 + self.rings.high if self.rings else n * n)
        return Structure(
            nodes=self.atoms,
            edges=Range(0, most_edges),
            degree=Range(0, degree),
            diameter=Range(0, n - 1),
            connectivity="strong",
            kinds=kinds,
            edge_labels=bonds,
            molecular=True,
            rings=self.rings,
            ring_sizes=self.ring_sizes,
            tallies=tuple(self._tallies(kinds)),
            include=tuple(
                pattern
                for smarts in self.include
                for query in implied_queries(smarts)
                for pattern in reduce_query(query, kinds, bonds, surely=False)
            ),
            exclude=tuple(p for p in exclude if len(p.atoms) <= n),
        )

    @staticmethod
    def _sure_pattern(smarts: str, kinds: tuple[NodeKind, ...], bonds: tuple[Any, ...]) -> list[Any]:
        """The query's pattern, unless it is in several parts or never surely matches."""
        first, *others = reduce_query(smarts, kinds, bonds, surely=True)
        possible = first.atoms.any(axis=(1, 2)).all() and first.orders.any(axis=(1, 2)).all()
        return [first] if possible and not others else []

    def _tallies(self, kinds: tuple[NodeKind, ...]) -> list[Tally]:
        tallies = [
            Tally(
                f"element_counts.{element} ({bound})", tuple(float(k.label == element) for k in kinds), *bound
            )
            for element, bound in self.element_counts.items()
            if element in self.elements
        ]
        if bound := self.double_bonds:
            tallies.append(Tally(f"double_bonds ({bound})", tuple(k.doubles / 2 for k in kinds), *bound))
        if bound := self.triple_bonds:
            tallies.append(Tally(f"triple_bonds ({bound})", tuple(k.triples / 2 for k in kinds), *bound))
        if self.weight:
            low, high = self.weight
            # The margin keeps the order of summation from deciding about a molecule at the limit.
            tallies.append(
                Tally(f"weight ({low:g} to {high:g})", tuple(map(weight, kinds)), low - 1e-7, high + 1e-7)
            )
        return tallies

    @cached_property
    def _forbidden(self) -> dict[str, str]:
        """The name of the rule behind each excluded SMARTS."""
        stable = STABLE if self.filters == "stable" else {}
        named = {smarts: f"filters: stable ({name})" for name, smarts in stable.items()}
        return named | {smarts: f"exclude {smarts!r}" for smarts in self.exclude}

    @cached_property
    def _queries(self) -> dict[str, Chem.Mol]:
        return {smarts: read_smarts(smarts) for smarts in (*self.include, *self._forbidden)}

    @cached_property
    def _kind_numbers(self) -> dict[NodeKind, int]:
        return {kind: number for number, kind in enumerate(self.structure.kinds)}

    def parse(self, text: str) -> nx.Graph:
        return to_graph(read_smiles(text)[0])

    def text(self, graph: GraphLike) -> str:
        return Chem.MolToSmiles(self._read(graph)[0])

    def record(self, graph: GraphLike) -> Record:
        mol, notes = self._read(graph)
        text = Chem.MolToSmiles(mol)
        kinds, edges = atoms_and_bonds(mol)
        outside = self._broken_rule(mol, kinds, edges)
        # Building a networkx graph would double the time, and only a subclass's own rules need one.
        if outside is None and type(self).why_outside is not Molecule.why_outside:
            outside = self.why_outside(to_graph(mol))
        return Record(text, text, kinds, edges, outside, notes)

    def why_outside(self, graph: nx.Graph) -> str | None:
        mol = self._read(graph)[0]
        return self._broken_rule(mol, *atoms_and_bonds(mol))

    def describe(self) -> str:
        rings = f", {self.rings} rings" if self.rings else ""
        return f"molecule with {self.atoms} heavy atoms of {' '.join(self.elements)}{rings}, filters: {self.filters}"

    def _read(self, graph: GraphLike) -> tuple[Chem.Mol, tuple[str, ...]]:
        # A graph goes through SMILES too, so that it and its text always give the same record.
        return read_smiles(graph if isinstance(graph, str) else Chem.MolToSmiles(to_rdkit(self.graph(graph))))

    def _broken_rule(self, mol: Chem.Mol, kinds: tuple[NodeKind, ...], edges: tuple[Any, ...]) -> str | None:
        if not self.atoms.holds(len(kinds)):
            return f"the number of heavy atoms is not {self.atoms}"
        for kind in kinds:
            if kind.label not in self.elements:
                return f"{kind.label} is not among the elements"
            if kind.charge:
                return "it has a charged atom"
        if self.rings and not self.rings.holds(len(edges) - len(kinds) + 1):
            return f"the number of rings is not {self.rings}"
        if self.ring_sizes and not all(self.ring_sizes.holds(len(ring)) for ring in Chem.GetSymmSSSR(mol)):
            return f"a ring's size is not {self.ring_sizes}"
        for smarts, name in self._forbidden.items():
            if mol.HasSubstructMatch(self._queries[smarts]):
                return f"it is ruled out by {name}"
        for smarts in self.include:
            if not mol.HasSubstructMatch(self._queries[smarts]):
                return f"it lacks {smarts!r} of include"
        if not all(kind in self._kind_numbers for kind in kinds):
            return "it has a bond, a valence or a radical that the space does not have"
        for tally in self.structure.tallies:
            if not tally.low <= sum(tally.amounts[self._kind_numbers[kind]] for kind in kinds) <= tally.high:
                return f"it is outside {tally.name}"
        return None
