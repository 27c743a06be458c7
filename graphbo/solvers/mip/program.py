"""The part of a proposal's model that no request changes."""

from dataclasses import replace
from functools import cached_property

import pyomo.environ as pyo

from graphbo.acquisition.mip import feature_expressions, score_expression
from graphbo.acquisition.scores import Score
from graphbo.encodings import encode
from graphbo.encodings.layout import Expression
from graphbo.encodings.matrix import Matrix
from graphbo.encodings.points import Coordinates
from graphbo.encodings.restrictions import add_live_edges
from graphbo.solvers.base import Problem
from graphbo.solvers.mip.cuts import Cuts


class Program:
    """A space's block, compiled once alone and once with the links that the kernel's features need."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.block = encode(problem.space)
        if problem.space.structure.positional:
            add_live_edges(self.block, self.block.layout)
        matrix = Matrix().with_block(self.block)
        skeleton = dict.fromkeys(map(matrix.column, self.block.A.values()))
        self.graphs = replace(matrix, branch_first=tuple(skeleton))
        self.coordinates = Coordinates(self.block)
        # Later blocks only append columns, so these serve every matrix.
        self.columns = self.coordinates.columns(self.graphs)
        self.cuts = Cuts(self.block, self.graphs)

    @cached_property
    def phi(self) -> list[Expression]:
        return feature_expressions(self.block, self.problem.features, as_variables=not self.problem.linear)

    @cached_property
    def with_features(self) -> Matrix:
        return self.graphs.with_block(self.block) if self.phi else self.graphs

    def scoring(self, score: Score, spare_variables: int) -> Matrix:
        """The model whose optimum is the highest score in the space."""
        helpers = pyo.Block(concrete=True)
        value = score_expression(helpers, score, self.phi, spare_variables)
        return self.with_features.with_block(helpers).maximizing(value)
