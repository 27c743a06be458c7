"""What `auto` means for the kernel and the acquisition. docs/benchmarks.md has the evidence."""

from typing import NamedTuple

from graphbo.acquisition import Acquisition, AutoAcquisition, Thompson, Ucb
from graphbo.errors import ConfigError
from graphbo.kernels import AutoKernel, Kernel, Sp
from graphbo.spaces import Space


class _Best(NamedTuple):
    kernel: Kernel
    acquisition: Acquisition
    mip_kernel: Kernel
    """For a Pyomo solver: terms that have a MIP form of a size that it can prove."""


_THOMPSON = Thompson(spread=0.5)
_CELL_TERMS = Sp(terms=("edges", "operation_paths"))
_MOLECULE_TERMS = Sp(terms=("paths", "nodes", "edges", "type_paths", "ring_atoms", "aromatic_rings"))

_CELLS = _Best(_CELL_TERMS, _THOMPSON, _CELL_TERMS)
_MOLECULES = _Best(_MOLECULE_TERMS, Ucb(beta=1.0), Sp())
_GRAPHS = _Best(Sp(), _THOMPSON, Sp())


def resolve(
    space: Space, kernel: Kernel, acquisition: Acquisition, for_mip: bool
) -> tuple[Kernel, Acquisition]:
    """Replace each `auto`. Pyomo solvers get Thompson sampling, since they prove UCB only on tiny spaces."""
    structure = space.structure
    best = _CELLS if structure.positional else _MOLECULES if structure.molecular else _GRAPHS
    if isinstance(kernel, AutoKernel):
        chosen = best.mip_kernel if for_mip else best.kernel
        kernel = chosen.model_copy(
            update={"terms": kernel.terms or chosen.terms, "normalize": kernel.normalize}
        )
    if isinstance(acquisition, AutoAcquisition):
        acquisition = _THOMPSON if for_mip else best.acquisition
        if kernel.exponential and acquisition.linear:
            acquisition = Ucb()
    if kernel.stationary and for_mip:
        raise ConfigError(
            f"kernel: got {kernel.type!r}; it has no MIP form; use `solver: native`, or `kernel: esp`"
        )
    if kernel.exponential and acquisition.linear:
        raise ConfigError(
            f"acquisition: got {acquisition.type!r}; the {kernel.type} kernel has no finite weight vector to draw "
            "from; allowed: ucb, auto"
        )
    return kernel, acquisition
