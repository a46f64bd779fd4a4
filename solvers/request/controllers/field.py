"""The type of the field `controller`: which form a value is, and the form that is an order."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo

from solvers.declaring.declared import Reading
from solvers.declaring.faults import invalid
from solvers.declaring.names import offer
from solvers.declaring.scalars import decimal_in, read_number
from solvers.declaring.wording import quoted
from solvers.request.controllers.choice import Choice, ControllerForm, Setting
from solvers.request.controllers.pattern import PatternForm
from solvers.request.controllers.pid import KINDS, PidForm

States = Annotated[int, Field(ge=0)] | Literal["full", "least"]
_WORDS = ("full", "least", *KINDS)


def _order(value: Any, info: ValidationInfo) -> int | str:
    if isinstance(value, str) and (word := value.strip().lower()) in ("full", "least"):
        return word
    if isinstance(value, str) and decimal_in(value) is None:
        raise invalid(f'order is {quoted(value)}; it must be a count of states, "full" or "least"')
    states = read_number(value, "order")
    if states < 0 or not states.is_integer():
        raise invalid(f"order is {states:g}; it must be a whole number of states, from 0")
    Reading.of(info).require_within("max_states", states, f"the controller has {states:g} states")
    return int(states)


class OrderForm(ControllerForm):
    """Any controller with so many states."""

    order: Annotated[States, PlainValidator(_order, json_schema_input_type=States)] = Field(
        0,
        description="`full` is the best of any order, and `least` the fewest states found that "
        "come within `tolerance` of that.",
    )

    def choice(self, setting: Setting) -> Choice:
        return Choice(None, self.order)


_FORMS: tuple[type[ControllerForm], ...] = (OrderForm, PidForm, PatternForm)


def _read(value: Any, info: ValidationInfo) -> ControllerForm:
    if isinstance(value, ControllerForm):
        return value
    reading = Reading.of(info)
    if isinstance(value, Mapping):
        return _form_of(value).read(value, reading)
    if isinstance(value, str) and decimal_in(value) is None:
        if (word := value.strip().lower()) not in _WORDS:
            choices = f"a count of states, an object, or one of {', '.join(_WORDS)}"
            raise invalid(f"controller is {quoted(value)}; it must be {choices}")
        return PidForm.read({"kind": word}) if word in KINDS else OrderForm.read({"order": word})
    return OrderForm.read({"order": _order(value, info)}, reading)


def _form_of(value: Mapping[Any, Any]) -> type[ControllerForm]:
    names = {str(name).strip().lower() for name in value}
    own = [(form, [n for n in form.model_fields if n.lower() in names]) for form in _FORMS]
    used = [(form, given[0]) for form, given in own if given]
    if len(used) > 1:
        raise invalid(f"{used[0][1]} and {used[1][1]} state two kinds of controller; keep to one")
    if names and not used:
        known = [name for form in _FORMS for name in form.model_fields]
        name = str(next(iter(value)))
        raise invalid(f"{quoted(name)} is not a field of a controller; {offer(name, known)}")
    return used[0][0] if used else OrderForm


_Typed = OrderForm | PidForm | PatternForm | States | Literal["pid", "pi", "pd"]
Controller = Annotated[ControllerForm, PlainValidator(_read, json_schema_input_type=_Typed)]
