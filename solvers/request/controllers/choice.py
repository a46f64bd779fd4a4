"""What each form of the field `controller` comes to."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal, NamedTuple

from solvers.arrays import Flags
from solvers.declaring.declared import Declared
from solvers.problem.plant import Plant
from solvers.problem.structure import Structure


class Setting(NamedTuple):
    """What the rest of the request says about the controller."""

    plant: Plant
    mask: Flags
    limit: float | None
    step: float
    """Between two samples: 0 in continuous time, and 1 where a discrete plant does not say."""


class Choice(NamedTuple):
    structure: Structure | None
    order: int | Literal["full", "least"]


class ControllerForm(Declared):
    WHAT: ClassVar[str] = "a controller"

    @abstractmethod
    def choice(self, setting: Setting) -> Choice:
        """Raises `InvalidProblem`, with pointers that begin inside the field."""

    def document(self) -> dict[str, Any]:
        return self.given()
