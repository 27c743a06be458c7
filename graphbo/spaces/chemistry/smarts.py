"""Reduce a SMARTS query to the tables of a `Pattern`.

Solvers know an atom's kind and its smallest ring, but not whether RDKit will call it aromatic. So queries are
evaluated in three-valued logic: 0 for no, 1 for maybe, 2 for yes.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import compress

import networkx as nx
import numpy as np
from rdkit import Chem, rdBase

from graphbo.arrays import Ints
from graphbo.spaces.chemistry.atoms import atomic_number
from graphbo.spaces.structure import BOND_ORDERS, LARGE_RING, Label, NodeKind, Pattern

_NO, _MAYBE, _YES = 0, 1, 2
_COMPARISON = re.compile(r"(\w+) (-?\d+) (=|!=) val")
_AROMATIC_BOND = 12
_RING = np.arange(LARGE_RING + 1)[None, :]

_Primitive = Callable[[str, int], Ints | int]


def read_smarts(smarts: str) -> Chem.Mol | None:
    with rdBase.BlockLogs():
        query = Chem.MolFromSmarts(smarts) if smarts.isascii() and len(smarts.split()) == 1 else None
    return query if query is not None and query.GetNumAtoms() else None


def implied_queries(smarts: str) -> list[str]:
    """The query, and each recursive query `$(…)` that every match of it must also hold."""
    found = [smarts]
    for atom in Chem.MolFromSmarts(smarts).GetAtoms():
        text, depth, outer, inner = atom.GetSmarts(), 0, "", [""]
        for character in text:
            depth -= character == ")"
            if depth:
                inner[-1] += character
            else:
                outer += character
                inner += [""] * (character == ")")
            depth += character == "("
        required = [
            not negation and "," not in clause
            for clause in outer.split(";")
            for negation in re.findall(r"(!?)\$\(", clause)
        ]
        for query in compress(inner, required):
            found += implied_queries(query)
    return found


def reduce_query(
    smarts: str, kinds: Sequence[NodeKind], bonds: Sequence[Label], surely: bool
) -> list[Pattern]:
    """One pattern for each connected part of the query, of what surely or else of what may match."""
    query = Chem.MolFromSmarts(smarts)
    graph = nx.Graph()
    graph.add_nodes_from(range(query.GetNumAtoms()))
    graph.add_edges_from((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in query.GetBonds())
    least = _YES if surely else _MAYBE
    atom_primitive, bond_primitive = _atom_primitive(kinds), _bond_primitive(bonds)
    degrees = np.array([kind.degree for kind in kinds])[:, None]
    patterns = []
    for part in nx.connected_components(graph):
        order = list(nx.dfs_preorder_nodes(graph, min(part)))
        edges = list(graph.subgraph(part).edges)
        atoms = [
            (_evaluate(query.GetAtomWithIdx(v).DescribeQuery(), atom_primitive) >= least)
            & (degrees >= np.maximum(graph.degree[v], 2 * (_RING > 0)))
            & ((_RING == 0) | (_RING >= 3))
            for v in order
        ]
        orders = [
            np.broadcast_to(
                _evaluate(query.GetBondBetweenAtoms(u, v).DescribeQuery(), bond_primitive) >= least,
                (len(bonds), 2),
            )
            for u, v in edges
        ]
        ends = tuple((order.index(u), order.index(v)) for u, v in edges)
        patterns.append(
            Pattern(smarts, np.array(atoms), ends, np.array(orders, bool).reshape(-1, len(bonds), 2))
        )
    return patterns


def _evaluate(description: str, primitive: _Primitive) -> Ints:
    """Evaluate RDKit's indented description of a query tree."""
    lines = [(len(line) - len(line.lstrip()), line.strip()) for line in description.splitlines()]

    def children(parent: int) -> Iterator[int]:
        for line in range(parent + 1, len(lines)):
            if lines[line][0] <= lines[parent][0]:
                return
            if lines[line][0] == lines[parent][0] + 2:
                yield line

    def value(line: int) -> Ints:
        words = lines[line][1]
        if words in ("AtomAnd", "BondAnd", "AtomOr", "BondOr"):
            return reduce(np.minimum if words.endswith("And") else np.maximum, map(value, children(line)))
        if words in ("AtomNull", "BondNull"):
            return np.array(_YES)
        if match := _COMPARISON.fullmatch(words):
            truth = np.asarray(primitive(match[1], int(match[2])))
            return truth if match[3] == "=" else _YES - truth
        return np.array(_MAYBE)

    return value(0) if lines else np.array(_MAYBE)


def _atom_primitive(kinds: Sequence[NodeKind]) -> _Primitive:
    number, degree, doubles, triples, hydrogens = np.array(
        [(atomic_number(kind), kind.degree, kind.doubles, kind.triples, kind.hydrogens) for kind in kinds]
    ).T[:, :, None]
    saturated_carbon = (number == 6) & (doubles + triples == 0)
    aromatic = np.where((_RING > 0) & ~saturated_carbon & (degree + hydrogens <= 3), _MAYBE, _NO)
    exact = {
        "AtomAtomicNum": number,
        "AtomHCount": hydrogens,
        "AtomExplicitDegree": degree,
        "AtomHeavyAtomDegree": degree,
        "AtomTotalDegree": degree + hydrogens,
        "AtomTotalValence": degree + hydrogens + doubles + 2 * triples,
        "AtomFormalCharge": 0 * number,
        "AtomIsotope": 0 * number,
        "AtomInRing": _RING > 0,
    }

    def primitive(name: str, value: int) -> Ints | int:
        if name in exact:
            return _YES * (exact[name] == value)
        if name == "AtomType":
            return (number == value % 1000) * (aromatic if value > 1000 else _YES - aromatic)
        if name in ("AtomIsAromatic", "AtomIsAliphatic"):
            return aromatic if name == "AtomIsAromatic" else _YES - aromatic
        if name == "AtomMinRingSize":
            return (_RING == min(value, LARGE_RING)) * (_YES if value < LARGE_RING else _MAYBE)  # noqa: SIM300
        if name in ("AtomInNRings", "AtomRingBondCount"):
            # RDKit writes -1 for "any number but 0".
            return _YES * (_RING == 0) if value == 0 else (_RING > 0) * (_YES if value < 0 else _MAYBE)
        return _MAYBE

    return primitive


def _bond_primitive(bonds: Sequence[Label]) -> _Primitive:
    order = np.array([BOND_ORDERS[bond] for bond in bonds])[:, None]
    in_ring = np.array([[False, True]])
    aromatic = np.where(in_ring & (order < 3), _MAYBE, _NO)

    def primitive(name: str, value: int) -> Ints | int:
        if name == "BondOrder":
            return aromatic if value == _AROMATIC_BOND else (order == value) * (_YES - aromatic)
        if name == "SingleOrAromaticBond":
            return np.where(order == 1, _YES, aromatic)
        return _YES * in_ring if name == "BondInRing" else _MAYBE

    return primitive
