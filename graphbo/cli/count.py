"""`graphbo count`."""

from typing import Annotated

import typer

from graphbo.cli.parameters import ConfigFile, Overrides
from graphbo.errors import ConfigError


def count(
    config: ConfigFile,
    overrides: Overrides = None,
    distinct: Annotated[bool, typer.Option("--distinct", help="Count distinct graphs instead.")] = False,
    cap: Annotated[int | None, typer.Option(min=1, metavar="N", help="Give up above this number.")] = None,
) -> None:
    """Count the feasible points of the space's encoding.

    Reads only the config's `space`.
    """
    from graphbo import encodings
    from graphbo.config.reading import apply_overrides, read_yaml
    from graphbo.spaces import SPACES

    values = apply_overrides(read_yaml(config), overrides or ())
    if "space" not in values:
        raise ConfigError("space: this key is required")
    space = SPACES.build(values["space"], "space", config.resolve().parent)
    print(encodings.count(space, distinct=distinct, **({} if cap is None else {"cap": cap})))
