import math
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from graphbo import ConfigError, DataError, ObjectiveError
from graphbo.objectives import OBJECTIVES, PythonFunction, as_value
from graphbo.spaces import SPACES

GRAPHS = SPACES.build({"type": "connected", "nodes": [2, 4]}, "space")
MOLECULES = SPACES.build({"type": "molecule", "atoms": [1, 6]}, "space")
PATH = "3 | 0-1 1-2"


@pytest.fixture
def bind(tmp_path):
    return lambda space=GRAPHS, **keys: OBJECTIVES.build(keys, "objective", tmp_path).bind(space)


def python_command(script):
    return {"type": "command", "argv": [sys.executable, "-S", "-c", script, "{text}"]}


@pytest.mark.parametrize("result", [2, 2.0, np.float32(2), np.int64(2), np.array([2.0]), Decimal(2)])
def test_numbers_of_any_type_are_values(result):
    assert as_value(result) == 2.0 and type(as_value(result)) is float


@pytest.mark.parametrize(
    "result", [None, "2", True, np.True_, math.nan, -math.inf, 10**400, 1j, [2], np.ones(2)]
)
def test_other_results_are_refused(result):
    with pytest.raises(ValueError, match="which is not"):
        as_value(result)


def test_a_function_takes_the_graph_or_its_text(bind, tmp_path):
    (tmp_path / "f.py").write_text("def size(graph): return len(graph)")
    assert bind(type="python", function="f.py:size")(PATH) == 3
    assert bind(type="python", function="builtins:len", takes="text")(PATH) == len(PATH)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("scor.py:f", r"no such file; did you mean 'score\.py'"),
        ("score.py:g", "defines no 'g'"),
        ("score.py:f", "not a function"),
        ("no_such_module_here:f", r"write no_such_module_here\.py:f"),
        ("score", r"expected file\.py:name"),
    ],
)
def test_a_function_that_cannot_be_loaded(bind, tmp_path, function, cause):
    (tmp_path / "score.py").write_text("f = 3")
    with pytest.raises(ConfigError, match=cause):
        bind(type="python", function=function)


def test_a_function_object_must_be_importable():
    assert PythonFunction(function=np.load).function.endswith(":load")
    with pytest.raises(ConfigError, match="top level"):
        PythonFunction(function=lambda graph: 0)


def test_a_command_gets_the_text_as_one_argument_and_no_shell_sees_it(bind, tmp_path):
    text = "a b | 0>1; $(touch x) 'q'"
    script = "import sys; open('seen', 'w').write(repr(sys.argv[1:])); print('log'); print(' 1e-3 '); print()"
    assert bind(**python_command(script))(text) == 0.001
    assert (tmp_path / "seen").read_text() == repr([text])
    assert [file.name for file in tmp_path.iterdir()] == ["seen"]


def test_argv_as_yaml_reads_it():
    command = OBJECTIVES.build(
        {"type": "command", "argv": ["a", 10, {"text": None}, "--g={text}"]}, "objective"
    )
    assert command.argv == ("a", "10", "{text}", "--g={text}")


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("import sys; print(1); sys.exit('no licence')", "exited with code 1: no licence"),
        ("import os; os.kill(os.getpid(), 9)", "was killed by SIGKILL"),
        ("pass", "printed nothing"),
        ("print(1); print('done')", "'done', is not a finite number"),
        ("print('nan')", "not a finite number"),
    ],
)
def test_a_command_that_gives_no_value(bind, script, reason):
    with pytest.raises(ObjectiveError, match=reason):
        bind(**python_command(script))(PATH)


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        ("score {text}", "expected a list"),
        (["score"], "an argument that is {text}"),
        (["sh", "-c", "score {text}"], "an argument that is {text}"),
        (["no-such-program", "{text}"], "found no program"),
        (["./plain.sh", "{text}"], "make it executable"),
    ],
)
def test_a_command_that_cannot_work(bind, tmp_path, argv, cause):
    (tmp_path / "plain.sh").write_text("echo 1")
    with pytest.raises(ConfigError, match=cause):
        bind(type="command", argv=argv)


def test_a_table_finds_any_spelling_and_averages_repeats(bind, tmp_path, caplog):
    (tmp_path / "t.csv").write_text("smiles,y\nOCC,1\nC(C)O,2\nC1=CC=CC=C1,5")
    evaluate = bind(MOLECULES, type="table", path="t.csv")
    assert (evaluate("CCO"), evaluate("c1ccccc1")) == (1.5, 5)
    assert "averaged: 1, such as CCO" in caplog.text
    with pytest.raises(ObjectiveError, match="no value for CCN"):
        evaluate("CCN")


def test_a_table_prefers_the_text_to_the_identity(bind, tmp_path):
    cell = "|{}~0|+|none~0|none~1|+|skip_connect~0|none~1|none~2|".format
    (tmp_path / "t.csv").write_text(f"arch,y\n{cell('none')},1\n{cell('skip_connect')},2")
    evaluate = bind(SPACES.build("nasbench201", "space"), type="table", path="t.csv")
    assert [evaluate(cell(name)) for name in ("none", "skip_connect", "nor_conv_1x1")] == [1, 2, 1.5]


def test_a_table_reports_bad_graphs_with_bad_values(bind, tmp_path):
    (tmp_path / "t.csv").write_text("smiles,y\nC1C,1\nC,x\nN,2")
    with pytest.raises(DataError, match=r"(?s)line 2: .*C1C.*line 3: 'x'"):
        bind(MOLECULES, type="table", path="t.csv")


def test_rdkit_properties(bind):
    # Ethanol: 2 C + 6 H + O, and Ertl's contribution of one hydroxyl group.
    assert bind(MOLECULES, type="rdkit", name="weight")("CCO") == pytest.approx(46.069, abs=1e-3)
    assert bind(MOLECULES, type="rdkit", name="TPSA")("CCO") == pytest.approx(20.23)
    assert bind(MOLECULES, type="rdkit", name="RingCount")("C1CC1") == 1
    assert 1 <= bind(MOLECULES, type="rdkit", name="sa_score")("CCO") <= 10
    with pytest.raises(ConfigError, match="did you mean 'qed'"):
        bind(MOLECULES, type="rdkit", name="qedd")
    with pytest.raises(ConfigError, match="needs a molecule space"):
        bind(type="rdkit", name="qed")


def test_a_users_own_objective(bind, tmp_path):
    (tmp_path / "own.py").write_text(
        "from graphbo.objectives import Objective\n"
        "class Scaled(Objective):\n"
        "    factor: float\n"
        "    def bind(self, space): return lambda text: self.factor * len(space.parse(text))\n"
    )
    assert bind(type="own.py:Scaled", factor=2)(PATH) == 6


def test_importing_objectives_is_cheap():
    script = "import sys, graphbo.objectives; print({'torch', 'rdkit', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
