"""Every shipped config runs, with a small budget."""

import re
from pathlib import Path

import pytest

from graphbo import Config
from graphbo.runner import run
from graphbo.spaces import Molecule
from graphbo.study import Store
from graphbo.sweep import run_sweep

CONFIGS = sorted((Path(__file__).parent.parent / "configs").glob("*.yaml"))
SMALLER = {"native": ["space.atoms=[2, 9]"], "digits": ["space.nodes=[2, 4]"]}


@pytest.mark.parametrize("file", CONFIGS, ids=lambda file: file.stem)
def test_config_runs(file, tmp_path, data_file, monkeypatch):
    for name in re.findall(r"GRAPHBO_DATA[^}]*\}/([\w.-]+)", file.read_text()):
        monkeypatch.setenv("GRAPHBO_DATA", str(data_file(name).parent))
    overrides = ["initial=2", "budget=4", *SMALLER.get(file.stem, [])]
    if Config.load(file).sweep:
        trials = run_sweep(file, tmp_path, overrides=[*overrides, "sweep.seed=[0]"]).trials()
        assert set(trials.status) == {"complete"} and set(trials.groupby("run").size()) == {4}
        return
    run(Config.load(file, overrides), tmp_path)
    trials = Store(tmp_path).trials()
    assert [trial.status for trial in trials] == ["complete"] * 4
    assert trials[-1].certificate.status == ("feasible" if file.stem == "scaffold" else "optimal")


def test_conjugation_narrows_the_xtb_gap():
    from graphbo.examples.xtb import homo_lumo_gap

    gaps = [homo_lumo_gap(Molecule(atoms=6).parse(smiles)) for smiles in ("CCCCCC", "C=CCCCC", "C=CC=CC=C")]
    assert 15 > gaps[0] > gaps[1] > gaps[2] > 1
