"""How variables and constraint families are laid out on a block.

Formulations read *tables*: dicts whose entries are variables, or plain numbers where the value is known.
Users read the same entries as indexed Pyomo variables, in which a known value is a fixed variable.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from graphbo.encodings.options import Rule
from graphbo.errors import ConfigError
from graphbo.spaces import Space
from graphbo.spaces.structure import Structure

Block = Any
Expression = Any
"""A number, a Pyomo variable or a Pyomo expression."""
Table = dict[Any, Expression]
Rows = Iterable[Any]
"""Pyomo relations. One between plain numbers has already become True or False."""


@dataclass
class Distances:
    """The general encoding's tables. `longest[u, v]` bounds the distance wherever it is finite."""

    r: Table
    d: Table
    delta: Table
    longest: dict[tuple[int, int], int]


@dataclass
class Layout:
    """What formulations know of an encoded space. It is `block.layout`."""

    space: Space
    rule: Rule
    A: Table = field(default_factory=dict)
    kind: Table = field(default_factory=dict)
    node_label: Table = field(default_factory=dict)
    edge_label: Table = field(default_factory=dict)
    distances: Distances | None = None
    links: dict[Hashable, Table] = field(default_factory=dict)
    """What has been linearised so far, so that each product is built once."""

    @property
    def structure(self) -> Structure:
        return self.space.structure

    @property
    def n(self) -> int:
        return self.structure.nodes.high

    @property
    def triangular(self) -> bool:
        """Whether every edge runs from a lower to a higher index."""
        return self.structure.positional or self.rule in ("successors", "ancestors")

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The places an edge can take, an undirected one once."""
        return node_pairs(self.n, ordered=self.structure.directed and not self.triangular)

    def kinds_among(self, v: int, kinds: Iterable[int]) -> Expression:
        """1 if node v has one of these kinds."""
        return sum(self.kind[v, int(k)] for k in kinds)


def layout_of(block: Block) -> Layout:
    layout = getattr(block, "layout", None)
    if not isinstance(layout, Layout):
        raise ConfigError("expected a block made by graphbo.encodings.encode")
    return layout


def node_pairs(n: int, ordered: bool) -> list[tuple[int, int]]:
    return list(permutations(range(n), 2) if ordered else combinations(range(n), 2))


def is_number(entry: Expression) -> bool:
    return isinstance(entry, int | float)


def is_zero(entry: Expression) -> bool:
    return is_number(entry) and entry == 0


def variables(
    block: Block,
    name: str,
    keys: Iterable[Any],
    known: Callable[..., Expression | None] = lambda *key: None,
    **declaration: Any,
) -> Table:
    """A table over tuples `keys`, with a new variable (binary by default) wherever `known` gives None."""
    table = {key: known(*key) for key in keys}
    free = [key for key, entry in table.items() if entry is None]
    if free:
        created = pyo.Var(free, **{"domain": pyo.Binary, **declaration})
        block.add_component(name, created)
        table.update((key, created[key]) for key in free)
    return table


def mirrored(table: Table) -> Table:
    """Let (v, u, ...) stand for the same entry as (u, v, ...)."""
    return {**{(key[1], key[0], *key[2:]): entry for key, entry in table.items()}, **table}


def publish(block: Block, name: str, table: Mapping[Any, Expression]) -> None:
    """Offer a table to users as `block.<name>[key]`."""
    if block.component("constant") is None:
        block.constant = pyo.Var(pyo.Any, dense=False, domain=pyo.Integers)
    for number in sorted({entry for entry in table.values() if is_number(entry)}):
        block.constant[number].bounds = (number, number)
        block.constant[number].fix(number)
    entries = {key: block.constant[entry] if is_number(entry) else entry for key, entry in table.items()}
    block.add_component(name, pyo.Reference(entries, ctype=pyo.Var))


def family(block: Block, name: str, rows: Rows) -> None:
    """Add a named family of constraints, without those that hold whatever the variables are."""
    constraints = pyo.ConstraintList()
    block.add_component(name, constraints)
    for row in rows:
        if row is not True:
            constraints.add(pyo.Constraint.Infeasible if row is False else row)


def once(block: Block, name: str, arguments: Hashable, build: Callable[[Block], Table]) -> Table:
    """The table that `build` makes on a new sub-block, which is built only the first time it is asked for."""
    built = layout_of(block).links
    if (name, arguments) not in built:
        links = pyo.Block(concrete=True)
        built[name, arguments] = build(links)
        block.add_component(f"{name}_{len(built)}", links)
    return dict(built[name, arguments])
