"""Look inside a block: list its points, or solve it with Pyomo's own HiGHS interface."""

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from graphbo.encodings import encode
from graphbo.encodings.enumeration import visit_points
from graphbo.encodings.matrix import Matrix
from graphbo.encodings.points import Coordinates


def graphs_of(block):
    """The graph at every feasible point."""
    matrix, coordinates, graphs = Matrix().with_block(block), Coordinates(block), []
    if not matrix.contradictory:
        visit_points(block, matrix, lambda values: graphs.append(coordinates.graph(values)), 10**6)
    return graphs


def model_of(space):
    model = pyo.ConcreteModel()
    model.graph = encode(space)
    return model


def solves(model):
    """Whether the model is feasible. If so, its variables hold an optimum."""
    results = SolverFactory("highs").solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        return False
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    results.solution_loader.load_vars()
    return True
