"""What a solver is asked, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from graphbo.acquisition.scores import Score
from graphbo.component import Component, Positive
from graphbo.kernels.features import FeatureMap
from graphbo.spaces import Space
from graphbo.spaces.structure import Record


@dataclass(frozen=True)
class Problem:
    """What stays the same from one proposal to the next."""

    space: Space
    features: FeatureMap
    linear: bool
    """Whether the scores will be linear in the features (Thompson sampling)."""
    exponential: bool
    """Whether the kernel is `essp` or `esp`."""


@dataclass(frozen=True)
class Request:
    """One proposal's task. The answer may depend on nothing else, not even on an earlier request."""

    score: Score
    closed: Mapping[Hashable, Record]
    """The graphs that must not come back, by identity. Some may lie outside the space."""
    starts: Sequence[Record]
    """The best observations inside the space, best first."""
    seed: int


@dataclass(frozen=True)
class Solution:
    record: Record | None
    """The best open graph found. None when there is no open graph (`proved`) or time ran out."""
    proved: bool
    bound: float
    """No open graph scores higher; may be infinite."""
    setup_seconds: float = 0.0
    """One-time work, such as generating skeletons, that the certificate's time leaves out."""


class Search(ABC):
    """A solver bound to one problem. It may keep what it built, but no memory of earlier answers."""

    name: str
    reason: str
    """One sentence on how it will solve the problem, for `graphbo check`."""

    @abstractmethod
    def maximize(self, request: Request) -> Solution: ...

    def nearest(self, target: Record | None, request: Request) -> Solution:
        """An open graph to stand in for the random `target`, which only the solver can vet or find."""
        return self.maximize(request)


class Solver(Component):
    time_limit: Positive = 60.0
    """Seconds per proposal. At the limit the best graph found is proposed as `feasible`."""
    warm_start: bool = True
    """Start a Pyomo solver from the result of the native local search."""

    @abstractmethod
    def prepare(self, problem: Problem) -> Search:
        """Bind to `problem`, or raise a `ConfigError` that names a solver which can take it."""
