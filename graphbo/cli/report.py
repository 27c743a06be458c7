"""`graphbo report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a study or a sweep.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="By default DIR/report.html.")
    ] = None,
) -> None:
    """Write one HTML page about a study or a sweep.

    Prints its path. The page needs no network, and no code that the config names is run.
    """
    from graphbo.report import write_report

    print(write_report(folder, out))
