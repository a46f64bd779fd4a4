"""A loop's formulas give, at each value of its parameters, the loop that is stated there."""

import random

import numpy as np
import pytest

from solvers.errors import InvalidProblem
from solvers.expressions import FLOATS, evaluate, parse
from solvers.expressions.formulas import Formula, Formulas
from solvers.problem.time_domain import CONTINUOUS
from solvers.request.loops.family import loop_family
from solvers.request.loops.fields import LoopFields
from tests.solvers.loops.building import POINTS, at, built, whole
from tests.solvers.loops.test_expressions import random_text

NOMINAL, ELSEWHERE = {"k": 1.0, "T": 2.0, "c": 0.1}, {"k": 2.0, "T": 0.7, "c": 0.1}


def family_of(sample_time=None, **fields):
    return loop_family(
        LoopFields.read(fields).given(), CONTINUOUS, sample_time, NOMINAL, {"k", "T"}
    )


def value(entry, values):
    return evaluate(parse(entry, values), FLOATS, values) if isinstance(entry, str) else entry


def test_a_formula_has_the_value_of_the_text_it_came_from():
    rng, values = random.Random(2), {"s": 0.37, "k": 1.21}
    for _ in range(200):
        text = f"cos({random_text(rng, 2)})-k^s/({random_text(rng, 3)}+0.123)"
        try:
            expected = value(text, values)
        except InvalidProblem:
            continue
        formula = evaluate(parse(text, values), Formulas(), {n: Formula(n) for n in values})
        assert value(formula.text, values) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "fields",
    [
        {"G": "k/((T*s+1)*(0.5*s+1)^2)"},
        {"G": "(s+k)/(s+1)"},  # cancels at the nominal value alone
        {"G": "(s^2+c*s+k)/(s^2*(T*s+1))", "W2": "sqrt(k)*(s+1)/(s+T)"},
        {"G": "1/(T*s-1) + k/(s*(T*s-1)) - 3", "Wd": "T"},
        {"G": "k*exp(-T*s/2)/(s+1)", "delay": 0.1},
        {"G": "1/(s+1)", "delay": "T"},
        {"G": [["k/(s+1)", "exp(-T*s)/(s+2)"], [0, "1/(T*s+1)"]], "W2": "k"},
        {"G": {"A": [[0, 1], ["-k/T", "-c"]], "B": [0, "1/T"], "C": [1, 0]}, "delay": 0.3},
        {"G": "k/(z-T/4)", "W1": "1/(s+1)", "sample_time": 0.1},
    ],
)
def test_the_family_is_the_loop_at_each_value_with_the_same_states(fields):
    fields = {"W1": "(s/2+1)/(s+0.01)", "pade_order": 5} | fields
    family = family_of(**fields)
    for values in (NOMINAL, ELSEWHERE):
        plant, expected = family.at(values), built(values=values, **fields).plant
        assert plant.time is expected.time
        np.testing.assert_allclose(
            at(whole(plant), POINTS), at(whole(expected), POINTS), rtol=1e-8, atol=1e-12
        )
        assert family.texts().keys() == plant.stated.keys()
        for name, rows in family.texts().items():
            stated = [[value(entry, values) for entry in row] for row in rows]
            np.testing.assert_allclose(stated, plant.stated[name], rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"G": "k/(s+1)", "sample_time": 0.1}, "write it in z"),
        ({"G": "1/(s+1)^k"}, "the same at every value"),
        ({"G": "((k-1)*s^2+1)/(s+2)"}, "more zeros than poles"),
        ({"G": [["k/s", "T/s"]]}, "share the unstable pole at 0"),
        ({"G": "1/(s+1)", "W1": "k/s"}, "just inside"),
    ],
)
def test_what_has_no_formulas_is_refused(fields, cause):
    with pytest.raises(InvalidProblem, match=cause):
        family_of(**{"W1": 1} | fields)
