"""Name the rules that leave a space without graphs."""

import numpy as np

from graphbo.errors import ConfigError
from graphbo.spaces.base import Space


def suspected_rules(space: Space) -> str:
    """Drop each rule that can go while sampling still finds no graph, and list those that remain."""
    fields = type(space).model_fields
    given = {key: getattr(space, key) for key in fields if key in space.model_fields_set}
    rules = {key: value for key, value in given.items() if key != "type" and not fields[key].is_required()}
    if getattr(space, "filters", "none") != "none":
        rules.setdefault("filters", space.filters)  # type: ignore[attr-defined]
    kept = given | rules
    for key in rules if space.sample(np.random.default_rng(0)) is None else ():
        fewer = {name: value for name, value in kept.items() if name != key}
        if key == "filters":
            fewer[key] = "none"
        try:
            if type(space).from_mapping(fewer).sample(np.random.default_rng(0)) is None:
                kept = fewer
        except ConfigError:
            continue
    shown = space.model_dump(mode="json")
    return ", ".join(f"{key}: {shown[key]}" for key in kept if key != "type" and kept[key] != "none")
