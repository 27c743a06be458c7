"""Aromatic rings by a rule that compiled code can check, and that holds in every Kekulé form alike.

A six-membered ring counts if each atom has one double bond, and that bond lies in a ring. A five-membered
ring counts with four such atoms and one N, O or S that gives a lone pair.
"""

from graphbo.arrays import Ints, compiled
from graphbo.spaces.matrix.sheet import Sheet
from graphbo.spaces.structure import NodeKind

_BREAKS, _CONJUGATES, _DONATES = 0, 1, 2


def ring_role(kind: NodeKind) -> int:
    if kind.triples or kind.doubles > 1 or kind.degree + kind.hydrogens > 3:
        return _BREAKS
    if kind.doubles:
        return _CONJUGATES
    return _DONATES if kind.label in ("N", "O", "S") else _BREAKS


@compiled
def list_small_rings(sheet: Sheet, n: int) -> int:
    """Fill `small_rings` with the cycles that could be aromatic, and count them. Needs `measure_rings`."""
    neighbours, counts, ring, work = sheet.neighbours, sheet.neighbour_count, sheet.ring, sheet.work
    rings, found = sheet.small_rings, 0
    for start in range(n):
        # work[0] holds the path from its lowest node, and work[1] the next neighbour to try at each step.
        depth = 0 if 0 < ring[start] <= 6 and counts[start] <= 3 else -1
        work[0, 0], work[1, 0] = start, 0
        while depth >= 0:
            u = work[0, depth]
            if work[1, depth] == counts[u]:
                depth -= 1
                continue
            v = neighbours[u, work[1, depth]]
            work[1, depth] += 1
            if v == start and depth >= 4 and work[0, 1] < u:
                for i in range(6):
                    rings[found, i] = work[0, i] if i <= depth else -1
                found += 1
            fresh = v > start and depth < 5 and 0 < ring[v] <= 6 and counts[v] <= 3
            for i in range(depth):
                fresh &= work[0, i] != v
            if fresh:
                depth += 1
                work[0, depth], work[1, depth] = v, 0
    return found


@compiled
def count_aromatic(role: Ints, bond_is_double: Ints, sheet: Sheet, listed: int) -> tuple[int, int]:
    """The five- and six-membered aromatic rings. Undecided atoms and bonds count as if they fitted."""
    kind, edge, neighbours, rings = sheet.kind, sheet.edge, sheet.neighbours, sheet.small_rings
    fives = sixes = 0
    for row in range(listed):
        size = 5 if rings[row, 5] < 0 else 6
        donors = undecided = 0
        broken = False
        for i in range(size):
            v = rings[row, i]
            if kind[v] >= len(role):
                undecided += 1
                continue
            donors += role[kind[v]] == _DONATES
            broken |= role[kind[v]] == _BREAKS
            for j in range(sheet.neighbour_count[v]):
                u = neighbours[v, j]
                if edge[v, u] < len(bond_is_double) and bond_is_double[edge[v, u]]:
                    broken |= sheet.edge_ring[v, u] == 0
        if not broken:
            sixes += size == 6 and donors == 0
            fives += size == 5 and donors <= 1 <= donors + undecided
    return fives, sixes
