import numpy as np
import pandas as pd
import pytest
from rdkit import Chem

from graphbo import ConfigError, Optimizer
from graphbo.spaces import Molecule
from graphbo.spaces.chemistry.filters import STABLE
from graphbo.spaces.chemistry.smarts import implied_queries, reduce_query
from graphbo.spaces.molecule import to_rdkit
from graphbo.spaces.patterns import matches
from tests.brute_force import all_graphs

ALL_ELEMENTS = ["C", "N", "O", "F", "S", "P", "Cl", "Br", "I"]


@pytest.mark.parametrize(("atoms", "published"), [(1, 4), (2, 19), (3, 94), (4, 621)])
def test_the_space_holds_the_known_number_of_molecules(atoms, published):
    listed = all_graphs({"type": "molecule", "atoms": atoms, "filters": "none"})
    assert len(listed) == published
    assert all(map(Molecule(atoms=atoms, filters="none").contains, listed))


def test_kekule_forms_are_one_molecule():
    space = Molecule(atoms=8)
    first, second = space.record("CC1=C(C)C=CC=C1"), space.record("CC1=CC=CC=C1C")
    assert first.identity == second.identity == "Cc1ccccc1C"


@pytest.mark.parametrize(
    "smiles",
    [
        "CS(C)(=O)=O",
        "COP(=O)(O)OC",
        "CS(C)=O",
        "c1ccsc1",
        "c1nnn[nH]1",
        "c1cnon1",
        "CN=C=O",
        "CC(=O)Oc1ccccc1C(=O)O",
        "CN1C=NC2=C1C(=O)N(C)C(=O)N2C",
        "C1CC2CC1C=C2",
        "ClCCBr",
        "CSSC",
        "NC(N)=S",
        "CC(C)=NO",
        "C1=Cc2cccc3cccc1c23",
    ],
)
def test_stable_keeps_real_molecules(smiles):
    assert Molecule(atoms=[1, 20], elements=ALL_ELEMENTS).record(smiles).outside is None


@pytest.mark.parametrize(
    "smiles",
    [
        "COOOC",
        "CNF",
        "COF",
        "C1CC#CC1",
        "C1C=C=CC1",
        "NNN",
        "C=C=C=C",
        "C1=CC=C1",
        "C1CC2=CCC1C2",
        "C[SH](=O)=O",
        "C=S(C)C",
        "CSSSC",
        "CC(O)O",
        "CN=N",
    ],
)
def test_stable_removes_implausible_molecules(smiles):
    keys = {"atoms": [1, 20], "elements": ALL_ELEMENTS}
    assert Molecule(**keys, filters="none").contains(smiles)
    assert "filters: stable" in Molecule(**keys).record(smiles).outside


def test_stable_keeps_nine_tenths_of_qm9(data_file):
    sample = [smiles for smiles in pd.read_csv(data_file("qm9.csv.gz")).smiles[::40] if "+" not in smiles]
    assert np.mean(list(map(Molecule(atoms=[1, 9]).contains, sample))) >= 0.9


def test_pattern_tables_bracket_what_rdkit_matches():
    space, rng = (
        Molecule(atoms=[4, 10], elements=["C", "N", "O", "S"], filters="none"),
        np.random.default_rng(0),
    )
    structure = space.structure
    graphs = [space.sample(rng) for _ in range(40)] + [
        space.parse(s) for s in ("c1ccncc1", "O=c1cc[nH]cc1", "c1ccsc1")
    ]
    queries = [
        "a",
        "c:n",
        "C=C",
        "[NH2,OH]C",
        "[R]!@[D1]",
        "[r5]",
        "[!#6;!H0]",
        "[$(C=O)]",
        "[CX4][O,N]",
        "*#*",
        "[x2;v4]",
    ]
    for smarts in queries + list(STABLE.values())[:9]:
        sure, maybe = (
            reduce_query(smarts, structure.kinds, structure.edge_labels, mode)[0] for mode in (True, False)
        )
        for graph in graphs:
            found = to_rdkit(graph).HasSubstructMatch(Chem.MolFromSmarts(smarts))
            assert any(matches(sure, graph, structure)) <= found <= any(matches(maybe, graph, structure)), (
                smarts
            )


def test_samples_keep_an_aromatic_scaffold():
    space = Molecule(
        atoms=[10, 16], elements=["C", "N", "O", "S"], include=["c1ccncc1", "S(=O)=O"], ring_sizes=[5, 6]
    )
    rng = np.random.default_rng(0)
    for _ in range(5):
        mol = to_rdkit(space.sample(rng))
        assert all(mol.HasSubstructMatch(Chem.MolFromSmarts(smarts)) for smarts in space.include)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"include": ["S"]}, "include.*elements"),
        ({"include": ["c1ccccc1"], "atoms": 5}, "include.*atoms"),
        ({"include": ["c1ccccc1"], "rings": 0}, "include.*rings"),
        ({"include": ["c1ccccc1"], "bonds": ["single"]}, "include.*bonds"),
        ({"include": ["C1CC1"], "ring_sizes": [5, 6]}, "include.*ring_sizes"),
        ({"include": ["C(=O)O"], "exclude": ["C=O"]}, "include.*exclude"),
        ({"include": ["c1ccccc1"], "exclude": ["cc"]}, "include.*exclude"),
        ({"include": ["OO"]}, "include.*filters"),
        ({"include": ["NCN"], "element_counts": {"N": 1}}, "include.*element_counts"),
        ({"element_counts": {"N": 5, "O": 5}}, "element_counts.*atoms"),
        ({"element_counts": {"S": 1}}, "element_counts.*elements"),
        ({"double_bonds": 1, "bonds": ["single"]}, "double_bonds.*bonds"),
        ({"weight": [400, 500]}, "weight.*atoms"),
        ({"rings": 3, "atoms": 3}, "rings.*atoms"),
        ({"atoms": [2, 5], "rings": 1, "triple_bonds": 2, "elements": ["C"]}, "rings.*triple_bonds"),
        ({"include": ["C("]}, "include.*SMARTS"),
    ],
)
def test_contradictions_name_their_rules(keys, named):
    with pytest.raises(ConfigError, match=named):
        Optimizer({"type": "molecule", "atoms": [2, 8], **keys})


def test_reading_says_what_it_dropped():
    record = Molecule(atoms=[1, 9]).record(" C[C@H]([13CH3])/C=C/C(=O)[O-].[Na+] ")
    assert record.text == Chem.CanonSmiles("CC(C)C=CC(=O)[O-]")
    assert [note.split()[0] for note in record.notes] == ["all", "stereo", "isotope"]
    assert "charged" in record.outside


@pytest.mark.parametrize("smiles", ["C[N+](=O)[O-]", "[CH3]", "C[Si](C)C", "c1cc[nH+]cc1"])
def test_molecules_outside_the_space_survive_as_graphs(smiles):
    space = Molecule(atoms=[1, 9])
    assert space.text(space.parse(smiles)) == Chem.CanonSmiles(smiles)
    assert not space.contains(smiles)


def test_only_required_recursive_queries_are_implied():
    assert implied_queries("[$(C(=O)[$(OC)]);!$(CN)][$(NC),O;$(*F)]")[1:] == ["C(=O)[$(OC)]", "OC", "*F"]
