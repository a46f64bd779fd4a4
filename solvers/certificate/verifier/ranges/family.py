"""A plant whose entries are expressions, as a goal's subject: on boxes, or at one point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat

from solvers.arrays import Indices, Matrix
from solvers.certificate.verifier.goals.plants import BallPlant, Subject
from solvers.certificate.verifier.hold import exact_hold
from solvers.certificate.verifier.inequalities import ExactPlant, Kind
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.ranges.affine import Affine
from solvers.certificate.verifier.ranges.formulas import OnBoxes, Parameters
from solvers.expressions import Expression, evaluate


@dataclass(frozen=True)
class Family:
    numbers: Mapping[str, Matrix]
    """The stated matrices, with 0 in place of each expression."""
    expressions: Sequence[Expression]
    places: Mapping[str, Matrix]
    """The same matrices, with 0 in place of each number, and the expressions counted from 1."""
    parameters: Parameters
    pattern: ExactPlant
    """With 1 in place of each expression, in the time domain of the design."""
    process: Sequence[int] | None
    hold: float | None
    """The step over which the stated, continuous plant is held."""

    @property
    def width(self) -> int:
        """The most rows or columns of a matrix that acts on [x; u; w]."""
        return int(max(max(numbers.shape) for numbers, _ in self._layout.values()))

    def on(self, lower: Matrix, upper: Matrix) -> Subject:
        """On the boxes whose ends these rows are, in `Affine` balls."""
        values, arithmetic = self.parameters.on(lower, upper), OnBoxes()
        found = (evaluate(each, arithmetic, values).balls for each in self.expressions)
        column = arithmetic.number(0.0).balls.above(*found)

        def placed(places: Indices) -> Affine:
            return Affine(column.terms[..., places, 0], column.radius[..., places, 0])

        return _Enclosed(self, self._enclosure(Affine, placed))

    def at(self, point: list[float]) -> Subject:
        """In `LongBalls`."""
        found = [arb(0), *(self.parameters.value(each, point) for each in self.expressions)]

        def placed(places: Indices) -> LongBalls:
            return LongBalls(arb_mat([[found[i] for i in row] for row in places.tolist()]))

        return _Enclosed(self, self._enclosure(LongBalls, placed))

    @cached_property
    def _layout(self) -> dict[str, tuple[Matrix, Indices]]:
        """The numbers and the places of each block. A default, such as B1 = I, is no place."""
        numbers, places = self._blocks(self.numbers), self._blocks(self.places)
        defaults = self._blocks({name: 0 * matrix for name, matrix in self.places.items()})
        return {
            name: (block, (places[name] - defaults[name]).astype(np.intp))
            for name, block in numbers.items()
        }

    def _enclosure(self, kind: type[Kind], placed: Callable[[Indices], Kind]) -> BallPlant[Kind]:
        whole: dict[str, Any] = {
            name: kind.exact(numbers) + placed(places) if places.any() else kind.exact(numbers)
            for name, (numbers, places) in self._layout.items()
        }
        plant = BallPlant(self.pattern.continuous, self.pattern.B.shape[1], **whole)
        return replace(plant, step=exact_hold(plant.step, self.hold)) if self.hold else plant

    def _blocks(self, matrices: Mapping[str, Matrix]) -> dict[str, Matrix]:
        plant = BallPlant.of(ExactPlant(matrices, self.pattern.continuous), Affine)
        blocks = {name: getattr(plant, name) for name in ("step", "z", "y", "form")}
        return {name: block.rounded() for name, block in blocks.items() if block is not None}


class _Enclosed(Subject):
    def __init__(self, family: Family, balls: BallPlant[Any]) -> None:
        super().__init__(family.pattern, family.process)
        self._own = balls

    def balls(self, kind: type[Kind]) -> BallPlant[Kind]:
        def widened(M: Any) -> Any:
            middle = M.rounded()
            return kind.exact(middle) + kind.about_zero((M - M.exact(middle)).sizes())

        own = self._own
        if isinstance(own.step, kind):
            return own
        form = None if own.form is None else widened(own.form)
        return replace(own, step=widened(own.step), z=widened(own.z), y=widened(own.y), form=form)


class EnclosedPlant(ExactPlant):
    """A plant whose dynamics alone are known only within balls."""

    def __init__(self, stated: Mapping[str, Matrix], balls: BallPlant[LongBalls]) -> None:
        super().__init__(stated, balls.continuous)
        self._step = balls.step

    @classmethod
    def of(cls, balls: BallPlant[LongBalls]) -> "EnclosedPlant | None":
        """None unless its outputs and its cost are doubles."""
        exact = [block for block in (balls.z, balls.y, balls.form) if block is not None]
        if not all((M - LongBalls.exact(M.rounded())).zeros().all() for M in exact):
            return None
        n, m = len(balls.picks[0]), balls.inputs
        (A, B, B1), (C2, _, D21), (C1, D12, D11) = (
            np.hsplit(rows.rounded(), [n, n + m]) for rows in (balls.step, balls.y, balls.z)
        )
        cost = {"C1": C1, "D12": D12, "D11": D11}
        if balls.form is not None:
            H = balls.energy().symmetric().rounded()
            if not np.array_equal(H[: n + m, : n + m], balls.form.rounded()):
                return None
            cost = {"Q": H[:n, :n], "N": H[:n, n : n + m], "R": H[n : n + m, n : n + m]}
        return cls({"A": A, "B": B, "B1": B1, "C2": C2, "D21": D21} | cost, balls)

    def dynamics(self, kind: type[Kind]) -> Kind:
        assert isinstance(self._step, kind)
        return self._step
