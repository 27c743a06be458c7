"""The built-in kernel terms, by name."""

from graphbo.kernels.terms.base import Term
from graphbo.kernels.terms.edges import Edges
from graphbo.kernels.terms.nodes import Interiors, Labels, Nodes
from graphbo.kernels.terms.paths import OperationPaths, Paths, TypeBonds, TypePaths, UnlabelledPaths
from graphbo.kernels.terms.rings import AromaticRings, RingAtoms

TERMS: dict[str, Term] = {
    term.name: term
    for term in (
        Paths(),
        UnlabelledPaths(),
        TypePaths(),
        TypeBonds(),
        OperationPaths(),
        Interiors(),
        Nodes(),
        Labels(),
        Edges(),
        RingAtoms(),
        AromaticRings(),
    )
}
