"""The user's own pattern: a controller's matrices, in which null marks a free entry."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo

from solvers.arrays import Flags, Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.matrices import Axes
from solvers.declaring.shapes import Sizes, U, X, Y
from solvers.problem.structure import Pattern
from solvers.problem.system import System
from solvers.problem.wiring import paths
from solvers.request.controllers.choice import Choice, ControllerForm, Setting

OWN = "state of the controller"
_AXES = {"A": (OWN, OWN), "B": (OWN, Y), "C": (U, OWN), "D": (U, Y)}


def _with_gaps(value: Any, info: ValidationInfo) -> Matrix:
    """NaN stands for null."""

    def filled(item: Any, filler: int) -> Any:
        if isinstance(item, np.ndarray):
            item = item.tolist()
        if isinstance(item, list | tuple):
            return [filled(entry, filler) for entry in item]
        return filler if item is None else item

    name, reading = str(info.field_name), Reading.of(info)
    one, other = (Axes(X, X).read(filled(value, filler), name, reading) for filler in (0, 1))
    return np.where(one == other, one, np.nan)


Gappy = Annotated[
    Matrix, PlainValidator(_with_gaps, json_schema_input_type=list[list[float | None]])
]


class PatternForm(ControllerForm):
    """ξ⁺ (or ξ̇) = Aξ + By, u = −(Cξ + Dy). A number stays. Null is free, as is what is absent."""

    A: Gappy | None = Field(None, description="States × states.")
    B: Gappy | None = Field(None, description="States × measurements.")
    C: Gappy | None = Field(None, description="Inputs × states.")
    D: Gappy | None = Field(None, description="Inputs × measurements.")

    def choice(self, setting: Setting) -> Choice:
        K = self._controller(setting.mask).gain
        free, fixed = np.isnan(K), np.nan_to_num(K)
        inputs, measurements = setting.mask.shape
        free[:inputs, :measurements] &= setting.mask
        for i, j in np.argwhere(paths(fixed + free, setting.mask.shape) & ~setting.mask)[:1] + 1:
            raise invalid(f"the pattern leads from measurement {j} to input {i}, where mask is 0")
        if (size := np.abs(fixed).max()) > (setting.limit or np.inf):
            raise invalid(f"the pattern has an entry of size {size:g}, past the limit on the gain")
        return Choice(Pattern(free, setting.limit, fixed), len(K) - inputs)

    def document(self) -> dict[str, Any]:
        gappy = {name: np.where(np.isnan(M), np.array(None), M) for name, M in self.given().items()}
        return {name: M.tolist() for name, M in gappy.items()} or {"D": None}

    def _controller(self, mask: Flags) -> System:
        sizes, faults, matrices = Sizes(), Faults(), {}
        for what, count in zip((U, Y), mask.shape, strict=True):
            sizes.set(what, count, f"the plant has {count} {what}{'s' * (count != 1)}")
        for name, M in self.given().items():
            with faults.gathered():
                matrices[name] = M.reshape(sizes.fit(name, np.nan_to_num(M), _AXES[name]).shape)
        faults.raise_any()
        shapes = {name: [sizes.counts.get(what, 0) for what in _AXES[name]] for name in _AXES}
        return System(*(matrices.get(name, np.full(shapes[name], np.nan)) for name in _AXES))
