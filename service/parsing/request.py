"""A body to a JSON value, and that to a checked request."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from service.json_text import BadJson, read_json
from service.limits import Limits
from service.parsing.faults import Faults, refusal
from service.parsing.names import match_names
from service.parsing.numbers import GAINS, MATRICES, read_matrix, read_number
from service.parsing.settings import read_method, read_name, read_settings
from service.quoting import quoted
from solvers import (
    Fault,
    InvalidProblem,
    Problem,
    Settings,
    check_gain,
    choose_method,
    make_problem,
)
from solvers.arrays import Matrix

_PROBLEM = (*MATRICES, "K0", "time", "sample_time", "mask", "gain_limit", "plants")
FIELDS = (*_PROBLEM, *Settings.model_fields, "name")
"""Every field of a request to synthesize. One to evaluate has K as well."""

_SEPARABLE = {"/A", "/B", "/Q", "/R", "/K0", "/mask", "/gain_limit"}
"""Without one of these the rest can still be checked; without C2, say, a good K0 would not fit."""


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


def decode_json(body: bytes, limits: Limits | None = None) -> Any:
    """The value in a body. Raises `InvalidProblem`, as the checks that follow it do."""
    try:
        return read_json(body, limits or Limits())
    except BadJson as error:
        raise InvalidProblem(*(Fault(*fault) for fault in error.faults)) from None


def parse_request(value: Any, limits: Limits | None = None) -> Request:
    """Check a request to synthesize. Raises `InvalidProblem` with every fault found."""
    return _parse(value, FIELDS, limits or Limits())


def parse_evaluation(value: Any, limits: Limits | None = None) -> Request:
    """Check a problem that comes with a gain `K` to certify."""
    return _parse(value, (*FIELDS, "K"), limits or Limits())


def parse_batch(value: Any, limits: Limits | None = None) -> list[Request]:
    """Check `{"problems": [...]}`: all of them, or none."""
    limits, faults, requests = limits or Limits(), Faults(), []
    problems = match_names(value, ["problems"], "a batch", faults).get("problems")
    with faults.gathered("/problems"):
        if not isinstance(problems, list) or not problems:
            raise refusal("problems must be a list of one or more requests")
        if len(problems) > limits.max_batch_problems:
            cited = limits.cite("max_batch_problems")
            raise refusal(f"the batch has {len(problems)} problems; {cited}")
        for index, problem in enumerate(problems):
            with faults.gathered(f"/problems/{index}"):
                requests.append(parse_request(problem, limits))
    faults.raise_any()
    return requests


def _parse(value: Any, known: Collection[str], limits: Limits) -> Request:
    faults = Faults()
    fields = _present(match_names(value, known, "a request", faults))
    name = problem = K = None
    if "name" in fields:
        with faults.gathered("/name"):
            name = read_name(fields["name"])
    settings = read_settings(fields, limits, faults)
    with faults.gathered():
        problem = _read_problem(fields, limits)
    with faults.gathered():
        settings = read_method(settings, limits)
        if "K" not in known:
            choose_method(problem, settings)
    if "K" in known:
        with faults.gathered():
            K = _read_gain(fields, problem, limits)
    faults.raise_any()
    assert problem is not None
    return Request(name, problem, settings, K)


def _read_gain(fields: dict[str, Any], problem: Problem | None, limits: Limits) -> Matrix:
    faults = Faults()
    with faults.gathered("/K"):
        if "K" not in fields:
            raise refusal("K is missing: it is the gain to evaluate, in u = -Ky")
        K = read_matrix(fields["K"], "K", limits)
    faults.raise_any()
    return K if problem is None else check_gain(problem, K)


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    """Without those left empty: null, or MATLAB's []. An empty `plants` is more likely a slip."""
    return {k: v for k, v in fields.items() if v is not None and (v != [] or k == "plants")}


def _read_problem(fields: dict[str, Any], limits: Limits) -> Problem:
    faults = Faults()
    values = _read_fields(fields, _PROBLEM, limits, faults)
    unread = {f"/{name}" for name in _PROBLEM if name in fields and name not in values}
    if unread <= _SEPARABLE:
        try:
            problem = make_problem(**values)
        except InvalidProblem as error:
            faults += [fault for fault in error.faults if fault.pointer not in unread]
    faults.raise_any()
    return problem


def _read_fields(
    fields: dict[str, Any], names: Collection[str], limits: Limits, faults: Faults
) -> dict[str, Any]:
    values = {}
    for name in names:
        if name in fields:
            with faults.gathered(f"/{name}"):
                values[name] = _read_field(fields[name], name, limits)
    return values


def _read_field(value: Any, name: str, limits: Limits) -> Any:
    if name in MATRICES or name in GAINS:
        return read_matrix(value, name, limits)
    if name == "plants":
        return _read_plants(value, limits)
    if name != "time":
        return read_number(value, name)
    if isinstance(value, str) and value.strip().lower() in ("discrete", "continuous"):
        return value.strip().lower()
    raise refusal(f'time is {quoted(value)}; it must be "discrete" or "continuous"')


def _read_plants(value: Any, limits: Limits) -> list[dict[str, Any]]:
    # MATLAB writes a struct array of one element as that element.
    given = [value] if isinstance(value, dict) else value
    if not isinstance(given, list) or not given:
        raise refusal('plants must be a list of one or more objects, as in [{"A": ...}, ...]')
    if len(given) > limits.max_plants:
        raise refusal(f"there are {len(given)} plants; {limits.cite('max_plants')}")
    faults, plants = Faults(), []
    for index, plant in enumerate(given):
        with faults.gathered(f"/{index}"):
            plants.append(_read_plant(plant, limits))
    faults.raise_any()
    return plants


def _read_plant(value: Any, limits: Limits) -> dict[str, Any]:
    faults = Faults()
    fields = _present(match_names(value, MATRICES, "a plant", faults))
    matrices = _read_fields(fields, MATRICES, limits, faults)
    faults.raise_any()
    return matrices
