"""The list of commands, and how their errors end the process."""

import io
import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from graphbo.cli import by_hand, check, count, example, export, report, run, schema, sweep
from graphbo.cli.messages import say, showing_notices
from graphbo.errors import ConfigError, DataError, GraphBOError, StudyError, WriteError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(example.example)
app.command()(check.check)
app.command()(run.run)
app.command()(sweep.sweep)
app.command()(report.report)
app.command()(export.export)
app.command()(by_hand.init)
app.command()(by_hand.ask)
app.command()(by_hand.tell)
# A negative value would otherwise be taken for an option.
app.command(context_settings={"ignore_unknown_options": True})(by_hand.correct)
app.command()(by_hand.abandon)
app.command()(count.count)
app.command()(schema.schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"graphbo {metadata.version('graphbo')}")
        raise typer.Exit


@app.callback()
def _graphbo(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bayesian optimisation over graph spaces. Start with `graphbo example`."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: with 2 for bad input, and 1 for work that could not be done."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    # A job scheduler's SIGTERM stops the workers as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with showing_notices():
            app(arguments, prog_name="graphbo")
    except GraphBOError as error:
        say(f"error: {error}", style="red")
        is_input = isinstance(error, ConfigError | DataError | StudyError) and not isinstance(
            error, WriteError
        )
        sys.exit(2 if is_input else 1)
    finally:
        signal.signal(signal.SIGTERM, previous)
