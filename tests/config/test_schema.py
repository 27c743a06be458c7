import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from graphbo import Config, ConfigError
from graphbo.cli import main
from graphbo.config.reading import apply_overrides, read_yaml
from graphbo.config.schema import FAMILIES, config_schema

ROOT = Path(__file__).parents[2]
VALIDATOR = Draft202012Validator(config_schema())

ACCEPTED = [
    "space=nasbench201",
    "space={type: molecule, atoms: [2, 5], include: 'C=O', exclude: [NN], element_counts: {N: 1}}",
    "space={type: dag, nodes: 4, node_labels: [a, 1], degree: null, constraints: ['rules.py:f']}",
    "space={type: 'graphbo.spaces:Connected', nodes: 4}",
    "space=graphbo.spaces:NasBench101",
    "kernel=esp",
    "kernel={type: sp, terms: [paths, 'mine.py:f'], normalize: size}",
    "acquisition=lcb",
    "acquisition={type: lcb, beta: 4}",
    "strategy={type: regularized_evolution, population: 5}",
    "solver={type: native, time_limit: 1e-1, search: local}",
    "objective=null",
    "objective={type: command, argv: [score, -n, 10, {text}]}",
    "objective={type: table, path: t.csv, graph: [ops, edges], value: y}",
    "candidates=list.smi",
    "candidates=[CC, CO]",
    "candidates={path: list.csv, graph: smiles}",
    "initial_data=old.csv",
    "initial_data={path: old.csv, value: y, decimal: ','}",
    "sweep={seed: [0, 1], kernel: [sp, {type: ssp, normalize: size}], solver.time_limit: [1]}",
]
REFUSED = [
    "budgte=5",
    "budget=0",
    "budget=true",
    "direction=up",
    "space=molecule",
    "space=nasbench301",
    "space={nodes: 4}",
    "space={type: connected, nodes: 4, atoms: 4}",
    "space={type: connected, nodes: [1, 2, 3]}",
    "space={type: molecule, atoms: 4, elements: [Xx]}",
    "kernel={type: sp, normalise: size}",
    "kernel={type: sp, terms: [pahts]}",
    "kernel=[sp]",
    "acquisition={type: thompson, beta: 1}",
    "acquisition={type: lcb, bta: 1}",
    "solver={type: higs}",
    "solver={type: highs, time_limit: 0}",
    "objective={type: table}",
    "objective={type: command, argv: score}",
    "candidates={path: list.csv, value: y}",
    "initial_data={file: old.csv}",
    "sweep={seed: 3}",
    "sweep={seed: []}",
]


def with_change(change):
    return apply_overrides({"space": "nasbench101"}, [change])


@pytest.mark.parametrize("change", ACCEPTED)
def test_what_config_accepts_is_valid_as_written_and_as_resolved(change):
    VALIDATOR.validate(with_change(change))
    VALIDATOR.validate(Config.load(with_change(change)).model_dump(mode="json"))


@pytest.mark.parametrize("change", REFUSED)
def test_what_config_refuses_is_invalid(change):
    with pytest.raises(ConfigError):
        Config.load(with_change(change))
    assert not VALIDATOR.is_valid(with_change(change))


@pytest.mark.parametrize("change", ["sweep={kernal: [sp]}", "sweep={kernel: [spp]}", "sweep={solvr.x: [1]}"])
def test_misspelt_sweeps_are_invalid(change):
    assert not VALIDATOR.is_valid(with_change(change))


def test_only_a_sweep_may_lack_a_space():
    assert not VALIDATOR.is_valid({"budget": 5})
    assert VALIDATOR.is_valid({"sweep": {"space": ["nasbench101"]}})


@pytest.mark.parametrize("key", FAMILIES)
def test_both_agree_on_every_bare_name(key):
    for name in [*FAMILIES[key].members, *FAMILIES[key].aliases]:
        config = with_change(f"{key}={name}")
        try:
            accepted = bool(Config.load(config))
        except ConfigError:
            accepted = False
        assert VALIDATOR.is_valid(config) == accepted, name


@pytest.mark.parametrize("file", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda file: file.name)
def test_the_examples_are_valid(file):
    VALIDATOR.validate(read_yaml(file))


def printed(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 0
    return capsys.readouterr().out


def test_the_command_prints_a_schema(capsys):
    schema = json.loads(printed(capsys, "schema"))
    Draft202012Validator.check_schema(schema)
    assert set(schema["properties"]) == set(Config.model_fields)


def test_the_reference_is_up_to_date(capsys):
    reference = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    hint = "run: graphbo schema --markdown > docs/configuration.md"
    assert reference == printed(capsys, "schema", "--markdown"), hint
    members = [member for family in FAMILIES.values() for member in family.members.values()]
    for key in {key for model in (Config, *members) for key in model.model_fields}:
        assert f"| `{key}` |" in reference
