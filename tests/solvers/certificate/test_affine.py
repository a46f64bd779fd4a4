"""The arithmetic of the proof over ranges holds the exact value at every point of a box."""

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from solvers.certificate.verifier.ranges import affine
from solvers.certificate.verifier.ranges.affine import Affine
from solvers.certificate.verifier.ranges.formulas import OnBoxes, Parameters
from solvers.certificate.verifier.ranges.pieces import halves, hole
from solvers.expressions import evaluate, parse

TEXTS = st.recursive(
    st.sampled_from(["p", "q", "0.3", "7"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(
            "{}({})".format, st.sampled_from(["sqrt", "exp", "log", "sin", "cos", "tan"]), inner
        )
        | st.builds("({})^({})".format, inner, st.sampled_from(["2", "3", "-2", "0.5", "q"]))
    ),
    max_leaves=5,
)
SEEDS = st.integers(0, 2**32)


def at(model, t):
    return np.tensordot(np.append(1, t)[: len(model.terms)], model.terms[:, 0], axes=1)


@given(TEXTS, SEEDS)
@np.errstate(all="ignore")
def test_an_expression_is_enclosed_or_has_no_bound(text, seed):
    rng, parameters, expression = (
        np.random.default_rng(seed),
        Parameters({}, ("p", "q")),
        parse(text, "pq"),
    )
    middle, half = rng.integers(32, 128, 2) / 64, 2.0 ** -rng.integers(2, 12, 2)
    model = evaluate(
        expression, OnBoxes(), parameters.on((middle - half)[None], (middle + half)[None])
    ).balls
    for t in rng.integers(-4, 5, (20, 2)) / 4:
        exact = parameters.value(expression, (middle + t * half).tolist())
        linear = sum(arb(x) * arb(y) for x, y in zip([1, *t], model.terms.ravel(), strict=False))
        assert not np.isfinite(model.sizes()) or not abs(exact - linear) > model.radius.item()
        assert exact.is_finite() or not np.isfinite(model.sizes())


@given(SEEDS)
def test_products_and_solutions_are_enclosed(seed):
    rng = np.random.default_rng(seed)
    sizes = np.array([1, 0.02, 0.02])[:, None, None, None]
    A, B = (Affine(sizes * rng.normal(size=(3, 1, 3, 3)), np.full((1, 3, 3), 1e-3)) for _ in "AB")
    A += Affine.exact(5 * np.eye(3))
    for t in rng.choice([-1, 0, 0.5, 1], (20, 2)):
        a, b = (at(M, t) + 1e-3 * rng.choice([-1, 1], (3, 3)) for M in (A, B))
        for model, value in ((A @ B, a @ b), (A.solve(B), np.linalg.solve(a, b))):
            assert (np.abs(value - at(model, t)) <= model.radius[0]).all()


@pytest.mark.parametrize(
    ("slope", "radius", "definite"),
    [(0.9, 0, True), (1, 0, False), (0.5, 0.2, True), (0.5, 0.25, False)],
)
def test_a_matrix_is_definite_only_if_it_is_so_throughout(slope, radius, definite):
    terms = np.array([np.eye(2), [[0, slope], [slope, 0]]])[:, None]
    assert Affine(terms, np.full((1, 2, 2), radius)).definite().item() is definite


@pytest.mark.parametrize("slopes", [(0.6, 0.6), (0.6, -0.6), (-0.6, 0.6), (-0.6, -0.6)])
def test_no_corner_is_lost_between_batches(monkeypatch, slopes):
    monkeypatch.setattr(affine, "BATCH_ENTRIES", 3)
    terms = np.reshape([1, *slopes], (3, 1, 1, 1))
    assert not Affine(terms, np.zeros((1, 1, 1))).definite().item()


def test_the_square_of_the_narrowest_range_is_not_taken_for_zero():
    (p,) = Affine.between(np.array([[0.0]]), np.array([[5e-324]]))
    assert (p @ p).sizes().item() > 0


@given(SEEDS)
def test_boxes_leave_a_hole_exactly_when_one_is_missing(seed):
    rng = np.random.default_rng(seed)
    whole = np.array([[0.01, 5], [-1, 1], [2, 3]])
    boxes = [whole]
    for _ in range(30):
        boxes += list(halves(boxes.pop(rng.integers(len(boxes)))[None], [rng.integers(3)]))
    assert hole(whole, np.array(boxes)) is None
    missing = boxes.pop(rng.integers(len(boxes)))
    found = hole(whole, np.array(boxes))
    assert (missing[:, 0] <= found[:, 0]).all() and (found[:, 1] <= missing[:, 1]).all()
