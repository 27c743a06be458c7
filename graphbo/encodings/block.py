"""The block that users attach to their own model."""

from graphbo.encodings.assembly import encode_structure
from graphbo.encodings.layout import Block
from graphbo.encodings.options import SpaceLike, as_space
from graphbo.encodings.user_constraints import add_user_constraints, safe_rule


def encode(space: SpaceLike) -> Block:
    """A Pyomo block whose feasible points are the graphs of `space`, a `Space` or its config mapping.

    Attach it to a model of your own: `model.graph = encode({"type": "connected", "nodes": 6})`.
    """
    space = as_space(space)
    block = encode_structure(space, safe_rule(space))
    add_user_constraints(block, space)
    return block
