"""The base of every configurable part: validation, the `type` key, and readable errors."""

import difflib
import logging
import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from graphbo import plugins
from graphbo.errors import ConfigError

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80
_brief.maxlevel = 2
_brief.maxlist = _brief.maxtuple = 10


def brief(value: object) -> str:
    """A repr that is short whatever the value."""
    return _brief.repr(value)


def choices(word: object, allowed: Iterable[str]) -> str:
    """List what is allowed, after the closest match to `word` if there is one."""
    names = {name.lower(): name for name in allowed}
    close = difflib.get_close_matches(str(word).lower()[:100], names, n=1)
    hint = f"did you mean {names[close[0]]!r}? " if close else ""
    return f"{hint}allowed: {', '.join(names.values())}"


def mistake(key: str, value: object, rule: str) -> PydanticCustomError:
    """The error for a model validator to raise when it blames one of its keys."""
    return PydanticCustomError("mistake", "{rule}", {"key": key, "value": value, "rule": rule})


def contradiction(message: str) -> PydanticCustomError:
    """The error for a model validator to raise when its keys do not go together."""
    return PydanticCustomError("contradiction", "{message}", {"message": message})


def explain(error: ValidationError, under: str = "") -> str:
    """The first mistake, as `key: got value; what is allowed`."""
    first = error.errors(include_url=False)[0]
    keys, value = [str(part) for part in (under, *first["loc"]) if part not in ("", "[key]")], first["input"]
    if first["type"] == "contradiction":
        return f"{'.'.join(keys) or 'config'}: {first['msg']}"
    if first["type"] == "mistake":
        keys, value = [*keys, first["ctx"]["key"]], first["ctx"]["value"]
    key = ".".join(keys) or "config"
    if first["type"] == "missing":
        return f"{key}: this key is required"
    rule = first["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    rule = rule.replace("a valid tuple", "a list").replace("Tuple should", "the list should")
    return f"{key}: got {brief(value)}; {rule}"


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesConfigError(ModelMetaclass):
    # Overriding __init__ instead would make pydantic drop the validation context.
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise ConfigError(explain(error)) from None


class Settings(BaseModel, metaclass=_RaisesConfigError):
    """An immutable, validated mapping that refuses unknown keys with a `ConfigError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, validate_default=True, allow_inf_nan=False
    )

    @classmethod
    def from_mapping(cls, values: Any, folder: Path | None = None) -> Self:
        """Validate `values`, with relative paths taken from `folder`."""
        try:
            return cls.model_validate(values, context={"folder": folder})
        except ValidationError as error:
            raise ConfigError(explain(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key, value in values.items():
                if key not in cls.model_fields:
                    raise mistake(str(key), value, f"unknown key; {choices(key, cls.model_fields)}")
        elif not isinstance(values, cls):
            raise ValueError(f"expected a mapping with keys among {', '.join(cls.model_fields)}")
        return values


class Component(Settings):
    """Settings that a config selects by `type`."""

    type: str


C = TypeVar("C", bound=Component)


class Family(Generic[C]):
    """The components of one kind, by `type`. An import path as `type` names a user's own subclass."""

    def __init__(self, base: type[C], members: Iterable[type[C]], aliases: Mapping[str, str] = {}) -> None:
        self.base = base
        self.members = {member.model_fields["type"].default: member for member in members}
        self.aliases = dict(aliases)

    def build(self, value: Any, key: str, folder: Path | None = None) -> C:
        """Make a component from a name, a mapping or a component. Errors are reported under `key`."""
        try:
            return self._validate(value, {"folder": folder})
        except ValidationError as error:
            raise ConfigError(explain(error, key)) from None
        except ValueError as error:
            raise ConfigError(f"{key}: got {brief(value)}; {error}") from None

    def validate(self, value: Any, info: ValidationInfo) -> C:
        """The pydantic validator of a field that holds one of these components."""
        return self._validate(value, info.context)

    def _validate(self, value: Any, context: Any) -> C:
        if isinstance(value, self.base):
            return value
        names = [*self.members, *self.aliases]
        keys = {"type": value} if isinstance(value, str) else value
        if not isinstance(keys, Mapping) or not isinstance(keys.get("type"), str):
            raise ValueError(f"expected a name, or a mapping with `type`; allowed: {', '.join(names)}")
        name = self.aliases.get(keys["type"], keys["type"])
        if ":" in name:
            name = plugins.anchored(name, _folder(context))
            member = self._plugin(name)
        elif name in self.members:
            member = self.members[name]
        else:
            rule = f"unknown type; {choices(name, names)}"
            raise ValueError(rule) if isinstance(value, str) else mistake("type", name, rule)
        return member.model_validate({**keys, "type": name}, context=context)

    def _plugin(self, path: str) -> type[C]:
        try:
            member = plugins.load(path)
        except ConfigError as error:
            raise ValueError(str(error)) from None
        if not (isinstance(member, type) and issubclass(member, self.base)):
            raise ValueError(f"{path} is not a subclass of {self.base.__name__}")
        return member


class Range(NamedTuple):
    """Inclusive limits."""

    low: int
    high: int

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        return str(self.low) if self.low == self.high else f"{self.low} to {self.high}"


def _to_range(value: Any) -> Range:
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2 or any(isinstance(end, bool) or not hasattr(end, "__index__") for end in pair):
        raise ValueError("expected a whole number k, or [low, high]")
    if not 0 <= pair[0] <= pair[1] <= 10**6:
        raise ValueError("expected 0 <= low <= high <= 1000000")
    return Range(int(pair[0]), int(pair[1]))


def _folder(context: Any) -> Path:
    return (context or {}).get("folder") or Path.cwd()


def anchor_import(path: str, info: ValidationInfo) -> str:
    """Validator: check an import path, and take its file relative to the config."""
    return plugins.anchored(path, _folder(info.context))


_VARIABLE = re.compile(r"\$\{(?P<name>\w+)(?::-(?P<default>[^}]*))?\}")


def _variable_value(match: re.Match[str]) -> str:
    value = os.environ.get(match["name"]) or match["default"]
    if value is None:
        raise ValueError(f"the environment variable {match['name']} is not set")
    # A folder given in the shell is relative to the shell, not to the config.
    is_folder = match.start() == 0 and match.string[match.end() : match.end() + 1] in ("", os.sep)
    return (
        os.path.abspath(os.path.expanduser(value)) if is_folder and os.environ.get(match["name"]) else value
    )


def _anchor_file(path: Path, info: ValidationInfo) -> Path:
    expanded = _VARIABLE.sub(_variable_value, str(path))
    file = Path(os.path.realpath(_folder(info.context) / os.path.expanduser(expanded)))
    # The error comes when the file is read, and by then the variable's name is gone from the path.
    for match in _VARIABLE.finditer(str(path)):
        if not os.environ.get(match["name"]) and not os.path.exists(file):
            message = "%s is not set, and its default does not lead to %s; set it to say where that is"
            logging.getLogger("graphbo").warning(message, match["name"], file.name)
    return file


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


_COUNT_SCHEMA = {"type": "integer", "minimum": 0}
_PAIR_SCHEMA = {"type": "array", "items": _COUNT_SCHEMA, "minItems": 2, "maxItems": 2}

Bound = Annotated[
    Range,
    PlainValidator(_to_range),
    PlainSerializer(list),
    WithJsonSchema({"title": "bound", "anyOf": [_COUNT_SCHEMA, _PAIR_SCHEMA]}),
]
Count = Annotated[int, Field(ge=0), BeforeValidator(_no_boolean)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_no_boolean)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_no_boolean)]
FilePath = Annotated[Path, AfterValidator(_anchor_file)]
ImportPath = Annotated[str, AfterValidator(anchor_import)]
AS_IMPORT_PATH = PlainSerializer(lambda value: value if isinstance(value, str) else plugins.path_of(value))
"""Stores a function as the path that loads it again."""
