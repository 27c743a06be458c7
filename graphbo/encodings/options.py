"""Which encoding and which symmetry-breaking rule a space asks for."""

from collections.abc import Mapping
from typing import Any, Literal

from graphbo.errors import ConfigError
from graphbo.spaces import SPACES, Space
from graphbo.spaces.general import ANCESTOR_RULE_MAX_NODES
from graphbo.spaces.structure import Structure

Rule = Literal["none", "neighbors", "successors", "ancestors"]

SpaceLike = Space | Mapping[str, Any] | str


def as_space(space: SpaceLike) -> Space:
    return SPACES.build(space, "space")


def is_simplified(space: Space) -> bool:
    return getattr(space, "encoding", "general") == "simplified"


def asked_rule(space: Space) -> Rule | Literal["auto"]:
    return getattr(space, "symmetry", "auto")


def strongest_rule(structure: Structure) -> Rule:
    """The rule that removes the most isomorphic copies and loses no graph."""
    if structure.positional:
        return "none"
    if not structure.acyclic:
        return "neighbors"
    return "ancestors" if structure.nodes.high <= ANCESTOR_RULE_MAX_NODES else "successors"


def is_strong(structure: Structure) -> bool:
    """Whether every node reaches every other."""
    return structure.connectivity == "strong" or (structure.connectivity == "weak" and not structure.directed)


def has_distances(space: Space) -> bool:
    return not (is_simplified(space) and is_strong(space.structure))


def require_distances(space: Space, reader: str = "a shortest-path kernel") -> None:
    """Raise a `ConfigError` unless the encoding of `space` has the distance between every two nodes."""
    if not has_distances(space):
        raise ConfigError(
            f"space.encoding: got 'simplified'; on a {space.type} space it leaves no pairwise distances, "
            f"which {reader} needs; use `encoding: general`"
        )
