"""The reference of a config's keys, written from its schema."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from graphbo.component import Family
from graphbo.config.schema import FAMILIES, Schema, config_schema, names_of

_OPENING = """\
<!-- Do not edit. Regenerate with: graphbo schema --markdown > docs/configuration.md -->
# Configuration

A config is a YAML file, or a mapping in Python. A command that takes one also takes `--set dotted.key=value`.

| Form | Meaning |
|---|---|
| component | A mapping with `type`, or the type alone. An import path as `type` names your own subclass. |
| import path | `file.py:name` or `module:name`. Loading the config or running it executes that code. |
| bound | `k`, or `[low, high]` with both ends included. |
| path | Relative to the config. `${NAME}` and `${NAME:-default}` are read from the environment. |
| file | A path, or a mapping with the keys under [Files](#files). |

## In an editor

`graphbo schema > graphbo.schema.json` writes a JSON Schema. An editor that uses the YAML language server
completes and checks a config that starts with this line:

```yaml
# yaml-language-server: $schema=graphbo.schema.json
```

The schema checks keys and the form of their values. `graphbo check` also checks that they go together."""

_NAMED_FORMS = ("component", "import path", "bound", "file", "`{text}`")
_WORDS = {"string": "text", "integer": "whole number", "boolean": "`true`, `false`", "object": "mapping"}


def config_reference() -> str:
    """The text of docs/configuration.md."""
    schema = config_schema()
    definitions = schema["$defs"]
    parts = [_OPENING, "## Top-level keys", _table({**schema, **schema["else"]}, definitions)]
    for key, family in FAMILIES.items():
        parts += [f"## `{key}`", *_family_parts(family, definitions)]
    note = "For `candidates` and `initial_data`. A file of candidates has no `value` or `decimal`."
    return "\n\n".join([*parts, "## Files", note, _table(definitions["ResultsFile"], definitions)])


def _family_parts(family: Family[Any], definitions: dict[str, Schema]) -> Iterator[str]:
    """The types, then one table for each group of types that have the same keys."""
    rows, groups = ["| `type` | What it is |", "|---|---|"], defaultdict(list)
    for name, member in family.members.items():
        definition = definitions[member.__name__]
        names = " or ".join(f"`{other}`" for other in names_of(family, name))
        rows.append(f"| {names} | {_cell(definition.get('description', ''))} |")
        if table := _table(definition, definitions):
            groups[table].append(f"`{name}`")
    yield "\n".join(rows)
    for table, group in groups.items():
        yield f"### Keys of {', '.join(group)}"
        yield table


def _table(model: Schema, definitions: dict[str, Schema]) -> str:
    rows = []
    for key, field in model["properties"].items():
        if key != "type":
            default = "required" if key in model.get("required", ()) else _default(field.get("default"))
            cells = (f"`{key}`", _takes(field, definitions), default, field.get("description", ""))
            rows.append(f"| {' | '.join(map(_cell, cells))} |")
    return "\n".join(["| Key | Takes | Default | Meaning |", "|---|---|---|---|", *rows]) if rows else ""


def _takes(field: Schema, definitions: dict[str, Schema]) -> str:
    if "$ref" in field:
        return _takes(definitions[field["$ref"].rpartition("/")[2]], definitions)
    if field.get("title") in _NAMED_FORMS:
        return field["title"]
    if "anyOf" in field:
        options = [_takes(option, definitions) for option in field["anyOf"] if option.get("type") != "null"]
        return " or ".join(option for option in options if option != "text" or "file" not in options)
    if "enum" in field:
        return ", ".join(f"`{value}`" for value in field["enum"])
    kinds = field["type"] if isinstance(field["type"], list) else [field["type"]]
    return " or ".join(_kind(kind, field, definitions) for kind in kinds)


def _kind(kind: str, field: Schema, definitions: dict[str, Schema]) -> str:
    if kind == "array" and "prefixItems" in field:
        return f"[{', '.join(_takes(item, definitions) for item in field['prefixItems'])}]"
    if kind == "array":
        item = _takes(field["items"], definitions) if field.get("items") else "values"
        return f"list of ({item})" if " or " in item else f"list of {item}"
    if field.get("format") == "path":
        return "path"
    if "pattern" in field:
        return "import path"
    limits = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    return _WORDS.get(kind, kind) + "".join(
        f" {sign} {field[k]:g}" for k, sign in limits.items() if k in field
    )


def _default(value: Any) -> str:
    return "" if value in (None, [], {}) else "`" + json.dumps(value).replace('"', "") + "`"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")
