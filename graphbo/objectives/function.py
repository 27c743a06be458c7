"""A Python function as the objective."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import field_validator

from graphbo import plugins
from graphbo.component import ImportPath, brief
from graphbo.errors import ConfigError, ObjectiveError
from graphbo.objectives.base import Evaluate, Objective, as_value
from graphbo.tables.decoding import missing_file

if TYPE_CHECKING:
    from graphbo.spaces import Space


class PythonFunction(Objective):
    """A function of one graph that returns a number."""

    type: str = "python"
    function: ImportPath
    """`file.py:name` or `module:name`."""
    takes: Literal["graph", "text"] = "graph"
    """Whether the function is given a networkx graph or its text form."""

    @field_validator("function", mode="before")
    @classmethod
    def _name_the_function(cls, value: Any) -> Any:
        if not inspect.isfunction(value):
            return value
        if "<" in value.__qualname__:
            raise ValueError("workers import the function, so define it at the top level of a file")
        return plugins.path_of(value)

    def bind(self, space: "Space") -> Evaluate:
        function = self._load()

        def evaluate(text: str) -> float:
            result = function(space.parse(text) if self.takes == "graph" else text)
            try:
                return as_value(result)
            except ValueError as error:
                raise ObjectiveError(f"the function returned {error}") from None

        return evaluate

    def describe(self) -> str:
        return f"the Python function {self.function}, given the {self.takes}"

    def _load(self) -> Any:
        source, _, name = self.function.rpartition(":")
        if source.endswith(".py") and not Path(source).exists():
            raise ConfigError(f"objective.function: {missing_file(Path(source))}")
        try:
            function = plugins.load(self.function)
        except ConfigError as error:
            not_installed = (
                isinstance(error.__cause__, ModuleNotFoundError) and error.__cause__.name == source
            )
            hint = f"; for a file beside the config, write {source}.py:{name}" if not_installed else ""
            raise ConfigError(f"objective.function: {error}{hint}") from error
        if not callable(function):
            raise ConfigError(f"objective.function: {self.function} is {brief(function)}, not a function")
        return function
