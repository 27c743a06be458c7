import pytest

from graphbo import Study

MARKUP = "<img src=x> & $\\frac{$ 分子"
"""Breaks both HTML and mathtext if it is not kept as text."""


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def cell_study(tmp_path_factory):
    """A study to minimise, in which `a` from node 0 to node 3 adds 10 and `b` there takes 10 away."""
    config = {
        "space": {"type": "nasbench201", "operations": ["none", "a", "b"]},
        "objective": {"type": "table", "path": "absent.csv", "value": MARKUP},
        "kernel": {"type": "sp", "terms": ["edges"]},
        "direction": "minimize",
        "initial": 22,
    }
    study = Study.create(config, tmp_path_factory.mktemp("cells") / "<i>study")
    for number in range(25):
        trial = study.ask()
        operation = trial.graph.get_edge_data(0, 3, {}).get("label")
        study.tell(trial, {"a": 10, "b": -10, None: 0}[operation] + number * 7 % 25 / 25)
    study.fail(study.ask(), MARKUP)
    study.ask()
    return study


@pytest.fixture(scope="session")
def molecule_study(tmp_path_factory):
    config = {"space": {"type": "molecule", "atoms": [1, 4]}, "kernel": "esp", "strategy": "random"}
    study = Study.create(config, tmp_path_factory.mktemp("molecules"))
    for smiles in ("C", "CC", "CCC", "CO", "CCO", "OCCO", "OCCO", "CN", "Oc1ccccc1Cl"):
        study.tell(smiles, smiles.count("O") + len(smiles) / 100)
    return study
