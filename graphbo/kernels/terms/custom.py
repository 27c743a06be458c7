"""A user's own term: a function from a graph to a fixed number of features."""

import math
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from graphbo import plugins
from graphbo.arrays import Floats
from graphbo.component import brief
from graphbo.errors import ConfigError
from graphbo.kernels.layout import Tabulator
from graphbo.kernels.terms.base import Term
from graphbo.spaces import Space
from graphbo.spaces.structure import Structure


class CustomTerm(Term):
    """Wraps a callable, or a class of them. With an `expressions(block)` attribute it has a MIP form."""

    def __init__(self, source: str | Callable[..., Any], space: Space) -> None:
        function = plugins.load(source) if isinstance(source, str) else source
        self.name = getattr(function, "__name__", type(function).__name__)
        self._function: Any = function() if isinstance(function, type) else function
        self._space = space
        self.has_mip_form = hasattr(self._function, "expressions")

    @cached_property
    def length(self) -> int:
        example = self._space.sample(np.random.default_rng(0))
        if example is None:
            raise ConfigError(f"kernel.terms: no graph of the space was found to try {self.name} on")
        return len(self._evaluate(example))

    def features(self, graph: nx.Graph) -> Floats:
        values = self._evaluate(graph)
        if len(values) != self.length:
            raise ConfigError(
                f"kernel.terms: {self.name} gave {len(values)} features, and {self.length} before"
            )
        return values

    def _evaluate(self, graph: nx.Graph) -> Floats:
        try:
            values = np.atleast_1d(np.asarray(self._function(graph), dtype=float))
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise ConfigError(
                f"kernel.terms: {self.name} failed on {self._space.text(graph)}: {cause}"
            ) from error
        if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
            raise ConfigError(
                f"kernel.terms: {self.name} gave {brief(values)}; expected a list of finite numbers"
            )
        return values

    def tabulate(self, table: Tabulator) -> None:
        for key in range(self.length):
            table.column(key)

    def total(self, structure: Structure, n: int) -> float:
        return math.inf

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        expressions = list(self._function.expressions(block))
        if len(expressions) != self.length:
            raise ConfigError(
                f"kernel.terms: {self.name} has {self.length} features but {len(expressions)} expressions"
            )
        return dict(enumerate(expressions))

    def phrase(self, key: Any, structure: Structure) -> str:
        return f"feature {key} of {self.name}"
