"""What `auto` means for the kernel and the acquisition. docs/benchmarks.md has the evidence."""

from typing import Literal, NamedTuple

from graphbo.acquisition import Acquisition, AutoAcquisition, Thompson, Ucb
from graphbo.errors import ConfigError
from graphbo.kernels import AutoKernel, Gsp, Kernel, Sp
from graphbo.solvers.native.route import estimate
from graphbo.spaces.structure import Structure

Route = Literal["native", "mip", "list"]

_QUICK_PROOF_SECONDS = 5


class _Best(NamedTuple):
    kernel: Kernel
    ucb: Ucb
    thompson: Thompson
    """For where UCB cannot be proved in good time."""


_CELLS = _Best(Sp(terms=("edges", "operation_paths")), Ucb(beta=4), Thompson())
_GRAPHS = _Best(Sp(), Ucb(beta=1), Thompson(spread=0.5))
_MOLECULES = _Best(
    Sp(terms=("paths", "nodes", "type_paths", "ring_atoms")), Ucb(beta=1), Thompson(spread=0.4)
)
# In a vast space a linear model's optimum is an extreme graph, far from all data. A stationary kernel's is not.
_LARGE_MOLECULES = Gsp(terms=("paths", "nodes", "edges", "type_bonds", "ring_atoms", "aromatic_rings"))


def resolve(
    structure: Structure, kernel: Kernel, acquisition: Acquisition, route: Route
) -> tuple[Kernel, Acquisition]:
    """Replace each `auto`, and refuse parts that do not go together."""
    best = _CELLS if structure.positional else _MOLECULES if structure.molecular else _GRAPHS
    if isinstance(kernel, AutoKernel):
        chosen = best.kernel
        if structure.molecular and route == "mip":
            chosen = Sp()  # paths between atom types make the MIP too large to prove
        elif structure.molecular and not acquisition.linear and not _is_quick(structure, route, linear=True):
            chosen = _LARGE_MOLECULES
        kernel = chosen.model_copy(
            update={"terms": kernel.terms or chosen.terms, "normalize": kernel.normalize}
        )
    if isinstance(acquisition, AutoAcquisition):
        takes_ucb = kernel.exponential or _is_quick(structure, route, linear=False)
        acquisition = best.ucb if takes_ucb else best.thompson
    if kernel.stationary and route == "mip":
        raise ConfigError(
            f"kernel: got {kernel.type!r}; it has no MIP form; use `solver: native`, or `kernel: esp`"
        )
    if kernel.exponential and acquisition.linear:
        raise ConfigError(
            f"acquisition: got {acquisition.type!r}; the {kernel.type} kernel has no finite weight vector to draw "
            "from; allowed: ucb, auto"
        )
    return kernel, acquisition


def _is_quick(structure: Structure, route: Route, linear: bool) -> bool:
    """Whether a proposal can be proved within seconds. Pyomo solvers prove UCB only on tiny spaces."""
    if route != "native":
        return route == "list"
    size = estimate(structure, linear, exponential=False)
    return size.can_generate and size.seconds <= _QUICK_PROOF_SECONDS
