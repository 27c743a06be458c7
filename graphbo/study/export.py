"""Trials as the rows of a table."""

from graphbo.study.stored_trial import StoredTrial

EXPORT_COLUMNS = (
    *("trial", "graph", "value", "status"),
    *("solver", "solver_status", "acquisition", "bound", "seconds", "solver_note"),
    *("fit_seconds", "evaluation_seconds", "origin", "given", "reason", "created_at", "finished_at"),
)


def export_row(trial: StoredTrial) -> tuple[object, ...]:
    """The cells under `EXPORT_COLUMNS`, with None for what does not apply."""
    proof = trial.certificate
    solve = (
        (proof.solver, proof.status, proof.value, proof.bound, proof.seconds, proof.note) if proof else None
    )
    return (
        *(trial.id, trial.text, trial.value, trial.status),
        *(solve or (None,) * 6),
        *(trial.fit_seconds, trial.evaluation_seconds, trial.origin, trial.given, trial.reason),
        *(trial.created_at, trial.finished_at),
    )
