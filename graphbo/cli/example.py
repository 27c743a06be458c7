"""`graphbo example`."""

from pathlib import Path
from typing import Annotated

import typer

from graphbo.errors import ConfigError

_PACKAGE = Path(__file__).parent.parent


def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="An example.")] = None) -> None:
    """List the example configs, or print one."""
    # A wheel holds them inside the package, and a checkout beside it.
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    texts = {file.stem: file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.yaml"))}
    if name is None:
        width = max(map(len, texts), default=0)
        for stem, text in texts.items():
            summary = text.partition("\n")[0].lstrip("# ") if text.startswith("#") else ""
            print(f"{stem:{width}}  {summary}".rstrip())
    elif (stem := name.removesuffix(".yaml")) in texts:
        print(texts[stem], end="")
    else:
        from graphbo.component import choices

        raise ConfigError(f"there is no example {name!r}; {choices(name, texts)}")
