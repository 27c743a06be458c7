"""A graph space as a Pyomo block, after Zhang and Misener, "Beyond adjacency" (arXiv 2509.20247)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphbo.encodings.indexing import index_dag, index_undirected
from graphbo.encodings.options import require_distances

if TYPE_CHECKING:
    from graphbo.encodings.block import encode
    from graphbo.encodings.enumeration import count
    from graphbo.encodings.points import fix_graph, read_graph, unfix_graph

__all__ = [
    "count",
    "encode",
    "fix_graph",
    "index_dag",
    "index_undirected",
    "read_graph",
    "require_distances",
    "unfix_graph",
]

# Pyomo is slow to import, and the native solver never needs it.
_ON_FIRST_USE = {
    "count": "enumeration",
    "encode": "block",
    "fix_graph": "points",
    "read_graph": "points",
    "unfix_graph": "points",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
