"""What a certificate over ranges is about: its `problem` and its K."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Matrix
from solvers.certificate.verifier.design import PLANT_SHAPES, Design, read_design
from solvers.certificate.verifier.goals.claim import Claim, read_indices, read_positive
from solvers.certificate.verifier.goals.document import MOST_GOALS, OWN_FIELDS, read_claim
from solvers.certificate.verifier.ranges.family import Family
from solvers.certificate.verifier.ranges.formulas import Parameters
from solvers.certificate.verifier.reading import Matrices, is_number, read_matrices, read_objects
from solvers.expressions import parse

MOST_UNCERTAIN = 8
"""A box has two to this power of corners, and each must be checked."""


@dataclass(frozen=True)
class Statement:
    design: Design
    families: list[Family]
    """One for each plant."""
    ranges: Matrix
    """A row for each uncertain parameter."""
    claims: list[Claim]


def read_statement(problem: Any, K: Any) -> Statement:
    if not isinstance(problem, Mapping):
        raise ValueError("`problem` must be a JSON object")
    parameters, ranges = _read_parameters(problem.get("parameters"))
    step = read_positive(problem, "sample_time")
    hold = step if problem.get("time") == "continuous" else None
    rest = {name: v for name, v in problem.items() if name not in (*OWN_FIELDS, "parameters")}
    ones = _mapped(rest, lambda entry: 1 if isinstance(entry, str) else entry)
    design = read_design(ones | ({"time": "discrete"} if hold else {}), K)
    listed = read_objects(problem.get("plants") or [{}], "plants", PLANT_SHAPES)
    processes = problem.get("process_states") or [None] * len(listed)
    if not isinstance(processes, list) or len(processes) != len(listed):
        raise ValueError("`process_states` must be a list with one entry for each plant")
    families, names = [], {*parameters.names, *parameters.constants}
    for own, pattern, process in zip(listed, design.plants, processes, strict=True):
        stated = {name: v for name in PLANT_SHAPES if (v := own.get(name) or rest.get(name))}
        numbers, texts, places = _taken_apart(stated)
        expressions = [parse(text, names) for text in texts]
        process = read_indices(process, "process_states")
        families.append(Family(numbers, expressions, places, parameters, pattern, process, hold))
    goals = problem.get("goals")
    if not isinstance(goals, list) or not 0 < len(goals) <= MOST_GOALS:
        raise ValueError(f"the problem's `goals` must be a list of 1 to {MOST_GOALS}")
    claims = [read_claim(goal, design.plants[0].continuous, step) for goal in goals]
    return Statement(design, families, ranges, claims)


def _read_parameters(stated: Any) -> tuple[Parameters, Matrix]:
    if not isinstance(stated, Mapping):
        raise ValueError("`parameters` must be a JSON object")
    constants = {name: float(value) for name, value in stated.items() if is_number(value)}
    ranges = {name: ends for name, ends in stated.items() if name not in constants}
    for name, ends in ranges.items():
        is_pair = isinstance(ends, list) and len(ends) == 2 and all(map(is_number, ends))
        if not (is_pair and float(ends[0]) < float(ends[1])):
            raise ValueError(f"the parameter {name!r} must be a number, or [low, high]")
    if not 0 < len(ranges) <= MOST_UNCERTAIN:
        raise ValueError(f"there must be 1 to {MOST_UNCERTAIN} uncertain parameters")
    names = tuple(sorted(ranges))
    return Parameters(constants, names), np.array([ranges[name] for name in names], float)


def _taken_apart(stated: Mapping[str, Any]) -> tuple[Matrices, list[str], Matrices]:
    """A plant's numbers, its distinct texts, and where each of those stands, counted from 1."""
    texts: dict[str, int] = {}

    def place(entry: Any) -> int:
        return texts.setdefault(entry, len(texts) + 1) if isinstance(entry, str) else 0

    places = _mapped(stated, place)
    numbers = _mapped(stated, lambda entry: 0 if isinstance(entry, str) else entry)
    return read_matrices(numbers, PLANT_SHAPES), list(texts), read_matrices(places, PLANT_SHAPES)


def _mapped(problem: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """With each entry of its plants' matrices changed. What is no matrix is left to be refused."""

    def changed(value: Any, depth: int) -> Any:
        if depth == 2:
            return change(value)
        return [changed(item, depth + 1) for item in value] if isinstance(value, list) else value

    found = {name: changed(v, 0) if name in PLANT_SHAPES else v for name, v in problem.items()}
    if plants := problem.get("plants"):
        listed = read_objects(plants, "plants", PLANT_SHAPES)
        found["plants"] = [_mapped(plant, change) for plant in listed]
    return found
