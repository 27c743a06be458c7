"""A physical black box: the HOMO-LUMO gap by GFN2-xTB (Bannwarth, Ehlert and Grimme, 2019)."""

import networkx as nx
import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem

from graphbo.errors import ObjectiveError
from graphbo.spaces.molecule import to_rdkit

try:
    from tblite.interface import Calculator
except ImportError as error:
    raise ImportError("this example needs tblite: install graphbo with its `xtb` extra") from error

BOHR_PER_ANGSTROM = 1.8897261246
EV_PER_HARTREE = 27.211386246


def homo_lumo_gap(molecule: nx.Graph) -> float:
    """In eV, at the force-field minimum nearest to one seeded conformer."""
    mol = Chem.AddHs(to_rdkit(molecule))
    if AllChem.EmbedMolecule(mol, randomSeed=1, maxAttempts=50) < 0:
        raise ObjectiveError("RDKit found no 3D geometry")
    relax = (
        AllChem.MMFFOptimizeMolecule if AllChem.MMFFHasAllMoleculeParams(mol) else AllChem.UFFOptimizeMolecule
    )
    relax(mol, maxIters=1000)
    numbers = np.array([atom.GetAtomicNum() for atom in mol.GetAtoms()])
    calculator = Calculator("GFN2-xTB", numbers, mol.GetConformer().GetPositions() * BOHR_PER_ANGSTROM)
    calculator.set("verbosity", 0)
    result = calculator.singlepoint()
    filled = round(result.get("orbital-occupations").sum() / 2)
    energies = result.get("orbital-energies")
    return float(energies[filled] - energies[filled - 1]) * EV_PER_HARTREE
