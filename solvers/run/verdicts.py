"""What a result says of each goal, and why a job has failed that misses one."""

import math
from collections.abc import Sequence
from typing import Any

from solvers.certificate import Certificate
from solvers.errors import SynthesisFailed
from solvers.proving.goals import GoalsCertificate, Verdict
from solvers.run.results import Result

BINDING = 0.98
"""A requirement whose share of its limit is this near the worst one's holds the search back."""

ENDINGS = {
    "cancelled": "before it was cancelled",
    "time_limit": "within time_limit",
}


def goal_fields(certificate: Certificate) -> dict[str, Any]:
    if not isinstance(certificate, GoalsCertificate) or not certificate.problem.goals:
        return {}
    listed = certificate.verdicts[: len(certificate.problem.goals)]
    return {"goals": [_entry(verdict, certificate) for verdict in listed]}


def require_goals_met(result: Result) -> Result:
    certificate = result.certificate
    if not isinstance(certificate, GoalsCertificate) or not certificate.missed:
        return result
    missed = {index: certificate.verdicts[index] for index in certificate.missed}
    impossible = [_impossible(i, each) for i, each in missed.items() if each.is_impossible]
    failure = SynthesisFailed(" ".join(impossible) or _not_met(result, certificate))
    failure.code, failure.result = "goals_impossible" if impossible else "goals_not_met", result
    raise failure


def _entry(verdict: Verdict, certificate: Certificate) -> dict[str, Any]:
    goal = verdict.goal
    entry = {
        "kind": goal.kind,
        "label": goal.label,
        "value": verdict.value if math.isfinite(verdict.value) else None,
        "limit": goal.limit,
        "bound": verdict.bound,
        "lower_bound": verdict.floor and verdict.floor.bound,
        "met": verdict.met,
    }
    reached = goal.reached(certificate.problem.plants, certificate.K)
    return entry | ({"reached": reached} if reached else {})


def _impossible(index: int, verdict: Verdict) -> str:
    assert verdict.floor
    return (
        f"No linear controller meets goals[{index}], {verdict.goal.label}: the certificate proves "
        f"a value of at least {verdict.floor.bound:.6g}, and the limit is {verdict.goal.limit:g}."
    )


def _not_met(result: Result, certificate: GoalsCertificate) -> str:
    misses = _joined([_miss(index, certificate.verdicts[index]) for index in certificate.missed])
    if result.method == "evaluate":
        return f"This controller misses its requirements: {misses}."
    nearest = f"With the nearest, which the result holds, {misses}."
    if ending := ENDINGS.get(result.stop_reason):
        return f"The search did not meet the requirements {ending}. {nearest}"
    binding = [f"goals[{index}]" for index in _binding(certificate)]
    if len(binding) > 1:
        cause = f"{_joined(binding)} conflict: no controller was found that meets them together."
    else:
        cause = f"No controller was found that meets {binding[0]}."
    return f"{cause} {nearest} Ease a limit, or allow the controller more freedom."


def _miss(index: int, verdict: Verdict) -> str:
    limit = verdict.goal.limit or 0.0
    unproved = ", but no proof" if verdict.value < limit else ""
    return (
        f"goals[{index}] ({verdict.goal.label}) has the value {verdict.value:.6g} "
        f"against a limit of {limit:g}{unproved}"
    )


def _binding(certificate: GoalsCertificate) -> list[int]:
    """The search lowers the worst share of a limit, so it ends where those that conflict tie."""
    problem, K = certificate.problem, certificate.K
    shares = {
        index: max(goal.demand(plant).read(K).value for plant in problem.plants)
        for index, goal in enumerate(problem.goals)
        if goal.limit is not None
    }
    return [index for index, share in shares.items() if share >= BINDING * max(shares.values())]


def _joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
