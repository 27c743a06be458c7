"""Which Gurobi licence this machine has."""

from functools import cache
from typing import Any

from graphbo.errors import ConfigError

BUNDLED_ROWS = 2000
BUNDLED_COLUMNS = 2000
BUNDLED_NONLINEAR_COLUMNS = 200


def gurobi_environment() -> Any:
    """A new environment that prints nothing, not even the licence banner."""
    import gurobipy

    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise ConfigError(f"solver: Gurobi cannot start ({error}); use `solver: scip`") from None


@cache
def has_full_gurobi_licence() -> bool:
    """Whether Gurobi solves a model that is too large for the licence bundled with gurobipy."""
    import gurobipy

    try:
        with gurobi_environment() as environment, gurobipy.Model(env=environment) as model:
            model.addVars(BUNDLED_COLUMNS + 1)
            model.optimize()
    except (ConfigError, gurobipy.GurobiError):
        return False
    return True
