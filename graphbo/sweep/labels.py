"""Short names for the values of a swept key."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

Label = str | int | float
Labels = Mapping[str, Label | None]
"""By swept key. None stands for a key that the run ignores."""


def labels_of(values: Sequence[Any]) -> list[Label]:
    """Numbers and text stay as they are. A mapping shows its type and what sets it apart from the others."""
    values = [_plain(value) for value in values]
    shared = set()
    if len(values) > 1 and all(isinstance(value, Mapping) for value in values):
        first, *others = values
        shared = {key for key in first if all(key in other and other[key] == first[key] for other in others)}
    return [
        value if type(value) in (str, int, float) else _text(value, hidden=shared - {"type"})
        for value in values
    ]


def phrase(labels: Labels) -> str:
    """As in `kernel=sp, seed=3`."""
    return ", ".join(f"{key}={label}" for key, label in labels.items() if label is not None)


def _plain(value: Any) -> Any:
    if not isinstance(value, BaseModel):
        return value
    return value.model_dump(mode="json", include={"type", *value.model_fields_set})


def _text(value: Any, hidden: set[str] | frozenset[str] = frozenset()) -> str:
    if isinstance(value, Mapping):
        keys = ", ".join(f"{k}={_text(item)}" for k, item in value.items() if k != "type" and k not in hidden)
        name = str(value.get("type", ""))
        return f"{name}({keys})" if keys or not name else name
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return getattr(value, "__name__", None) or str(value)
