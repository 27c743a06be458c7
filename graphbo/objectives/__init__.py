"""Objectives: the black boxes that give a graph its value."""

from graphbo.component import Family
from graphbo.objectives.base import Evaluate, Objective, as_value
from graphbo.objectives.command import Command
from graphbo.objectives.function import PythonFunction
from graphbo.objectives.molecular import RDKitProperty
from graphbo.objectives.table import Table

__all__ = [
    "OBJECTIVES",
    "Command",
    "Evaluate",
    "Objective",
    "PythonFunction",
    "RDKitProperty",
    "Table",
    "as_value",
]

OBJECTIVES: Family[Objective] = Family(
    Objective,  # type: ignore[type-abstract]
    [PythonFunction, Command, Table, RDKitProperty],
)
