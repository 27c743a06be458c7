"""Let the runs of one process share what is slow to read: tables of results and lists of candidates."""

import json
from functools import lru_cache
from typing import Any

from graphbo.config import Config
from graphbo.objectives import Evaluate, Table
from graphbo.spaces import SPACES, Space
from graphbo.spaces.base import GraphLike
from graphbo.spaces.structure import Record
from graphbo.tables import GraphFile, Row

_KEPT = 4


def sharing_files(config: Config) -> Config:
    """An equal config, whose files are read only if no recent run of this process has read them."""
    shared: dict[str, Any] = {}
    if type(config.objective) is Table:
        shared["objective"] = _SharedTable.model_construct(**dict(config.objective))
    if isinstance(config.candidates, GraphFile):
        shared["candidates"] = _SharedList.model_construct(**dict(config.candidates))
        shared["space"] = _remembering_space(config.space.model_dump_json())
    return config.model_copy(update=shared)


class _SharedTable(Table):
    def bind(self, space: Space) -> Evaluate:
        return _bound(self, space.model_dump_json())


class _SharedList(GraphFile):
    def read(self) -> list[Row]:
        return _rows(self)


@lru_cache(_KEPT)
def _bound(table: Table, space: str) -> Evaluate:
    return Table.bind(table, SPACES.build(json.loads(space), "space"))


@lru_cache(_KEPT)
def _rows(file: GraphFile) -> list[Row]:
    return GraphFile.read(file)


@lru_cache(_KEPT)
def _remembering_space(settings: str) -> Space:
    """The space, reading each text once. Under a list of candidates there are only so many."""
    space = SPACES.build(json.loads(settings), "space")
    read, remembered = space.record, lru_cache(None)(space.record)

    def record(graph: GraphLike) -> Record:
        return remembered(graph) if isinstance(graph, str) else read(graph)

    vars(space)["record"] = record
    return space
