"""A body to a JSON value, and that to a checked request: the declaration, under the limits."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from service.json_text import BadJson, read_json
from service.limits import Limits
from solvers import METHODS, Fault, InvalidProblem, Problem, Settings, check_gain, choose_method
from solvers.arrays import Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import Faults, invalid
from solvers.declaring.names import match_names
from solvers.declaring.wording import quoted
from solvers.request import fields
from solvers.request.problems import read_problem

FIELDS = tuple(fields.Request.model_fields)
"""Every field of a request to synthesize. One to evaluate has K as well."""

_OPTIONS = {
    name: f'it is an option, as in "options": {{"{name}": ...}}'
    for method in METHODS.values()
    for name in method.options.model_fields
}
_count = TypeAdapter(int).validate_python
"""Reads just what the options' own models read, so that no spelling gets past a limit."""


@dataclass(frozen=True)
class Request:
    name: str | None
    problem: Problem
    settings: Settings
    K: Matrix | None = None
    """The gain to evaluate, where that is what was asked."""

    def document(self) -> dict[str, Any]:
        """The request as understood: itself a request that means the same."""
        gain = {} if self.K is None else {"K": self.K.tolist()}
        return {"name": self.name} | self.problem.document() | gain | self.settings.model_dump()


Parser: TypeAlias = Callable[[Any, Limits | None], Request]


def decode_json(body: bytes, limits: Limits | None = None) -> Any:
    """The value in a body. Raises `InvalidProblem`, as the checks that follow it do."""
    try:
        return read_json(body, limits or Limits())
    except BadJson as error:
        raise InvalidProblem(*(Fault(*fault) for fault in error.faults)) from None


def parse_request(value: Any, limits: Limits | None = None) -> Request:
    """Check a request to synthesize. Raises `InvalidProblem` with every fault found.

    A caller who spends only their own process's time needs no `limits`.
    """
    return _parse(fields.Request, value, limits)


def parse_evaluation(value: Any, limits: Limits | None = None) -> Request:
    """Check a problem that comes with a gain `K` to certify."""
    return _parse(fields.Evaluation, value, limits)


def parse_batch(value: Any, limits: Limits | None = None) -> list[Request]:
    """Check `{"problems": [...]}`: all of them, or none."""
    faults, requests = Faults(), []
    problems = match_names(value, ["problems"], "a batch", faults).get("problems")
    with faults.gathered("/problems"):
        if not isinstance(problems, list) or not problems:
            raise invalid("problems must be a list of one or more requests")
        found = f"the batch has {len(problems)} problems"
        Reading(limits).require_within("max_batch_problems", len(problems), found)
        for index, problem in enumerate(problems):
            with faults.gathered(f"/problems/{index}"):
                requests.append(parse_request(problem, limits))
    faults.raise_any()
    return requests


def _parse(declared: type[fields.Request], value: Any, limits: Limits | None) -> Request:
    reading, faults, K = Reading(limits, _OPTIONS), Faults(), None
    stated, problem = read_problem(declared, value, reading, faults)
    seconds = min(stated.time_limit, reading.most("max_time_limit"))
    settings = Settings.model_construct(**stated.given(Settings)).with_defaults(time_limit=seconds)
    with faults.gathered("/G"):
        # Matrices are measured as they are read. A loop has its states only once it is built.
        if problem and problem.plants[0].loop:
            states = max(plant.states for plant in problem.plants)
            found = f"G, its dead time and its weights have {states} states together"
            reading.require_within("max_states", states, found)
    with faults.gathered():
        settings = _with_method(settings, reading)
        if not isinstance(stated, fields.Evaluation):
            choose_method(problem, settings)
    if isinstance(stated, fields.Evaluation):
        with faults.gathered():
            if stated.K is not None:
                K = check_gain(problem, stated.K) if problem else None
            elif not any(fault.pointer.split("/")[1:2] == ["K"] for fault in faults):
                raise invalid("K is missing: it is the gain to evaluate, in u = -Ky", "/K")
    faults.raise_any()
    assert problem is not None
    return Request(stated.name, problem, settings.suited_to(problem), K)


def _with_method(settings: Settings, reading: Reading) -> Settings:
    """The settings with their method and options checked, and spelt in the one proper way."""
    faults = Faults()
    for name, value, count in _counts(settings.options):
        with faults.gathered(f"/options/{name}"):
            reading.require_within(f"max_{name}", count, f"{name} is {quoted(value)}")
    excessive = {fault.pointer for fault in faults}
    try:
        method, options = choose_method(None, settings)
    except InvalidProblem as error:
        faults += [fault for fault in error.faults if fault.pointer not in excessive]
    faults.raise_any()
    given = {name.strip().lower() for name, value in settings.options.items() if value is not None}
    proper = {"method": method, "options": options.model_dump(include=given)}
    return settings.model_copy(update=proper)


def _counts(options: dict[str, Any]) -> Iterator[tuple[str, Any, int]]:
    for typed, value in options.items():
        with suppress(ValidationError):  # what is no count is the method's to refuse
            if (name := typed.strip().lower()) in _OPTIONS:
                yield name, value, _count(value)
