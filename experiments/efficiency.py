"""Run the sample-efficiency sweeps, and print their results in each benchmark's usual measure.

    python experiments/efficiency.py [NAME ...]

The names are those of the files in sweeps/. Results are kept in runs/, so a second call only prints.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from graphbo import Config
from graphbo.config.reading import set_key
from graphbo.sweep import run_sweep

HERE = Path(__file__).parent
METHOD_KEYS = ("strategy", "acquisition", "batch")


def table_values(config: Config, column: str | None) -> np.ndarray:
    """All results in the table that the sweep's objective reads."""
    settings = config.model_dump()
    objective = Config.load(set_key(settings, "objective.value", column) if column else settings).objective
    return pd.read_csv(objective.path)[objective.value].to_numpy()


def measures(name: str, run: pd.DataFrame, values: np.ndarray | None) -> dict[str, float]:
    best = {queries: run.best[run.evaluation <= queries].iloc[-1] for queries in (50, 100)}
    if values is None:
        return {f"best at {queries}": value for queries, value in best.items()}
    if name == "qm9":
        return {"top 1% found": (run.value >= np.quantile(values, 0.99)).sum()}
    percent = 100 if values.max() <= 1 else 1
    return {f"regret at {queries}": percent * (values.max() - value) for queries, value in best.items()}


def summarise(name: str) -> None:
    file = HERE / "sweeps" / f"{name}.yaml"
    config, sweep = Config.load(file), run_sweep(file, HERE.parent / "runs" / name)
    trials = sweep.trials().rename(columns={"objective.value": "task"})
    if "task" not in trials:
        trials["task"] = ""
    methods = [key for key in METHOD_KEYS if key in trials]
    values = {
        task: table_values(config, task) if config.objective.type == "table" else None
        for task in trials.task.unique()
    }
    runs = pd.DataFrame(
        {**dict(zip([*methods, "task", "seed"], key, strict=True)), **measures(name, run, values[key[-2]])}
        for key, run in trials.groupby([*methods, "task", "seed"], sort=False)
    )
    columns = list(runs.columns[len(methods) + 2 :])
    by_seed = runs.groupby([*methods, "seed"], sort=False)[columns].mean().groupby(methods, sort=False)
    print(f"\n{name}: over seeds, of the mean over tasks")
    print(by_seed.agg(["mean", "sem", "median", "count"]).round(3).to_string())
    if len(values) > 1:
        print(
            runs.groupby([*methods, "task"], sort=False)[columns[-1]]
            .agg(["mean", "sem"])
            .unstack()
            .round(3)
            .to_string()
        )


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(file.stem for file in (HERE / "sweeps").glob("*.yaml")):
        summarise(name)
