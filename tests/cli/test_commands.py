import csv
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest

from graphbo import Study
from graphbo.cli import main
from graphbo.config.reading import read_yaml

CONFIG = """
space: {type: molecule, atoms: [3, 6]}
strategy: random
objective: {type: rdkit, name: logp}
direction: minimize
budget: 4
"""


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(self.out.splitlines()))


@pytest.fixture
def graphbo(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("c.yaml").write_text(CONFIG)

    def graphbo(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return Result(stop.value.code, *capfd.readouterr())

    return graphbo


def test_run_prints_the_best_and_export_lists_the_trials(graphbo):
    result = graphbo("run c.yaml --out r --set budget=5")
    rows = graphbo("export r").rows
    best = min(rows, key=lambda row: float(row["value"]))
    assert result.code == 0 and "5/5" in result.err
    assert result.out.splitlines()[:2] == [f"best graph: {best['graph']}", f"best value: {best['value']}"]
    assert [(row["trial"], row["status"]) for row in rows] == [(str(n), "complete") for n in range(5)]
    assert graphbo("run c.yaml --out r").out == result.out


def test_a_bayesian_run_shows_and_exports_its_certificates(graphbo):
    result = graphbo("run c.yaml --out r --set strategy=bayesian --set initial=3 --set space.atoms=[2,4]")
    *random, solved = graphbo("export r").rows
    assert "1 of 1 solves proved optimal" in result.err
    assert all(row["solver_status"] == "" for row in random) and solved["solver_status"] == "optimal"
    assert float(solved["bound"]) == pytest.approx(float(solved["acquisition"]), abs=1e-4)
    assert min(float(solved[key]) for key in ("seconds", "fit_seconds", "evaluation_seconds")) > 0


def test_prints_of_an_objective_stay_off_standard_output(graphbo):
    Path("f.py").write_text("print('loading')\ndef f(graph):\n    print('working')\n    return 1")
    objective = "--set objective=python --set objective.function=f.py:f"
    for result in (graphbo(f"run c.yaml --out r {objective}"), graphbo(f"check c.yaml {objective}")):
        assert result.code == 0 and "loading" in result.err
        assert "loading" not in result.out and "working" not in result.out


def test_the_loop_by_hand(graphbo):
    assert graphbo("init c.yaml --out s").code == 0
    asked = graphbo("ask s -n 4").rows
    book = openpyxl.Workbook()
    book.active.append(["Trial", "Graph", "Value"])
    for row, value in zip(asked, [0.5, 2, None, None], strict=True):
        book.active.append([int(row["trial"]), row["graph"], value])
    book.save("done.xlsx")
    assert "2 completed, 2 left blank; 2 still pending" in graphbo("tell s done.xlsx").err
    assert graphbo("ask s --pending").rows == asked[2:]
    assert graphbo("correct s 1 -2.5").code == graphbo("abandon s 2").code == 0
    Path("old.tsv").write_text("name\tmolecule\tlogS\nbenzene\tc1ccccc1\t-1,64\n")
    assert graphbo("tell s old.tsv --graph molecule --value logs").code == 0
    assert [(row["status"], row["value"]) for row in graphbo("export s").rows] == [
        ("complete", "0.5"),
        ("complete", "-2.5"),
        ("abandoned", ""),
        ("pending", ""),
        ("complete", "-1.64"),
    ]


def test_an_export_can_be_told_to_its_own_study_and_to_a_new_one(graphbo):
    graphbo("run c.yaml --out r")
    Path("all.csv").write_text(graphbo("export r").out)
    assert "4 already known" in graphbo("tell r all.csv").err
    graphbo("init c.yaml --out s")
    assert "4 added" in graphbo("tell s all.csv").err


def test_check_describes_the_problem(graphbo):
    Path("known.csv").write_text("smiles,y\nCCO,1\nCCCCCCCC,2")
    out = graphbo("check c.yaml --set initial_data=known.csv").out
    assert "minimize RDKit's logp" in out and "2 results, 1 of them outside" in out


def test_count_reads_only_the_space(graphbo):
    Path("n.yaml").write_text("space: {type: connected, nodes: 3, symmetry: none}\nkernel: nonsense")
    # OEIS A001187 and A001349: labelled and unlabelled connected graphs.
    assert graphbo("count n.yaml --set space.nodes=4").out == "38\n"
    assert graphbo("count n.yaml --set space.nodes=4 --distinct").out == "6\n"


def test_every_example_is_listed_and_printed(graphbo):
    shipped = sorted((Path(__file__).parents[2] / "configs").glob("*.yaml"))
    assert shipped
    assert [line.split()[0] for line in graphbo("example").out.splitlines()] == [
        file.stem for file in shipped
    ]
    for file in shipped:
        Path("printed.yaml").write_text(graphbo(f"example {file.stem}").out, encoding="utf-8")
        assert read_yaml("printed.yaml") == read_yaml(file)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run absent.yaml --out r", "no such file"),
        ("run c.yaml --out r --set budgte=3", "did you mean 'budget'"),
        ("run c.yaml --out r --set budget=-1", "budget: got -1"),
        ("run c.yaml --out c.yaml", "it is a file"),
        ("check c.yaml --set objective=table --set objective.path=t.csv", "t.csv: no such file"),
        ("check c.yaml --set candidates=list.smi", "list.smi: no such file"),
        ("check c.yaml --set initial_data=old.csv", "old.csv: no such file"),
        ("example nonsense", "no example 'nonsense'"),
        ("export r", "holds no study"),
        ("ask r", "holds no study"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(graphbo, line, cause):
    result = graphbo(line)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err and len(result.err.splitlines()) == 1
    assert not Path("r").exists()


def test_an_objective_that_always_fails_gets_exit_code_1(graphbo):
    Path("t.csv").write_text("smiles,y\nC,1")
    result = graphbo("run c.yaml --out r --set objective=table --set objective.path=t.csv")
    assert (result.code, result.out) == (1, "")
    assert "all failed" in result.err and "t.csv has no value" in result.err


@pytest.mark.parametrize("line", ["--help", "example", "export s"])
def test_light_commands_import_no_torch_and_no_user_code(graphbo, line):
    Path("own.py").write_text(
        "from graphbo.spaces import Connected\nopen('ran', 'w').close()\nclass Own(Connected): pass"
    )
    Study.create({"space": {"type": "own.py:Own", "nodes": 3}, "strategy": "random"}, "s").tell("2 | 0-1", 1)
    Path("ran").unlink()
    command = [sys.executable, "-X", "importtime", "-m", "graphbo", *line.split()]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported and not imported & {"torch", "rdkit", "pyomo", "numba"}
    assert result.stdout and not Path("ran").exists()
