"""Read a YAML config into a plain mapping, and change its keys by dotted name."""

import logging
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode

from graphbo import limits
from graphbo.component import brief
from graphbo.errors import ConfigError, DataError
from graphbo.tables.decoding import decode, read_bytes

logger = logging.getLogger("graphbo")

_AUTO_BY_DEFAULT = ("kernel", "acquisition", "solver")
_BARE_PATHS = ("candidates", "initial_data")


def read_yaml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The mapping in a YAML 1.2 file. No code runs."""
    file = Path(path)
    try:
        text, guessed = decode(read_bytes(file, limits.MAX_CONFIG_BYTES), file)
    except DataError as error:
        raise ConfigError(str(error)) from None
    values = _parse(text, str(file))
    if not isinstance(values, dict):
        found = "nothing" if values is None else brief(values)
        raise ConfigError(f"{file}: expected lines of `key: value`, starting with `space:`; got {found}")
    if guessed and not repr(values).isascii():
        logger.warning("%s is not valid Unicode, so its encoding was guessed. Save it as UTF-8.", file)
    return values


def apply_overrides(mapping: Mapping[str, Any], overrides: Iterable[str]) -> dict[str, Any]:
    """A copy of `mapping` with each `dotted.key=value` applied. The value is YAML."""
    changed = dict(mapping)
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise ConfigError(f"--set: got {brief(override)}; expected dotted.key=value")
        changed = set_key(changed, key.strip(), _parse(text, f"--set {brief(override)}"))
    return changed


def set_key(mapping: Mapping[str, Any], dotted: str, value: Any) -> dict[str, Any]:
    """A copy of `mapping` with one key set. A number in `dotted` picks an item of a list."""
    # The keys of `sweep` are dotted names themselves.
    keys = dotted.split(".", 1 if dotted.startswith("sweep.") else -1)
    if not all(keys) or len(keys) > limits.MAX_YAML_DEPTH:
        raise ConfigError(f"cannot set {brief(dotted)}: expected a key such as solver.time_limit")
    return _with_value(mapping, keys, 0, value)


def _with_value(parent: Any, keys: list[str], depth: int, value: Any) -> Any:
    if depth == len(keys):
        return value
    key, above = keys[depth], ".".join(keys[:depth])
    if parent is None:
        parent = {"type": "auto"} if above in _AUTO_BY_DEFAULT else {}
    elif isinstance(parent, str):
        parent = {"path" if above in _BARE_PATHS else "type": parent}
    elif hasattr(parent, "model_dump"):
        parent = parent.model_dump(exclude_unset=True) | parent.model_dump(include={"type"})
    if isinstance(parent, Mapping):
        return {**parent, key: _with_value(parent.get(key), keys, depth + 1, value)}
    if isinstance(parent, list | tuple) and key in map(str, range(len(parent))):
        items = list(parent)
        items[int(key)] = _with_value(items[int(key)], keys, depth + 1, value)
        return items
    raise ConfigError(f"cannot set {'.'.join(keys)}: {above} is {brief(parent)}, which has no {key!r}")


class _Constructor(SafeConstructor):
    def flatten_mapping(self, node: MappingNode) -> None:
        # ruamel.yaml has its own check, but skips it in a mapping that merges another.
        if not hasattr(node, "merge") or node.merge is None:
            _refuse_repeated_keys(node)
        super().flatten_mapping(node)


# No setting is a date, so a label or a file named 2024-01-31 stays text.
_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def _refuse_repeated_keys(node: MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            raise ValueError(f"line {line}: a key must be a name; put text with braces in quotation marks")
        if key.value in lines:
            raise ValueError(f"line {line}: the key {brief(key.value)} is already on line {lines[key.value]}")
        lines[key.value] = line


def _parser() -> YAML:
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    return yaml


def _parse(text: str, source: str) -> Any:
    # Text copied from a web page is indented with no-break spaces.
    text = text.replace("\xa0", " ")
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_size(_parser().parse(text))
            documents = [document for document in _parser().load_all(text) if document is not None]
    except MarkedYAMLError as error:
        raise ConfigError(f"{source}: {_syntax_mistake(error, text)}") from None
    # ruamel.yaml lets the last four through for a bad directive or a value that does not fit its tag.
    except (YAMLError, ValueError, AssertionError, LookupError, TypeError, OverflowError) as error:
        raise ConfigError(f"{source}: {' '.join(str(error).split())[:300]}") from None
    if len(documents) > 1:
        raise ConfigError(f"{source}: holds {len(documents)} YAML documents; remove the `---` between them")
    return documents[0] if documents else None


def _check_size(stream: Iterable[events.Event]) -> None:
    """Measure the document with its aliases expanded, before anything is built."""
    values = aliases = 0
    anchored: dict[str | None, tuple[int, int]] = {}  # values and height
    open_collections: list[tuple[str | None, int]] = []  # anchor, and the values before it
    heights = [0]
    for event in stream:
        height = 0
        if isinstance(event, events.CollectionStartEvent):
            anchored.pop(event.anchor, None)
            open_collections.append((event.anchor, values))
            heights.append(0)
            values += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = open_collections.pop()
            height = heights.pop() + 1
            anchored[anchor] = (values - before, height)
        elif isinstance(event, events.ScalarEvent):
            anchored[event.anchor] = (1, 0)
            values += 1
        elif isinstance(event, events.AliasEvent):
            if event.anchor not in anchored:
                raise ValueError(
                    f"line {event.start_mark.line + 1}: *{event.anchor[:60]} refers to no finished anchor; "
                    "put text that starts with * in quotation marks"
                )
            size, height = anchored[event.anchor]
            values, aliases = values + size, aliases + 1
        heights[-1] = max(heights[-1], height)
        for count, limit, what in (
            (len(open_collections) + height, limits.MAX_YAML_DEPTH, "levels of nesting"),
            (aliases, limits.MAX_YAML_ALIASES, "aliases"),
            (values, limits.MAX_YAML_VALUES, "values, with aliases expanded"),
        ):
            if count > limit:
                raise ValueError(f"line {event.start_mark.line + 1}: over the limit of {limit:,} {what}")


def _syntax_mistake(error: MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    lines = text.split("\n")
    number = min(mark.line, len(lines) - 1) if mark else 0
    problem = str(error.problem or error.context)[:200]
    if error.context and error.context_mark and error.context_mark.line != number:
        problem += f", {error.context} from line {error.context_mark.line + 1}"
    if "\t" in lines[number]:
        problem = "YAML does not allow a tab here; use spaces"
    elif lines[number].startswith("```"):
        problem = "remove the Markdown fences around the config"
    elif "escape" in problem:
        problem += "; put text with backslashes in single quotation marks"
    elif any(sign in lines[number] for sign in ("${", "|", "@", "[#", "!")):
        problem += "; put SMARTS, cell strings and ${...} in quotation marks"
    shown = f" ({brief(lines[number].strip())})" if lines[number].strip() else ""
    return f"line {number + 1}{shown}: {problem}"
