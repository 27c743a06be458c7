"""`graphbo schema`."""

import json
from typing import Annotated

import typer


def schema(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the reference of every key instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of a config, for editors."""
    from graphbo.config.reference import config_reference
    from graphbo.config.schema import config_schema

    print(config_reference() if markdown else json.dumps(config_schema(), indent=2))
