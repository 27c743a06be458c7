"""What `filters: stable` keeps of neutral QM9, and a picture of 50 proposals to judge it by.

python experiments/stable_filter.py
"""

import os
from collections import Counter
from pathlib import Path

from rdkit import Chem
from rdkit.Chem import QED, Draw

from graphbo import Optimizer
from graphbo.spaces import Molecule
from graphbo.tables import GraphFile

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("GRAPHBO_DATA", ROOT.parent / "shared" / "data"))


def share_of_qm9():
    space = Molecule(atoms=[1, 9])
    verdicts = Counter(space.record(row.text).outside for row in GraphFile(path=DATA / "qm9.csv.gz").read())
    del verdicts["it has a charged atom"]
    for verdict, count in verdicts.most_common():
        print(f"{count:7,} {count / verdicts.total():7.2%}  {verdict or f'kept, of {verdicts.total():,}'}")


def draw_proposals():
    """Thompson sampling at full spread makes the most adventurous proposals."""
    space = Molecule(atoms=[4, 9], elements=["C", "N", "O", "F", "S", "P", "Cl"], rings=[0, 3])
    optimizer, molecules = Optimizer(space, acquisition="thompson"), []
    for _ in range(60):
        trial = optimizer.ask()
        molecules.append(Chem.MolFromSmiles(trial.text))
        optimizer.tell(trial, QED.qed(molecules[-1]))
    picture = ROOT / "runs" / "stable_proposals.png"
    picture.parent.mkdir(exist_ok=True)
    Draw.MolsToGridImage(molecules[10:], molsPerRow=10, subImgSize=(170, 150)).save(picture)
    print(f"50 proposals are drawn in {picture}")


if __name__ == "__main__":
    draw_proposals()
    share_of_qm9()
