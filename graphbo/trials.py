"""What an optimiser hands out and keeps: trials, and the certificates of their proposals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import networkx as nx

Status = Literal["pending", "complete", "failed", "abandoned"]


@dataclass(frozen=True)
class Certificate:
    """What the solver established about a proposal."""

    status: Literal["optimal", "feasible"]
    """`optimal` only when no open graph has a higher acquisition."""
    value: float
    """The acquisition of the proposal."""
    bound: float
    """No graph that was still open has a higher acquisition."""
    solver: str
    seconds: float
    """Model building and solving, without the GP fit."""
    note: str = ""
    """Anything unusual, such as a time limit that left the solver with no graph."""


@dataclass
class Trial:
    """One graph and its result. Ids count from 0."""

    id: int
    text: str
    status: Status = "pending"
    value: float | None = None
    certificate: Certificate | None = None
    """None for a random proposal, a baseline's proposal, and a graph that was never asked for."""
    reason: str = ""
    """Why the trial failed."""
    given: str = ""
    """The text as it was told, where that differs from `text`."""
    parse: Callable[[str], nx.Graph] | None = field(default=None, repr=False, compare=False)
    """The space's reader of `text`."""

    @cached_property
    def graph(self) -> nx.Graph:
        if self.parse is None:
            raise AttributeError("this trial was read without its space; use trial.text")
        return self.parse(self.text)
