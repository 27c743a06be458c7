"""Users' own constraints, and whether symmetry breaking is safe beside them.

A rule keeps one indexing of each graph and drops others. That loses no graph as long as the constraints
treat all indexings alike, which holds if renumbering the nodes maps their rows onto themselves.
"""

import logging
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import product
from typing import Any

import pyomo.environ as pyo

from graphbo import plugins
from graphbo.encodings.assembly import encode_structure
from graphbo.encodings.layout import Block, family, mirrored, publish, variables
from graphbo.encodings.matrix import Matrix, Row
from graphbo.encodings.options import Rule, asked_rule, has_distances, strongest_rule
from graphbo.errors import ConfigError, GraphBOError
from graphbo.spaces import Space

_log = logging.getLogger("graphbo")

_NODE_INDICES = {"A": 2, "r": 2, "d": 2, "delta": 3, "kind": 1, "node_label": 1, "edge_label": 2}
"""How many of the leading indices of each variable are nodes."""


def add_user_constraints(block: Block, space: Space) -> None:
    for constraint in space.constraints:
        name = (
            constraint if isinstance(constraint, str) else getattr(constraint, "__name__", repr(constraint))
        )
        function: Callable[[Block], Any] = (
            plugins.load(constraint) if isinstance(constraint, str) else constraint
        )
        try:
            result = function(block)
        except GraphBOError:
            raise
        except Exception as error:
            raise ConfigError(f"space.constraints: {name} raised {type(error).__name__}: {error}") from error
        if not (
            result is None or result is block or getattr(result, "parent_block", lambda: None)() is not None
        ):
            raise ConfigError(
                f"space.constraints: {name} returned a value, which would be ignored; add constraints to the "
                "block instead, as in `block.mine = pyo.Constraint(expr=...)`"
            )
    changed = [number for number, variable in block.constant.items() if variable.value != number]
    if changed:
        # Fixing an entry that the space already fixes to something else leaves no graph.
        for number in changed:
            block.constant[number].fix(number)
        family(block, "contradiction", [False])


def safe_rule(space: Space) -> Rule:
    """The rule that `space` asks for, provided that it loses no graph under the user's constraints."""
    asked = asked_rule(space)
    rule = strongest_rule(space.structure) if asked == "auto" else asked
    if rule == "none" or not space.constraints or _ignore_indices(space):
        return rule
    if asked != "auto":
        raise ConfigError(
            f"space.symmetry: got {asked!r}; the constraints may depend on how nodes are numbered, so that "
            "rule could lose graphs; allowed: auto, none"
        )
    _log.warning("Symmetry breaking is off, because the constraints may depend on how nodes are numbered.")
    return "none"


def _ignore_indices(space: Space) -> bool:
    """Whether the constraints are invariant under a swap and a rotation, which generate all renumberings."""
    probe = _probe(space)
    try:
        add_user_constraints(probe, space)
    except GraphBOError:
        # The function reads something that only the real block has. If it fails there too, that is reported.
        add_user_constraints(encode_structure(space, "none"), space)
        return False
    fixed = {id(x): x.value for x in probe.component_data_objects(pyo.Var) if x.fixed}
    matrix = Matrix()
    try:
        matrix = matrix.with_block(probe)
        rows = [matrix.compile(row) for row in probe.component_data_objects(pyo.Constraint, active=True)]
    except ConfigError:
        return False
    if matrix.exponentials:
        return False
    n = space.structure.nodes.high
    domains = [
        (low, high, integer, fixed.get(id(x)))
        for low, high, integer, x in zip(
            matrix.lower, matrix.upper, matrix.integer, matrix.variables, strict=True
        )
    ]

    def image(columns: Mapping[int, int]) -> set[Hashable]:
        return {side for row in rows if isinstance(row, Row) for side in _sides(row, columns)}

    original = image({column: column for column in range(matrix.width)})
    for renumbered in ([1, 0, *range(2, n)], [*range(1, n), 0]) if n > 1 else ():
        columns = _moved_columns(probe, matrix, renumbered)
        if any(domains[old] != domains[new] for old, new in columns.items()) or image(columns) != original:
            return False
    return True


def _probe(space: Space) -> Block:
    """A block with the encoding's variables, each one free and distinct, and with none of its constraints."""
    structure, nodes = space.structure, range(space.structure.nodes.high)
    probe = pyo.Block(concrete=True)
    probe.nodes = pyo.RangeSet(0, nodes[-1])
    last = {
        "kind": range(len(structure.kinds)),
        "node_label": structure.node_labels,
        "edge_label": structure.edge_labels,
    }
    for name, count in _NODE_INDICES.items():
        if name in ("r", "d", "delta") and not has_distances(space):
            continue
        keys: list[Any] = list(product(*[nodes] * count, *([last[name]] if name in last else [])))
        symmetric = count > 1 and not structure.directed
        keys = [key for key in keys if not symmetric or key[0] <= key[1]]
        table = variables(probe, f"free_{name}", keys, domain=pyo.Integers, bounds=(-1, len(nodes) + 1))
        publish(probe, name, mirrored(table) if symmetric else table)
    return probe


def _moved_columns(probe: Block, matrix: Matrix, renumbered: list[int]) -> dict[int, int]:
    """Where renumbering sends each variable. Any one-to-one guess is sound for the user's own variables."""

    def moved(key: Any, count: int | None) -> Any:
        if not isinstance(key, tuple):
            return moved((key,), count)[0]
        return tuple(
            renumbered[part] if part in range(len(renumbered)) and (count is None or place < count) else part
            for place, part in enumerate(key)
        )

    columns = {column: column for column in range(matrix.width)}
    for variable in probe.component_objects(pyo.Var):
        count = _NODE_INDICES.get(variable.name)
        own = variable.name.removeprefix("free_") not in _NODE_INDICES and not variable.is_reference()
        if count or (own and variable.is_indexed()):
            targets = {key: moved(key, count) for key in variable}
            if all(target in variable for target in targets.values()):
                columns.update(
                    (matrix.column(variable[a]), matrix.column(variable[b])) for a, b in targets.items()
                )
    return columns


def _sides(row: Row, columns: Mapping[int, int]) -> Iterator[Hashable]:
    """The row as `≤` inequalities, so that x = y and y = x compare equal."""
    for sign, limit in ((1, row.high), (-1, -row.low)):
        if limit < float("inf"):
            linear = frozenset((columns[j], sign * value) for j, value in row.linear.items())
            products = frozenset(
                (frozenset((columns[i], columns[j])), sign * value) for (i, j), value in row.quadratic.items()
            )
            yield linear, products, limit
