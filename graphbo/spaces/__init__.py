"""Spaces: the graphs that may be proposed."""

from graphbo.component import Family
from graphbo.spaces.base import Space
from graphbo.spaces.general import (
    Connected,
    Dag,
    Directed,
    GeneralSpace,
    StDag,
    StronglyConnected,
    Undirected,
    WeaklyConnected,
    WeaklyConnectedDag,
)
from graphbo.spaces.molecule import Molecule
from graphbo.spaces.nasbench101 import NasBench101
from graphbo.spaces.nasbench201 import NasBench201

__all__ = [
    "SPACES",
    "Connected",
    "Dag",
    "Directed",
    "GeneralSpace",
    "Molecule",
    "NasBench101",
    "NasBench201",
    "Space",
    "StDag",
    "StronglyConnected",
    "Undirected",
    "WeaklyConnected",
    "WeaklyConnectedDag",
]

SPACES: Family[Space] = Family(
    Space,  # type: ignore[type-abstract]
    [
        Undirected,
        Connected,
        Directed,
        StronglyConnected,
        WeaklyConnected,
        Dag,
        WeaklyConnectedDag,
        StDag,
        Molecule,
        NasBench101,
        NasBench201,
    ],
)
