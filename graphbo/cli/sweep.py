"""`graphbo sweep`."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from graphbo.cli.messages import say
from graphbo.cli.parameters import ConfigFile, Overrides

if TYPE_CHECKING:
    from graphbo.sweep import SweepProgress
    from graphbo.sweep.results import Cell


def sweep(
    config: ConfigFile,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The sweep's folder.")],
    overrides: Overrides = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Evaluate failed trials again.")
    ] = False,
) -> None:
    """Run a grid of settings and seeds, or continue it.

    Prints the mean and standard error of the best value, and writes trials.csv and summary.csv into DIR.
    """
    from graphbo.sweep import run_sweep
    from graphbo.sweep.labels import phrase

    try:
        result = run_sweep(
            config, out, overrides=overrides or (), on_progress=_print_line, retry_failed=retry_failed
        )
    except KeyboardInterrupt:
        say("interrupted; every result so far is saved, and the same command continues")
        raise
    _print_table(result.cells)
    for cell in result.cells:
        for reason, count in Counter(run.reason for run in cell.runs if run.status == "failed").items():
            where = f" at {phrase(cell.labels)}" if cell.labels else ""
            say(f"{count} of {len(cell.runs)} runs failed{where}: {reason}", style="red")
    say(f"wrote trials.csv and summary.csv in {out}; see: graphbo report {shlex.quote(str(out))}")
    if any(run.status == "failed" for run in result.runs):
        raise typer.Exit(1)


def _print_line(progress: "SweepProgress") -> None:
    from graphbo.sweep.labels import phrase

    if run := progress.latest:
        say(f"{progress.ended}/{progress.total}  {phrase(run.labels)}  {run.status}")
    else:
        say(f"{progress.total} runs, {progress.ended} of them finished already")


def _print_table(cells: Sequence["Cell"]) -> None:
    def number(value: float | None, digits: int) -> str:
        return "-" if value is None else f"{value:.{digits}g}"

    rows = [[*cells[0].labels, "mean best", "standard error", "runs"]]
    for cell in cells:
        labels = ["-" if label is None else str(label) for label in cell.labels.values()]
        runs = f"{cell.count('finished')}/{len(cell.runs)}"
        rows.append([*labels, number(cell.mean, 6), number(cell.standard_error, 2), runs])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
