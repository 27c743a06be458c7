"""The loop by hand: `graphbo init`, `ask`, `tell`, `correct` and `abandon`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from graphbo.cli.messages import say
from graphbo.cli.parameters import ConfigFile, OutFolder, Overrides, StudyFolder, load_config
from graphbo.errors import ConfigError


def init(config: ConfigFile, out: OutFolder, overrides: Overrides = None) -> None:
    """Make a study for `ask` and `tell`, or change its settings."""
    from graphbo.study import Study
    from graphbo.study.proposing import proposer

    settings = load_config(config, overrides)
    # Settings that do not go together are refused now, not at the first `ask`.
    proposer(settings)
    trials = Study.create(settings, out).trials
    say(
        f"the study is ready, with {len(trials)} trials; next: graphbo ask {shlex.quote(str(out))} > todo.csv"
    )


def ask(
    folder: StudyFolder,
    count: Annotated[
        int | None, typer.Option("-n", min=1, metavar="Q", help="How many; by default the config's `batch`.")
    ] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="Print the pending trials; propose none.")
    ] = False,
) -> None:
    """Propose graphs, as CSV with a blank `value` column."""
    from graphbo.study import Study
    from graphbo.tables import write_csv

    if pending and count:
        raise ConfigError("--pending proposes nothing, so it takes no -n")
    study = Study(folder)
    if pending:
        trials = [trial for trial in study.trials if trial.status == "pending"]
    else:
        count = count or study.config.batch
        trials = study.ask_batch(count)
        if len(trials) < count:
            say(f"the space had only {len(trials)} graphs left")
    write_csv(sys.stdout, ("trial", "graph", "value"), ((trial.id, trial.text, None) for trial in trials))


def tell(
    folder: StudyFolder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or .xlsx file.")],
    graph: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="The column of graphs. Repeat it to join several.")
    ] = None,
    value: Annotated[str | None, typer.Option(metavar="COL", help="The column of values.")] = None,
    correct: Annotated[bool, typer.Option("--correct", help="Replace values that differ.")] = False,
    by_graph: Annotated[bool, typer.Option("--by-graph", help="Ignore the `trial` column.")] = False,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, . or ,")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page, such as cp1251.")
    ] = None,
) -> None:
    """Record a file of results, whole or not at all.

    It may be the file that `ask` wrote, or any table of graphs and values.
    """
    from graphbo.study import Study
    from graphbo.tables import ResultsFile

    keys = {"graph": graph or None, "value": value, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    results = ResultsFile.from_mapping({"path": file, **keys})
    study = Study(folder)
    told = study.tell_file(results, correct=correct, trial_numbers=not by_graph)
    say(f"{file}: {told}; {sum(trial.status == 'pending' for trial in study.trials)} still pending")


def correct(
    folder: StudyFolder,
    trial: Annotated[int, typer.Argument(metavar="TRIAL", help="The trial's number.")],
    value: Annotated[float, typer.Argument(metavar="VALUE", help="The right value.")],
) -> None:
    """Replace a trial's value."""
    from graphbo.study import Study

    corrected = Study(folder).correct(trial, value)
    was = f", not {corrected.earlier_values[-1]!r}" if corrected.earlier_values else ""
    say(f"trial {trial}, {corrected.text}, now has the value {corrected.value!r}{was}")


def abandon(
    folder: StudyFolder,
    trials: Annotated[list[int], typer.Argument(metavar="TRIAL...", help="The trials' numbers.")],
) -> None:
    """Give up pending trials.

    Their graphs may be proposed again. To rule a graph out, tell the value `failed` instead.
    """
    from graphbo.study import Study

    for trial in Study(folder).abandon(*trials):
        say(f"abandoned trial {trial.id}, {trial.text}")
