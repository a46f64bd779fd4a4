"""The base of every object in a request: pydantic, as lenient and as plain-spoken as we are.

Names match in any letter case, null and MATLAB's [] mean "left out", and every fault comes with a
JSON pointer. A validator refuses its value by raising `InvalidProblem`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from solvers.declaring.faults import Faults, invalid
from solvers.declaring.names import match_names
from solvers.declaring.wording import explain
from solvers.errors import Fault, InvalidProblem


class Limits(Protocol):
    """How much one request may ask. Each limit is also an attribute, such as `max_states`."""

    def cite(self, limit: str) -> str:
        """The end of a refusal: the limit's value, and how to change it."""


@dataclass(frozen=True)
class Reading:
    """What validators know beside their own value."""

    limits: Limits | None = None
    """None in the library, whose caller spends only their own time."""
    advice: Mapping[str, str] = field(default_factory=dict)
    """For more names that are no fields, as `Declared.ADVICE`."""
    has_parameters: bool = False
    """Whether a plant's matrices may hold texts."""

    @staticmethod
    def of(info: ValidationInfo) -> "Reading":
        return info.context if isinstance(info.context, Reading) else Reading()

    def most(self, limit: str) -> float:
        return getattr(self.limits, limit, float("inf"))

    def require_within(self, limit: str, amount: float, found: str) -> None:
        """Refuse an `amount` past the limit. `found` says it in words: "A has 600 rows"."""
        if self.limits and amount > self.most(limit):
            raise invalid(f"{found}; {self.limits.cite(limit)}")


class Declared(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    WHAT: ClassVar[str] = "a request"
    """What a refusal calls this object."""
    ADVICE: ClassVar[Mapping[str, str]] = {}
    """For names that people bring from elsewhere, in lower case."""
    NEVER_EMPTY: ClassVar[tuple[str, ...]] = ()
    """The fields in which [] is a value, or a slip, and so does not mean "left out"."""

    @classmethod
    def read(cls, value: Any, reading: Reading | None = None) -> Self:
        """Raises `InvalidProblem`, with every fault."""
        try:
            return cls.model_validate(value, context=reading)
        except ValidationError as error:
            raise InvalidProblem(*_faults_in(error)) from None

    @classmethod
    def salvage(cls, value: Any, reading: Reading, faults: Faults) -> tuple[Self, set[str]]:
        """The fields that are sound, so that checks can go on, and the names of the others."""
        given, found = cls._given(value, reading, faults), Faults()
        with found.gathered():
            return cls.read(given, reading), set()
        faults += found
        unread = {fault.pointer.split("/")[1] for fault in found}
        return cls.read({name: given[name] for name in given.keys() - unread}, reading), unread

    def given(self, part: "type[Declared] | None" = None) -> dict[str, Any]:
        """The fields that were not left out; of those that `part` declares, if it is given."""
        names = (part or type(self)).model_fields
        return {name: getattr(self, name) for name in names if name in self.model_fields_set}

    @classmethod
    def _given(cls, value: Any, reading: Reading, faults: Faults) -> dict[str, Any]:
        advice = cls.ADVICE and {**reading.advice, **cls.ADVICE}
        named = match_names(value, cls.model_fields, cls.WHAT, faults, advice)
        empty = {name for name, item in named.items() if isinstance(item, list) and not item}
        left_out = empty.difference(cls.NEVER_EMPTY)
        return {name: v for name, v in named.items() if v is not None and name not in left_out}

    @model_validator(mode="wrap")
    @classmethod
    def _leniently(
        cls, value: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if isinstance(value, cls):
            return value
        faults = Faults()
        try:
            model = handler(cls._given(value, Reading.of(info), faults))
        except ValidationError as error:
            faults += _faults_in(error)
        if faults:
            raise ValidationError.from_exception_data(cls.__name__, [*map(_finding, faults)])
        return model


def _finding(fault: Fault) -> InitErrorDetails:
    """The fault as pydantic passes it up, adding to its place on the way."""
    kind = PydanticCustomError("fault", "{detail}", {"detail": fault.detail})
    return {"type": kind, "loc": tuple(fault.pointer.split("/")[1:]), "input": None}


def _faults_in(error: ValidationError) -> Faults:
    faults = Faults()
    for finding in error.errors(include_url=False):
        pointer = "".join(f"/{step}" for step in finding["loc"])
        cause = finding.get("ctx", {}).get("error")
        if isinstance(cause, InvalidProblem):
            faults += (Fault(pointer + fault.pointer, fault.detail) for fault in cause.faults)
        elif finding["type"] == "fault":
            faults.append(Fault(pointer, finding["ctx"]["detail"]))
        else:
            names = [step for step in finding["loc"] if isinstance(step, str)]
            faults.append(Fault(pointer, explain(finding, names[-1] if names else "the value")))
    return faults
