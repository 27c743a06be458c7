"""A run's progress: a bar on a terminal, and a line for each trial in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from graphbo.cli.messages import console, say
from graphbo.runner import Progress
from graphbo.trials import Trial


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    if not console.is_interactive:
        yield _print_line
        return
    columns = (bars.SpinnerColumn(), bars.BarColumn(24), bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
    status = bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(*columns, status, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def show(progress: Progress) -> None:
            words = filter(None, (_best(progress), _solve(progress.latest)))
            bar.update(task, completed=progress.finished, total=progress.budget, description="  ".join(words))

        yield show


def _print_line(progress: Progress) -> None:
    if trial := progress.latest:
        result = trial.status if trial.value is None else f"{trial.value:.6g}"
        words = (f"{progress.finished}/{progress.budget}", trial.text, result, _best(progress), _solve(trial))
        say("  ".join(filter(None, words)))


def _best(progress: Progress) -> str:
    return f"best {progress.best.value:.6g}" if progress.best else ""


def _solve(trial: Trial | None) -> str:
    proof = trial.certificate if trial else None
    return f"{proof.solver}: {proof.status} in {proof.seconds:.2f} s" if proof else ""
