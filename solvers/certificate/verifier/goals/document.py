"""Reading a certificate with goals, and listing its false claims."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from solvers.arrays import Matrix
from solvers.certificate.verifier import one_norm
from solvers.certificate.verifier.design import Design, read_design
from solvers.certificate.verifier.goals.claim import Claim, read_indices, read_positive
from solvers.certificate.verifier.goals.norms import H2, Gain, Margins, Tracking
from solvers.certificate.verifier.goals.plants import Subject
from solvers.certificate.verifier.goals.regions import Poles, StableController
from solvers.certificate.verifier.reading import (
    read_matrices,
    read_number,
    read_object,
    read_objects,
)

KINDS: dict[str, type[Claim]] = {
    "gain": Gain,
    "h2": H2,
    "tracking": Tracking,
    "poles": Poles,
    "margins": Margins,
    "stable_controller": StableController,
}

OWN_FIELDS = ("goals", "sample_time", "process_states")
"""Of `problem`, beside those of format 2."""

MOST_GOALS = 100
"""Each takes as long to check as a whole certificate of format 2."""


class Entry(NamedTuple):
    """A goal, and what the certificate says of it."""

    name: str
    claim: Claim
    bound: float | None
    lower_bound: float | None
    met: bool
    witnesses: Sequence[Mapping[str, Any]]
    """For each plant. Its `floor` proves the lower bound, and the rest the upper."""


def faults(document: Mapping[str, Any]) -> list[str]:
    read_object(document, "the certificate", (*one_norm.FIELDS, "goals"))
    problem = document["problem"]
    if not isinstance(problem, Mapping):
        raise ValueError("`problem` must be a JSON object")
    rest = {name: value for name, value in problem.items() if name not in OWN_FIELDS}
    design = read_design(rest, document["K"])
    subjects, entries = _subjects(problem, design), _entries(document, design)
    return [
        *design.faults(),
        *(fault for entry in entries for fault in _false_claims(entry, subjects, design.K)),
        *_false_summary(document, [entry for entry in entries if entry.claim.limit is None]),
    ]


def read_claim(stated: Any, continuous: bool, step: float | None) -> Claim:
    kind = stated.get("kind") if isinstance(stated, Mapping) else None
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"a goal's `kind` must be one of {', '.join(KINDS)}")
    read_object(stated, f"a {kind} goal", ("kind", *KINDS[kind].FIELDS))
    return KINDS[kind](stated, continuous, step or 1.0)


def _subjects(problem: Mapping[str, Any], design: Design) -> list[Subject]:
    if (listed := problem.get("process_states")) is None:
        return [Subject(plant) for plant in design.plants]
    _require_length(listed, len(design.plants), "`process_states`", "plant")
    pairs = zip(design.plants, listed, strict=True)
    return [Subject(plant, read_indices(own, "process_states")) for plant, own in pairs]


def _entries(document: Mapping[str, Any], design: Design) -> list[Entry]:
    stated, step = (
        document["problem"].get("goals"),
        read_positive(document["problem"], "sample_time"),
    )
    if not isinstance(stated, list) or not 0 < len(stated) <= MOST_GOALS:
        raise ValueError(f"the problem's `goals` must be a list of 1 to {MOST_GOALS}")
    verdicts = read_objects(document.get("goals"), "goals", ("bound", "lower_bound", "met"))
    _require_length(verdicts, len(stated), "`goals`", "goal of the problem")
    _require_length(document["witnesses"], len(stated), "`witnesses`", "goal")
    entries = []
    for index, (goal, verdict) in enumerate(zip(stated, verdicts, strict=True)):
        claim = read_claim(goal, design.plants[0].continuous, step)
        witnesses = document["witnesses"][index]
        _require_length(witnesses, len(design.plants), f"`witnesses[{index}]`", "plant")
        witnesses = read_objects(witnesses, "witnesses", (*claim.WITNESS, "floor"))
        if not isinstance(met := verdict.get("met", False), bool):
            raise ValueError("`met` must be true or false")
        bound, lower_bound = read_number(verdict, "bound"), read_number(verdict, "lower_bound")
        name = f"goals[{index}] ({goal['kind']})"
        entries.append(Entry(name, claim, bound, lower_bound, met, witnesses))
    return entries


def _require_length(value: Any, length: int, name: str, each: str) -> None:
    if not isinstance(value, list) or len(value) != length:
        raise ValueError(f"{name} must be a list with one entry for each {each}")


def _false_claims(entry: Entry, subjects: Sequence[Subject], K: Matrix) -> Iterator[str]:
    name, claim, bound = entry.name, entry.claim, entry.bound
    pairs = list(zip(subjects, entry.witnesses, strict=True))
    for index, (subject, source) in enumerate(pairs if bound is not None else ()):
        if not claim.is_proved(subject, K, read_matrices(source, claim.WITNESS), bound or 0.0):
            which = f" on plants[{index}]" if len(pairs) > 1 else ""
            yield f"{name}: the witness does not prove a value below {bound}{which}"
            break
    if entry.met and (bound is None or (claim.limit is not None and bound > claim.limit)):
        yield f"{name} is said to be met, but its bound is {bound} and its limit {claim.limit}"
    if entry.lower_bound is not None:
        floors = (claim.floor(each, own["floor"]) for each, own in pairs if own.get("floor"))
        if (proven := max(floors, default=0.0)) < entry.lower_bound:
            yield f"{name}: no controller is proved to be below {proven}, not {entry.lower_bound}"


def _false_summary(document: Mapping[str, Any], objectives: Sequence[Entry]) -> Iterator[str]:
    """J is the largest of the objectives."""
    upper, lower = read_number(document, "upper_bound"), read_number(document, "lower_bound")
    if not objectives:
        raise ValueError("the problem's `goals` must hold an objective: a norm with no limit")
    if upper is not None and any(each.bound is None or each.bound > upper for each in objectives):
        yield f"the objectives' bounds do not prove J(K) < {upper}"
    if lower is not None and all((each.lower_bound or 0.0) < lower for each in objectives):
        yield f"the objectives' lower bounds do not prove J* ≥ {lower}"
