"""Validated field types that several spaces share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from graphbo.component import Bound, Range
from graphbo.limits import MAX_LABELS, MAX_NODES
from graphbo.spaces.text_form import LABEL, LABEL_RULE


def _check_size(nodes: Range) -> Range:
    if nodes.low < 1 or nodes.high > MAX_NODES:
        raise ValueError(f"allowed: 1 to {MAX_NODES}")
    return nodes


def _check_labels(labels: Any) -> tuple[str | int, ...]:
    if not isinstance(labels, list | tuple) or len(labels) > MAX_LABELS:
        raise ValueError(f"expected a list of at most {MAX_LABELS} labels")
    for label in labels:
        if isinstance(label, bool) or not isinstance(label, str | int) or not LABEL.fullmatch(str(label)):
            raise ValueError(LABEL_RULE)
    if len(set(map(str, labels))) < len(labels):
        raise ValueError("a label is listed twice")
    return tuple(labels)


Size = Annotated[Bound, AfterValidator(_check_size)]
Labels = Annotated[
    tuple[str | int, ...],
    BeforeValidator(_check_labels),
    WithJsonSchema({"type": "array", "items": {"type": ["string", "integer"]}, "maxItems": MAX_LABELS}),
]
