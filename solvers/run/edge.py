"""The words for a loop that cannot be told from one with a pole on the boundary."""

from solvers.analysis.edge import pole_on_the_edge
from solvers.arrays import Matrix
from solvers.problem.plant import Plant


def on_the_edge(plant: Plant, K: Matrix) -> str | None:
    """A sentence that names the pole; None if the loop is clearly stable, or clearly not."""
    if (pole := pole_on_the_edge(plant, K)) is None:
        return None
    boundary = "the unit circle" if plant.time.name == "discrete" else "the imaginary axis"
    place = f"{pole.real:.6g}" + (f" ± {abs(pole.imag):.6g}j" if pole.imag else "")
    return (
        f"The loop is on the edge of stability: its pole at {place} cannot be told from one on "
        f"{boundary}, where J is infinite"
    )
