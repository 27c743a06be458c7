"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from graphbo.config import Config

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML file.")]
StudyFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A study's folder.")]
OutFolder = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The study's folder.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in solver.time_limit=10. May be repeated."
    ),
]


def load_config(file: Path, overrides: list[str] | None) -> "Config":
    from graphbo.config import Config

    return Config.load(file, overrides or ())
