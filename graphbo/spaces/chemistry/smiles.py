"""Molecules between SMILES, RDKit and networkx."""

from numbers import Real
from typing import Any

import networkx as nx
from rdkit import Chem, rdBase

from graphbo.component import brief
from graphbo.errors import GraphError
from graphbo.spaces.chemistry.atoms import implied_hydrogens
from graphbo.spaces.structure import Label, NodeKind
from graphbo.spaces.text_form import build_graph, check_size, trimmed

_BOND_TYPES = {"single": Chem.BondType.SINGLE, "double": Chem.BondType.DOUBLE, "triple": Chem.BondType.TRIPLE}
_BOND_NAMES = {bond_type: name for name, bond_type in _BOND_TYPES.items()}
_SYMBOLS = frozenset(Chem.GetPeriodicTable().GetElementSymbol(number) for number in range(1, 119))
_LONGEST_SMILES = 5000

Edges = tuple[tuple[int, int, Label], ...]


def read_smiles(text: str) -> tuple[Chem.Mol, tuple[str, ...]]:
    """The molecule as the model sees it, and a note for each thing that was dropped to get there."""
    smiles = trimmed(text)
    # RDKit would take what follows a space as a name, and skips characters outside ASCII.
    if (
        len(smiles.split()) != 1
        or not (smiles.isascii() and smiles.isprintable())
        or len(smiles) > _LONGEST_SMILES
    ):
        raise GraphError(
            f"cannot read {brief(text)}: a SMILES is one word of 1 to {_LONGEST_SMILES} ASCII characters"
        )
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles)
        if mol is None:
            raise GraphError(f"cannot read {brief(text)} as SMILES: {_diagnosis(smiles)}")
        notes = []
        if "." in smiles and len(parts := Chem.GetMolFrags(mol, asMols=True)) > 1:
            mol = max(parts, key=_fragment_rank)
            notes.append("all but the largest fragment dropped")
        if any(mark in smiles for mark in "@/\\"):
            Chem.RemoveStereochemistry(mol)
            notes.append("stereo marks dropped")
        if "[" in smiles and any(atom.GetIsotope() or atom.GetAtomMapNum() for atom in mol.GetAtoms()):
            for atom in mol.GetAtoms():
                atom.SetIsotope(0)
                atom.SetAtomMapNum(0)
            notes.append("isotope and atom-map marks dropped")
        if notes:
            mol = Chem.MolFromSmiles(Chem.MolToSmiles(mol))
    if mol is None or "*" in smiles or "#0" in smiles:
        raise GraphError(f"cannot read {brief(text)}: it is not one definite molecule")
    check_size(mol.GetNumAtoms())
    return mol, tuple(notes)


def _fragment_rank(mol: Chem.Mol) -> tuple[bool, int, str]:
    return (
        any(atom.GetAtomicNum() == 6 for atom in mol.GetAtoms()),
        mol.GetNumHeavyAtoms(),
        Chem.MolToSmiles(mol),
    )


def _diagnosis(smiles: str) -> str:
    raw = Chem.MolFromSmiles(smiles, sanitize=False)
    problems = Chem.DetectChemistryProblems(raw) if raw is not None else ()
    return problems[0].Message().strip() if problems else "the syntax is wrong"


def atoms_and_bonds(mol: Chem.Mol) -> tuple[tuple[NodeKind, ...], Edges]:
    """One Kekulé form. The kinds are the same in all of them."""
    kekule = Chem.Mol(mol)
    Chem.Kekulize(kekule, clearAromaticFlags=True)
    counts = [[0, 0, 0] for _ in range(kekule.GetNumAtoms())]
    edges = []
    # Indexing is several times faster than RDKit's iterators.
    for bond in map(kekule.GetBondWithIdx, range(kekule.GetNumBonds())):
        u, v, name = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), _BOND_NAMES.get(bond.GetBondType())
        if name is None:
            cause = (
                f"it has a {bond.GetBondType().name.lower()} bond; allowed: single, double, triple, aromatic"
            )
            raise GraphError(f"cannot use {brief(Chem.MolToSmiles(mol))}: {cause}")
        edges.append((u, v, name))
        for end in (counts[u], counts[v]):
            end[0] += 1
            end[1] += name == "double"
            end[2] += name == "triple"
    atoms = map(kekule.GetAtomWithIdx, range(len(counts)))
    kinds = tuple(
        _shared(
            NodeKind(atom.GetSymbol(), degree, doubles, triples, atom.GetTotalNumHs(), atom.GetFormalCharge())
        )
        for atom, (degree, doubles, triples) in zip(atoms, counts, strict=True)
    )
    return kinds, tuple(edges)


_KINDS: dict[NodeKind, NodeKind] = {}


def _shared(kind: NodeKind) -> NodeKind:
    """One object per kind, which matters in a list of 100,000 molecules."""
    return _KINDS.setdefault(kind, kind)


def to_graph(mol: Chem.Mol) -> nx.Graph:
    """Heavy atoms as nodes. Only an ion, a radical or an unusual element has `charge` and `hydrogens`."""
    kinds, edges = atoms_and_bonds(mol)
    graph = build_graph([kind.label for kind in kinds], edges, directed=False)
    for v, kind in enumerate(kinds):
        bond_sum = kind.degree + kind.doubles + 2 * kind.triples
        if kind.charge or kind.hydrogens != implied_hydrogens(kind.label, bond_sum):
            graph.nodes[v].update(charge=kind.charge, hydrogens=kind.hydrogens)
    return graph


def _whole_number(node: object, attributes: dict[str, Any], key: str, allowed: range) -> int:
    value = attributes.get(key, 0)
    if not isinstance(value, Real) or value not in allowed:
        raise GraphError(
            f"node {node!r} has the {key} {brief(value)}; allowed: {allowed[0]} to {allowed[-1]}"
        )
    return round(float(value))


def to_rdkit(graph: nx.Graph) -> Chem.Mol:
    """The sanitised RDKit molecule of a graph with elements on its nodes and bond names on its edges."""
    mol, index = Chem.RWMol(), {}
    for v, attributes in graph.nodes(data=True):
        if attributes.get("label") not in _SYMBOLS:
            raise GraphError(
                f"node {v!r} has the label {brief(attributes.get('label'))}, which is no element"
            )
        atom = Chem.Atom(attributes["label"])
        atom.SetFormalCharge(_whole_number(v, attributes, "charge", range(-8, 9)))
        if "hydrogens" in attributes:
            atom.SetNumExplicitHs(_whole_number(v, attributes, "hydrogens", range(9)))
            atom.SetNoImplicit(True)
        index[v] = mol.AddAtom(atom)
    for u, v, label in graph.edges(data="label"):
        if label not in _BOND_TYPES:
            raise GraphError(f"edge {u}-{v} has the label {brief(label)}; allowed: single, double, triple")
        mol.AddBond(index[u], index[v], _BOND_TYPES[label])
    try:
        with rdBase.BlockLogs():
            Chem.SanitizeMol(mol)
    except Chem.MolSanitizeException as error:
        raise GraphError(f"the graph is not a molecule: {error}") from None
    return mol.GetMol()
