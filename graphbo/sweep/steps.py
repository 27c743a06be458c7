"""A study's trials with the best value so far."""

from collections.abc import Iterable
from typing import NamedTuple

from graphbo.study import StoredTrial


class Step(NamedTuple):
    trial: StoredTrial
    evaluation: int
    """How much of the budget is spent with this trial. Initial data and abandoned trials spend none."""
    best: float | None


def steps_of(trials: Iterable[StoredTrial], direction: str) -> list[Step]:
    better = min if direction == "minimize" else max
    steps, spent, best = [], 0, None
    for trial in trials:
        spent += trial.origin != "told" and trial.status != "abandoned"
        if trial.value is not None:
            best = trial.value if best is None else better(best, trial.value)
        steps.append(Step(trial, spent, best))
    return steps
