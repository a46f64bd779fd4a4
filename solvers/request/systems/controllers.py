"""A controller that the user brings as a system."""

from solvers.problem.system import System
from solvers.problem.time_domain import TimeDomain
from solvers.request.systems.fields import Written
from solvers.request.systems.models import refused
from solvers.request.systems.reading import Context, read_system
from solvers.request.systems.sampling import in_time


def read_controller(
    written: Written, name: str, shape: tuple[int, int], time: TimeDomain, step: float | None
) -> System:
    """The controller in field `name`, for a design in `time` with `shape` inputs × measurements.

    It need not be stable. In a sampled design, one that is written in s goes by Tustin's rule.
    """
    pointer = f"/{name}"
    model = read_system(written, pointer, Context(time, step))
    if model.shape != shape:
        found, needed = ("×".join(map(str, sizes)) for sizes in (model.shape, shape))
        cause = f"is {found}, but must be {needed}: a row for each input of the plant"
        raise refused(pointer, f"{cause}, and a column for each measurement")
    return in_time(model, time, step)
