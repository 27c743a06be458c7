"""Save an evaluation's outcome, whatever has happened to its trial meanwhile."""

from graphbo.errors import WriteError
from graphbo.runner.evaluation import Outcome
from graphbo.study import Store, StoredTrial


def record_outcome(store: Store, proposal: StoredTrial, outcome: Outcome) -> StoredTrial:
    """Returns the trial as it was saved."""
    try:
        with store.writing() as transaction:
            trial = transaction.trial(proposal.id)
            if trial.status != "pending" and outcome.value is None:
                return trial
            if trial.status == "complete":
                # Someone told a value by hand. Both measurements are kept.
                trial = StoredTrial(transaction.count(), trial.text)
            trial.finish(outcome.value, outcome.reason)
            trial.evaluation_seconds = outcome.seconds
            transaction.save([trial])
    except WriteError as error:
        if outcome.value is None:
            raise
        raise WriteError(
            f"{error}.\n  Not saved: trial {proposal.id}, {proposal.text}, has the value {outcome.value!r}. "
            "Give it to `graphbo tell` before you run again, or it is evaluated again."
        ) from None
    return trial
