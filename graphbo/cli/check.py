"""`graphbo check`."""

import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from graphbo.cli.parameters import ConfigFile, Overrides, load_config

if TYPE_CHECKING:
    from graphbo.config import Config


def check(config: ConfigFile, overrides: Overrides = None) -> None:
    """Validate a config and describe its problem.

    Reads its files and loads its objective, but evaluates nothing.
    """
    with redirect_stdout(sys.stderr):
        lines = _describe(load_config(config, overrides))
    width = max(map(len, lines)) + 1
    for key, text in lines.items():
        print(f"{key + ':':{width}} {text}")


def _describe(config: "Config") -> dict[str, str]:
    from graphbo.optimizer import Optimizer
    from graphbo.runner.evaluation import InProcess
    from graphbo.study.study import read_initial_data

    lines = {"space": config.space.describe(), "objective": "none, so use `init`, `ask` and `tell`"}
    if config.objective:
        InProcess(config.objective, config.space).wait_until_ready()
        lines["objective"] = f"{config.direction} {config.objective.describe()}"
    if config.initial_data:
        results = read_initial_data(config.initial_data, config.space.record).results
        outside = sum(result.record.outside is not None for result in results)
        lines["initial data"] = f"{len(results)} results, {outside} of them outside the space"
    lines |= Optimizer.from_config(config, initial_data=False).describe()
    budget = "not set; `run` needs one" if config.budget is None else f"{config.budget} evaluations"
    lines["budget"] = f"{budget} (initial {config.initial}, batch {config.batch}, seed {config.seed})"
    place = f"at a time on the Dask cluster at {config.scheduler}" if config.scheduler else "on this machine"
    return lines | {"workers": f"{config.workers} {place}"}
