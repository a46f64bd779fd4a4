"""A form is one way to state a plant. Below the request, nothing knows which one was used."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from solvers.declaring.faults import Faults, invalid
from solvers.errors import Fault, InvalidProblem
from solvers.problem.plant import Plant
from solvers.problem.time_domain import TimeDomain

Given = Mapping[str, Any]
"""The validated fields of one plant, without those that were left out."""

Values = Mapping[str, float]


class Built(NamedTuple):
    plant: Plant
    understood: Given
    """Each given field in its one proper spelling, from which the same plant is built again."""
    warnings: tuple[str, ...] = ()


class Family(Protocol):
    """One plant over the ranges of its parameters."""

    def at(self, values: Values) -> Plant: ...

    def texts(self) -> Given:
        """The general plant's matrices as lists of rows, with texts among their entries."""


class Form(NamedTuple):
    fields: tuple[str, ...]
    time: TimeDomain
    """Where the request does not say."""
    build: Callable[[Given, TimeDomain, float | None, Values], Built]
    """From the fields, the time domain that they are in, the sample time and the parameters."""
    family: Callable[[Given, TimeDomain, float | None, Values, Collection[str]], Family]
    """From the same, and the names of the parameters that are uncertain."""
    order: int | str = 0
    """Of the controller, where the request does not say."""
    has_period: bool = False
    """Whether a plant that is discrete already may have a `sample_time`."""


class Plants(NamedTuple):
    plants: tuple[Plant, ...]
    understood: dict[str, Any]
    """Laid out as it was given: what is shared, and under `plants` what is each one's own."""
    warnings: tuple[str, ...]


def form_of(forms: Sequence[Form], shared: Given, listed: Sequence[Given]) -> Form:
    """The form that the fields belong to; the first if there are none."""
    places = {name: f"/plants/{i}/{name}" for i, own in enumerate(listed) for name in own}
    places |= {name: f"/{name}" for name in shared}
    used = [
        (form, names[0]) for form in forms if (names := [n for n in form.fields if n in places])
    ]
    if len(used) > 1:
        (_, first), (_, second) = used[:2]
        detail = f"{second} and {first} belong to two ways of stating the plant; keep to one"
        raise InvalidProblem(Fault(places[second], detail))
    return used[0][0] if used else forms[0]


def build_plants(
    form: Form,
    shared: Given,
    listed: Sequence[Given],
    time: TimeDomain,
    step: float | None,
    values: Values,
) -> Plants:
    """One plant for each of `listed`, whose fields replace the shared ones; or just that one."""
    built, faults = [], Faults()
    common: dict[str, Any] = {}
    owned: list[dict[str, Any]] = []
    for index, own in enumerate(listed or [{}]):
        try:
            built.append(one := form.build({**shared, **own}, time, step, values))
        except InvalidProblem as error:
            faults += [_locate(f, index, own) for f in error.faults] if listed else error.faults
            continue
        common |= {name: value for name, value in one.understood.items() if name not in own}
        owned.append({name: value for name, value in one.understood.items() if name in own})
    faults.raise_any()
    plants = tuple(one.plant for one in built)
    _unequal_gains(plants).raise_any()
    if len({plant.time for plant in plants}) > 1:
        raise invalid("some plants are continuous and some discrete: give sample_time", "/plants")
    warnings = dict.fromkeys(warning for one in built for warning in one.warnings)
    return Plants(plants, common | ({"plants": owned} if listed else {}), tuple(warnings))


def _locate(fault: Fault, index: int, own: Given) -> Fault:
    name = fault.pointer[1:].partition("/")[0]
    pointer = f"/plants/{index}{fault.pointer}" if name in own else fault.pointer
    return Fault(pointer, f"plants[{index}]: {fault.detail}")


def _unequal_gains(plants: Sequence[Plant]) -> Faults:
    shapes = ["×".join(map(str, plant.gain_shape)) for plant in plants]
    return Faults(
        Fault(
            f"/plants/{index}",
            f"One K (inputs × measurements) must fit every plant, but it is {shapes[0]} for "
            f"plants[0] and {shape} for plants[{index}]",
        )
        for index, shape in enumerate(shapes)
        if shape != shapes[0]
    )
