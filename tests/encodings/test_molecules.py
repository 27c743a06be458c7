from functools import cache

import networkx as nx
import pytest
from rdkit import Chem

from graphbo.encodings import count, encode
from graphbo.spaces import Molecule
from tests.encodings.brute_force import molecules
from tests.encodings.points import graphs_of

listed = cache(molecules)


def encoded(space):
    return {space.text(graph) for graph in graphs_of(encode(space))}


def has(smiles, smarts):
    return Chem.MolFromSmiles(smiles).HasSubstructMatch(Chem.MolFromSmarts(smarts))


def test_points_are_the_molecules_that_rdkit_accepts():
    found = encoded(Molecule(atoms=[1, 4], filters="none"))
    assert found == listed((1, 2, 3, 4), "CNOF")
    assert len(found) == 4 + 19 + 94 + 621


def test_the_stable_filters_lose_nothing_and_leave_only_aromatic_cases_to_rejection():
    space = Molecule(atoms=[1, 4])
    wanted = set(filter(space.contains, listed((1, 2, 3, 4), "CNOF")))
    found = encoded(space)
    assert wanted <= found
    assert all(has(smiles, "a") for smiles in found - wanted)
    assert count(space, distinct=True) == len(wanted)


@pytest.mark.parametrize(
    "rules",
    [
        {"rings": 1},
        {"element_counts": {"O": [1, 2]}},
        {"double_bonds": 1, "triple_bonds": 0},
        {"weight": [40, 57]},
        {"include": ["[#6]-;!@[#8]", "[#6]#[#6]"], "rings": 0},
        {"include": ["[#8]~[#6]~[#8]"]},
        {"include": ["[#6]1~[#6]~[#8]~1"]},
        {"exclude": ["[#8]~[#8]", "[#6]#[#6]~[#8]"]},
        {"exclude": ["[#8;R]"]},
        {"exclude": ["[#8;!R]"]},
        {"exclude": ["[#6;r3]~[#8]"]},
        {"exclude": ["[#6]@[#8]"]},
        {"exclude": ["[#6]!@[#8]"]},
    ],
    ids=str,
)
def test_rules_with_a_linear_form_are_exact(rules):
    space = Molecule(atoms=[1, 4], elements=["C", "O"], filters="none", **rules)
    wanted = set(filter(space.contains, listed((1, 2, 3, 4), "CO")))
    assert wanted
    assert encoded(space) == wanted


@pytest.mark.parametrize("smallest", [4, 5, 6])
def test_small_rings_are_ruled_out(smallest):
    space = Molecule(atoms=[3, 6], elements=["C"], bonds=["single"], filters="none", ring_sizes=[smallest, 9])
    alkanes = listed((3, 4, 5, 6), "C", (1,))
    assert encoded(space) == {smiles for smiles in alkanes if nx.girth(space.parse(smiles)) >= smallest}


def test_a_triple_bond_needs_a_ring_of_eight():
    keys = {
        "elements": ["C"],
        "rings": 1,
        "triple_bonds": 1,
        "double_bonds": 0,
        "bonds": ["single", "triple"],
    }
    space = Molecule(atoms=[7, 8], exclude=["[#6X2;r3,r4,r5,r6,r7]", "[D1]"], filters="none", **keys)
    assert encoded(space) == {Chem.CanonSmiles("C1#CCCCCCC1")}


def test_placements_of_an_included_pattern_are_not_counted():
    keys = {"atoms": 4, "elements": ["C"], "bonds": ["single"], "filters": "none"}
    assert count(Molecule(include=["CC"], **keys)) == count(Molecule(**keys)) == 6
