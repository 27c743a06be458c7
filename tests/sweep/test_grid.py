import pytest

from graphbo import Config, ConfigError
from graphbo.acquisition import Ucb
from graphbo.sweep.folders import assign_folders
from graphbo.sweep.grid import expand
from graphbo.sweep.labels import labels_of


def test_baselines_run_once_whatever_the_keys_they_ignore(cells):
    sweep = {
        "seed": [0, 1],
        "strategy": ["bayesian", "random"],
        "kernel": ["sp", "ssp"],
        "solver.time_limit": [5],
    }
    points = expand({**cells, "sweep": sweep}).points
    methods = [("bayesian", "sp", 5), ("bayesian", "ssp", 5), ("random", None, None)]
    assert [tuple(point.labels.values()) for point in points] == [(*m, s) for s in (0, 1) for m in methods]
    assert [point.config.kernel.type for point in points[:3]] == ["sp", "ssp", "auto"]


def test_a_key_inside_a_swept_component_holds_in_either_order(cells):
    sweep = {"kernel.normalize": ["size"], "kernel": ["sp", {"type": "ssp"}]}
    kernels = [
        point.config.kernel for point in expand({**cells, "strategy": "bayesian", "sweep": sweep}).points
    ]
    assert [(kernel.type, kernel.normalize) for kernel in kernels] == [("sp", "size"), ("ssp", "size")]


def test_workers_place_the_runs_unless_they_are_swept(cells):
    points, placement = expand(Config.load({**cells, "workers": 4, "sweep": {"seed": [0]}}))
    assert (placement.workers, points[0].config.workers) == (4, 1)
    points, placement = expand({**cells, "sweep": {"workers": [2, 3]}})
    assert (placement.workers, [point.config.workers for point in points]) == (1, [2, 3])


def test_an_override_of_a_swept_key_is_not_dropped_in_silence(cells, caplog):
    expand({**cells, "sweep": {"seed": [0, 1]}}, ["seed=5"])
    assert "--set seed has no effect" in caplog.text


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (["sp", 1, 0.5, None, True, [2, 9]], ["sp", 1, 0.5, "null", "true", "[2, 9]"]),
        (["thompson", {"type": "ucb", "beta": 4}], ["thompson", "ucb(beta=4)"]),
        ([Ucb(beta=2), Ucb()], ["ucb(beta=2.0)", "ucb"]),
        ([{"type": "table", "path": "p", "value": v} for v in "xy"], ["table(value=x)", "table(value=y)"]),
    ],
)
def test_labels(values, labels):
    assert labels_of(values) == labels


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "a sweep needs this key"),
        ({"sweep": ["seed"]}, "expected dotted keys"),
        ({"sweep": {"seed": 3}}, "sweep.seed: got 3"),
        ({"sweep": {"seed": []}}, "one or more values"),
        ({"sweep": {"solver": {"time_limit": [1]}}}, r"solver\.KEY"),
        ({"sweep": {"sweep.seed": [[1]]}}, "got the key"),
        ({"sweep": {"kernal": ["sp"]}}, "did you mean 'kernel'"),
        ({"sweep": {"kernel": ["sp", "spp"]}}, "at kernel=spp"),
        ({"sweep": {"solver.timelimit": [1]}}, "did you mean 'time_limit'"),
        ({"sweep": {"seed": range(10**6), "budget": range(10**6)}}, "the limit is 10,000"),
        ({"sweep": {"seed": [0]}, "budget": None}, "budget: a sweep needs"),
        ({"sweep": {"seed": [0]}, "workers": 0}, "workers: got 0"),
    ],
)
def test_bad_grids(cells, change, message):
    with pytest.raises(ConfigError, match=message):
        expand({**cells, **change})


def test_equal_settings_share_a_folder_and_others_do_not(cells, tmp_path):
    sweep = {
        "acquisition": ["ucb", "lcb", "thompson"],
        "budget": [4, 8],
        "objective.value": ["../x", "../x?"],
    }
    points = expand({**cells, "strategy": "bayesian", "sweep": sweep}).points
    folders = assign_folders(points, tmp_path)
    settings = [(point.config.acquisition, point.config.objective) for point in points]
    assert len(set(folders)) == len(set(settings)) == len(set(zip(folders, settings, strict=True))) == 4
    assert {(tmp_path / folder).resolve().parent for folder in folders} == {tmp_path / "runs"}
