"""A trial with what a study adds to it: its origin and its timings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

from graphbo.trials import Trial

Origin = Literal["run", "ask", "told"]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass
class StoredTrial(Trial):
    """A trial as its study held it when it was read."""

    origin: Origin = "told"
    """Proposed to a run, proposed to `ask`, or told without having been proposed."""
    fit_seconds: float | None = None
    """The time it took to fit the model for this proposal."""
    evaluation_seconds: float | None = None
    created_at: str = field(default_factory=now)
    finished_at: str | None = None
    earlier_values: tuple[float, ...] = ()
    """Values that were corrected, oldest first."""

    def finish(self, value: float | None, reason: str = "") -> None:
        """Complete the trial, or with no value fail it. A value that it had is kept in `earlier_values`."""
        if self.value is not None:
            self.earlier_values += (self.value,)
        self.status = "failed" if value is None else "complete"
        self.value, self.finished_at = value, now()
        # An exception's text may hold lone surrogates, which SQLite refuses.
        self.reason = reason.encode(errors="backslashreplace").decode()


def best_trial(trials: Iterable[StoredTrial], direction: str) -> StoredTrial | None:
    """The earliest of the best completed trials."""
    sign = -1 if direction == "minimize" else 1
    complete = (trial for trial in trials if trial.status == "complete")
    return max(complete, key=lambda trial: sign * (trial.value or 0.0), default=None)
