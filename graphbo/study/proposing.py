"""Proposals from a history, by an optimiser that stores nothing."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from graphbo.study.stored_trial import StoredTrial

if TYPE_CHECKING:
    from graphbo.config import Config

Propose = Callable[[Sequence[StoredTrial], int], list[StoredTrial]]
"""From the history and a count to that many new trials, or fewer if the space runs out."""


def proposer(config: "Config") -> Propose:
    """Build the optimiser. Raises `ConfigError` if the config's parts do not go together."""
    from graphbo.optimizer import Optimizer

    optimizer = Optimizer.from_config(config, initial_data=False)

    def propose(history: Sequence[StoredTrial], count: int) -> list[StoredTrial]:
        optimizer.restore(history)
        trials = optimizer.ask_batch(count)
        return [
            StoredTrial(
                trial.id,
                trial.text,
                certificate=trial.certificate,
                fit_seconds=optimizer.fit_seconds / len(trials) if trial.certificate else None,
            )
            for trial in trials
        ]

    return propose
