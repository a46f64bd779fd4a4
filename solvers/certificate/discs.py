"""The witness that a matrix has its poles in a region: its modes, and a disc around each pole."""

from bisect import bisect_left
from functools import cache

import numpy as np

from solvers.analysis.modes import Modes, modes
from solvers.arrays import Matrix
from solvers.certificate.verifier.balls import Balls
from solvers.certificate.verifier.goals.regions import Region, centres_and_radii
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.short_balls import ShortBalls
from solvers.problem.goal import Witnesses

RADII = 2.0 ** np.arange(64, -128, -0.25)
"""Each disc is the largest of these that the region holds."""

ROOM = 0.9
"""The part of the radii that the residual may fill. The rest is for the rounding of the loop."""

FEW_STATES = 64
"""Up to here the residual is worked out in long balls, which bear a repeated pole."""


def covers(a: Matrix, region: Region) -> Witnesses:
    if not a.size:
        return lambda level: {}

    @cache
    def bases() -> list[tuple[Matrix, Matrix, Matrix]]:
        return [_real_form(a, basis) for basis in modes(a)]

    def witness(level: float) -> dict[str, Matrix] | None:
        for T, centres, residual in bases():
            radii = [
                _radius(region, real, imaginary, level) for real, imaginary in centres.tolist()
            ]
            discs = np.column_stack([centres, radii])
            if (
                all(radii)
                and np.linalg.norm(residual / centres_and_radii(discs)[1][:, None]) < ROOM
            ):
                return {"T": T, "discs": discs}
        return None

    return witness


def _real_form(a: Matrix, basis: Modes) -> tuple[Matrix, Matrix, Matrix]:
    """T, the centres, and a bound on each entry of T⁻¹aT − C."""
    poles, right = basis.poles, basis.right
    T = np.where(poles.imag < 0, -right.imag, right.real)
    upper = poles[poles.imag >= 0]
    centres = np.column_stack([upper.real, upper.imag])
    C, _ = centres_and_radii(np.pad(centres, ((0, 0), (0, 1))))
    kind: type[Balls] = LongBalls if len(a) <= FEW_STATES else ShortBalls
    exact = kind.exact
    residual = exact(T).solve(exact(a) @ exact(T)) - exact(C)
    return T, centres, residual.sizes()


def _radius(region: Region, real: float, imaginary: float, level: float) -> float:
    index = bisect_left(RADII, True, key=lambda r: region.holds(real, imaginary, float(r), level))
    return float(RADII[index]) if index < len(RADII) else 0.0
