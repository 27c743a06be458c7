"""A property that RDKit computes as the objective."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydantic import field_validator

from graphbo.component import choices
from graphbo.errors import ConfigError, ObjectiveError
from graphbo.objectives.base import Evaluate, Objective, as_value

if TYPE_CHECKING:
    from graphbo.spaces import Space

_SHORT_NAMES = {"qed": "qed", "logp": "MolLogP", "tpsa": "TPSA", "weight": "MolWt", "refractivity": "MolMR"}
_SA_SCORE = "sa_score"


class RDKitProperty(Objective):
    """A molecular descriptor."""

    needs_own_process = False

    type: str = "rdkit"
    name: str
    """`qed`, `logp`, `tpsa`, `weight`, `refractivity`, `sa_score`, or a name in `rdkit.Chem.Descriptors`."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        short = [*_SHORT_NAMES, _SA_SCORE]
        if name.lower() in short:
            return name.lower()
        if name not in _descriptors():
            raise ValueError(f"{choices(name, short)}, or a name in rdkit.Chem.Descriptors")
        return name

    def bind(self, space: "Space") -> Evaluate:
        from rdkit import Chem

        if not space.structure.molecular:
            raise ConfigError(f"objective: rdkit needs a molecule space, but space.type is {space.type!r}")
        descriptor = self._descriptor()

        def evaluate(text: str) -> float:
            molecule = Chem.MolFromSmiles(text)
            if molecule is None:
                raise ObjectiveError(f"RDKit cannot read {text!r}")
            try:
                return as_value(descriptor(molecule))
            except ValueError as error:
                raise ObjectiveError(f"RDKit's {self.name} gave {error}") from None

        return evaluate

    def describe(self) -> str:
        return f"RDKit's {self.name}"

    def _descriptor(self) -> Callable[[Any], float]:
        if self.name == _SA_SCORE:
            from rdkit.Contrib.SA_Score import sascorer

            return sascorer.calculateScore
        return _descriptors()[_SHORT_NAMES.get(self.name, self.name)]


def _descriptors() -> dict[str, Callable[[Any], float]]:
    from rdkit.Chem import Descriptors

    return dict(Descriptors.descList)
