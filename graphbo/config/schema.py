"""The JSON Schema of a config: pydantic's, with the short forms that the validators also accept."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from graphbo.acquisition import ACQUISITIONS
from graphbo.component import Family
from graphbo.config.model import Config
from graphbo.kernels import KERNELS
from graphbo.objectives import OBJECTIVES
from graphbo.solvers import SOLVERS
from graphbo.spaces import SPACES
from graphbo.strategies import STRATEGIES

Schema = dict[str, Any]

FAMILIES: dict[str, Family[Any]] = {
    "space": SPACES,
    "objective": OBJECTIVES,
    "strategy": STRATEGIES,
    "kernel": KERNELS,
    "acquisition": ACQUISITIONS,
    "solver": SOLVERS,
}

_IMPORT_PATH = {"title": "import path", "type": "string", "pattern": r"^.+:[^:/\s]+$"}
_TEXT = {"type": "string"}


class _WithoutTitles(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def config_schema() -> Schema:
    models: list[Any] = [
        Config,
        *(member for family in FAMILIES.values() for member in family.members.values()),
    ]
    _, whole = models_json_schema(
        [(model, "validation") for model in models], schema_generator=_WithoutTitles
    )
    definitions = whole["$defs"]
    for family in FAMILIES.values():
        definitions[family.base.__name__] = _family_schema(family, definitions)
    _add_short_forms(definitions)
    root = definitions.pop("Config")
    root["properties"]["sweep"] |= _sweep_schema(root["properties"])
    # A sweep may give its spaces in the grid alone.
    root |= {"if": {"required": ["sweep"]}, "else": {"required": root.pop("required")}}
    return {"$schema": _WithoutTitles.schema_dialect, **root, "title": "graphbo config", "$defs": definitions}


def names_of(family: Family[Any], name: str) -> list[str]:
    """A component's type, then its aliases."""
    return [name, *(alias for alias, target in family.aliases.items() if target == name)]


def _family_schema(family: Family[Any], definitions: dict[str, Schema]) -> Schema:
    """A name or a mapping. `if` picks the member, so that an editor reports the mistakes of that one only."""
    bare, every, cases = [], [], []
    for name, member in family.members.items():
        names, definition = names_of(family, name), definitions[member.__name__]
        definition["properties"]["type"] = choice = {
            "enum": names,
            "description": definition.get("description", ""),
        }
        every.append(choice)
        if not definition.get("required"):
            bare.append(choice)
        is_member = {"properties": {"type": {"enum": names}}, "required": ["type"]}
        cases.append({"if": is_member, "then": {"$ref": f"#/$defs/{member.__name__}"}})
    mapping = {
        "properties": {"type": {"anyOf": [*every, _IMPORT_PATH]}},
        "required": ["type"],
        "allOf": cases,
    }
    return {
        "title": "component",
        "type": ["string", "object"],
        "if": _TEXT,
        "then": {"anyOf": [*bare, _IMPORT_PATH]},
        "else": mapping,
    }


def _add_short_forms(definitions: dict[str, Schema]) -> None:
    for name in ("GraphFile", "ResultsFile"):
        definitions[name] |= {"title": "file", "type": ["string", "object"]}
    for key in ("include", "exclude"):
        definitions["Molecule"]["properties"][key]["type"] = ["string", "array"]
    # YAML reads a bare {text} as a mapping.
    placeholder = {"const": {"text": None}, "title": "`{text}`"}
    definitions["Command"]["properties"]["argv"]["items"] = {
        "anyOf": [_TEXT, {"type": "number"}, placeholder]
    }


def _sweep_schema(properties: dict[str, Schema]) -> Schema:
    """A whole key takes a list of its own values. What lies inside one depends on its type, and is free."""
    keys = [key for key in properties if key != "sweep"]
    values = {"type": "array", "minItems": 1}
    return {
        "properties": {key: {**values, "items": properties[key]} for key in keys},
        "patternProperties": {rf"^({'|'.join(keys)})\.": values},
        "additionalProperties": False,
    }
