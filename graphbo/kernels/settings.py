"""The kernels that a config can name."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, WithJsonSchema

from graphbo.component import AS_IMPORT_PATH, Component, anchor_import, choices
from graphbo.errors import ConfigError
from graphbo.kernels.features import FeatureMap
from graphbo.kernels.terms import TERMS, Term
from graphbo.kernels.terms.custom import CustomTerm
from graphbo.spaces import Space


def _term_or_path(value: Any, info: ValidationInfo) -> Any:
    if callable(value) or (isinstance(value, str) and value in TERMS):
        return value
    if isinstance(value, str) and ":" in value:
        return anchor_import(value, info)
    raise ValueError(f"unknown term; {choices(value, TERMS)}, or file.py:name")


TermName = Annotated[
    str | Callable[..., Any],
    BeforeValidator(_term_or_path),
    AS_IMPORT_PATH,
    WithJsonSchema({"anyOf": [{"enum": list(TERMS)}, {"type": "string", "pattern": ":"}]}),
]


class Kernel(Component):
    """A weighted sum of linear kernels on count features, or the exponential of one."""

    standard_terms: ClassVar[tuple[str, ...]] = ()
    exponential: ClassVar[bool] = False
    stationary: ClassVar[bool] = False

    terms: Annotated[tuple[TermName, ...], Field(min_length=1, max_length=64)] | None = None
    """The terms to use in place of the standard ones: built-in names, or import paths of your own."""
    normalize: Literal["none", "size"] = "none"
    """`size` divides path and edge counts by n², node counts by n, and interiors by n³."""

    def features(self, space: Space) -> FeatureMap:
        terms: list[Term] = []
        for name in dict.fromkeys(self.terms or self.standard_terms):
            term = TERMS[name] if isinstance(name, str) and name in TERMS else CustomTerm(name, space)
            if cause := term.unfit_for(space.structure):
                raise ConfigError(f"kernel.terms: got {term.name!r}; {cause}, and this space is {space.type}")
            terms.append(term)
        return FeatureMap(space, terms, self.normalize == "size")


class AutoKernel(Kernel):
    """The terms that did best in the benchmarks for this kind of space, among those the solver can take."""

    type: str = "auto"


class Ssp(Kernel):
    """Unlabelled shortest paths, nodes and edges."""

    type: str = "ssp"
    standard_terms = ("unlabelled_paths", "nodes", "edges")


class Sp(Kernel):
    """Labelled shortest paths, their interiors, nodes and edges."""

    type: str = "sp"
    standard_terms = ("paths", "interiors", "nodes", "edges")


class Essp(Kernel):
    """The exponential of `ssp`."""

    type: str = "essp"
    standard_terms = Ssp.standard_terms
    exponential = True


class Esp(Kernel):
    """The exponential of `sp`."""

    type: str = "esp"
    standard_terms = Sp.standard_terms
    exponential = True


class Gsp(Kernel):
    """`esp` normalised to a constant variance, which is a Gaussian kernel on the counts. It has no MIP form."""

    type: str = "gsp"
    standard_terms = Sp.standard_terms
    exponential = True
    stationary = True
