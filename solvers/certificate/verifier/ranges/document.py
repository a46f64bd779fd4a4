"""Reading a certificate over ranges, and listing its false claims."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from solvers.certificate.verifier import one_norm
from solvers.certificate.verifier.goals.claim import Claim
from solvers.certificate.verifier.goals.norms import Gain
from solvers.certificate.verifier.goals.regions import StableController
from solvers.certificate.verifier.long_balls import LongBalls
from solvers.certificate.verifier.ranges.family import EnclosedPlant, Family
from solvers.certificate.verifier.ranges.inequalities import Part, parts, stability
from solvers.certificate.verifier.ranges.pieces import Piece, holds, hole
from solvers.certificate.verifier.ranges.statement import Statement, read_statement
from solvers.certificate.verifier.reading import (
    read_matrices,
    read_matrix,
    read_number,
    read_object,
    read_objects,
)
from solvers.certificate.verifier.witness import WITNESS_FIELDS, read_witness

MOST_NUMBERS = 10**6
"""In all the pieces' matrices together, which is about 20 MB of JSON."""

Covers = Mapping[tuple[Any, Any, Any], list[Piece]]
"""By goal, plant and part."""


def faults(document: Mapping[str, Any]) -> list[str]:
    read_object(document, "the certificate", (*one_norm.FIELDS, "goals", "stabilizes"))
    statement = read_statement(document["problem"], document["K"])
    covers = _read_covers(document["witnesses"], len(statement.ranges))
    known = ("bound", "lower_bound", "met", "floor", "discs")
    verdicts = read_objects(document.get("goals"), "goals", known)
    if len(verdicts) != len(statement.claims):
        raise ValueError("`goals` must be a list with one entry for each goal of the problem")
    found = [*statement.design.faults(), *_false_summary(document, statement.claims, verdicts)]
    if document.get("stabilizes") and document["upper_bound"] is None:
        part = {"stable": partial(stability, statement.design.K)}
        found += _uncovered(statement, covers, None, part, "K stabilizes")
    for index, verdict in enumerate(verdicts):
        found += _false_claims(statement, covers, index, verdict)
    return found


def floor_at(family: Family, claim: Claim, point: list[float], witness: Any) -> float:
    """What the witness proves of every controller's value, on the plant at that point."""
    subject = family.at(point)
    plant = None
    if type(claim) is Gain and claim.weight == 1:
        plant = EnclosedPlant.of(claim.channel(subject, LongBalls))
    if plant is None:
        return claim.floor(subject, witness)
    (n, m), d = plant.B.shape, plant.B1.shape[1]
    sizes = {"states": n, "inputs": m, "disturbances": d, "loop's states": 0}
    sizes |= {"outputs": len(plant.weight)} if plant.has_output else {}
    return one_norm.proven_floor(
        plant, read_witness(read_object(witness, "a floor", WITNESS_FIELDS), sizes)
    )


def _read_covers(witnesses: Any, uncertain: int) -> Covers:
    covers, numbers = dict[Any, list[Piece]](), 0
    for cover in read_objects(witnesses, "witnesses", ("goal", "plant", "part", "pieces")):
        key = cover.get("goal"), cover.get("plant"), cover.get("part")
        if not all(label is None or isinstance(label, int | str) for label in key):
            raise ValueError("a witness's `goal` and `plant` are numbers, and its `part` a name")
        covers[key] = pieces = []
        for piece in read_objects(cover.get("pieces"), "pieces", ("box", "P")):
            box, terms = read_matrix(piece.get("box"), "a piece's box"), piece.get("P")
            if box.shape != (uncertain, 2) or not (box[:, 0] < box[:, 1]).all():
                raise ValueError("a piece's box must have [low, high] for each uncertain parameter")
            P = [read_matrix(term, "P") for term in terms] if isinstance(terms, list) else []
            if len(P) != uncertain + 1 or any(term.shape != (len(P[0]),) * 2 for term in P):
                raise ValueError(f"a piece's P must be a list of {uncertain + 1} square matrices")
            if (numbers := numbers + len(P) * P[0].size) > MOST_NUMBERS:
                raise ValueError(f"the pieces hold more than {MOST_NUMBERS:,} numbers")
            pieces.append(Piece(box, np.array(P)))
    return covers


def _false_claims(
    statement: Statement, covers: Covers, index: int, verdict: Mapping[str, Any]
) -> Iterator[str]:
    claim, K = statement.claims[index], statement.design.K
    bound, lower_bound = read_number(verdict, "bound"), read_number(verdict, "lower_bound")
    what = f"goals[{index}] has a value below {bound}"
    if verdict.get("met") and (bound is None or (claim.limit is not None and bound > claim.limit)):
        yield f"goals[{index}] is said to be met, but its bound is {bound}, its limit {claim.limit}"
    if bound is not None and isinstance(claim, StableController):  # which no plant has a part in
        discs = read_object(verdict.get("discs") or {}, "`discs`", claim.WITNESS)
        subject = statement.families[0].at(statement.ranges[:, 0].tolist())
        if not claim.is_proved(subject, K, read_matrices(discs, claim.WITNESS), bound):
            yield f"the discs do not prove that {what}"
    elif bound is not None and (needed := parts(claim, K, bound)):
        yield from _uncovered(statement, covers, index, needed, what)
    elif bound is not None:
        yield f"no piece can prove that {what}"
    if lower_bound is not None and (proven := _floor(statement, claim, verdict)) < lower_bound:
        yield f"goals[{index}]: no controller is proved to be below {proven}, not {lower_bound}"


def _uncovered(
    statement: Statement, covers: Covers, goal: int | None, needed: Mapping[str, Part], what: str
) -> Iterator[str]:
    for plant, family in enumerate(statement.families):
        for name, part in needed.items():
            pieces = covers.get((goal, plant, name), [])
            boxes = np.reshape([piece.box for piece in pieces], (-1, *statement.ranges.shape))
            if (box := hole(statement.ranges, boxes)) is not None:
                yield f"no piece proves that {what} where {_spoken(family, box)}"
                return
            for piece in (piece for piece in pieces if not holds(family, part, piece)):
                yield f"P does not prove that {what} where {_spoken(family, piece.box)}"
                return


def _floor(statement: Statement, claim: Claim, verdict: Mapping[str, Any]) -> float:
    floor = read_object(verdict.get("floor"), "a goal's `floor`", ("plant", "point", "witness"))
    (point,), (low, high) = read_matrix([floor.get("point")], "`point`"), statement.ranges.T
    if floor.get("plant") not in range(len(statement.families)) or point.shape != low.shape:
        raise ValueError("a `floor` must name a plant, and a value for each uncertain parameter")
    if not ((low <= point) & (point <= high)).all():
        return 0.0
    family = statement.families[int(floor["plant"])]
    return floor_at(family, claim, point.tolist(), floor.get("witness"))


def _false_summary(
    document: Mapping[str, Any], claims: Sequence[Claim], verdicts: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """J is the largest of the objectives."""
    upper, lower = read_number(document, "upper_bound"), read_number(document, "lower_bound")
    objectives = [each for claim, each in zip(claims, verdicts, strict=True) if claim.limit is None]
    if not objectives:
        raise ValueError("the problem's `goals` must hold an objective: a norm with no limit")
    bounds = [read_number(each, "bound") for each in objectives]
    if upper is not None and any(bound is None or bound > upper for bound in bounds):
        yield f"the objectives' bounds do not prove J(K) < {upper}"
    if lower is not None and all((read_number(o, "lower_bound") or 0) < lower for o in objectives):
        yield f"the objectives' lower bounds do not prove J* ≥ {lower}"


def _spoken(family: Family, box: Any) -> str:
    spans = zip(family.parameters.names, box, strict=True)
    return ", ".join(f"{name} is in [{low:.6g}, {high:.6g}]" for name, (low, high) in spans)
