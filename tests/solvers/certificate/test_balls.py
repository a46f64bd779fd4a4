"""Both kinds of balls, against exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from solvers.certificate.verifier.long_balls import LongBalls, root_of_ratio
from solvers.certificate.verifier.short_balls import ShortBalls

each_kind = pytest.mark.parametrize("kind", [ShortBalls, LongBalls])
rational = np.vectorize(Fraction, otypes=[object])


def holds(balls, truth):
    if isinstance(balls, ShortBalls):
        return (abs(rational(balls.middle) - truth) <= rational(balls.radius)).all()
    pairs = zip(balls.entries.entries(), truth.ravel(), strict=True)
    return all(
        abs(ball.mid().fmpq() - fmpq(x.numerator, x.denominator)) <= ball.rad().fmpq()
        for ball, x in pairs
    )


def nearly_singular(seed, size, sign):
    """FᵀF + sign·I in exact integers, with F one row short: its least eigenvalue is `sign`."""
    F = np.random.default_rng(seed).integers(-(2**23), 2**23, (size - 1, size))
    return (F.T @ F + sign * np.eye(size, dtype=int)).astype(float)


@each_kind
@pytest.mark.parametrize("decades", [0, 3, 40])
@pytest.mark.parametrize("size", [1, 2, 7, 16])
def test_the_balls_of_a_formula_hold_its_exact_value(kind, decades, size):
    rng = np.random.default_rng(size)
    A, B, C = rng.standard_normal((3, size, size)) * 10 ** rng.uniform(
        -decades, decades, (3, size, size)
    )
    C = C if decades else A @ B  # so that the difference is all rounding
    a, b, c = map(kind.exact, (A, B, C))
    A, B, C = map(rational, (A, B, C))
    assert holds(a @ b, A @ B)
    assert holds(((a @ b - c) * 0.1).T @ (c @ a), ((A @ B - C) * Fraction(0.1)).T @ (C @ A))


@each_kind
def test_a_product_of_many_full_terms_is_held(kind):
    """Entries just under a power of two leave the exact part of a split product no spare bit."""
    A = 1 - np.random.default_rng(0).uniform(0, 1e-3, (2, 511))
    assert holds(kind.exact(A) @ kind.exact(A.T), rational(A) @ rational(A.T))


@each_kind
def test_a_product_that_underflows_is_held(kind):
    A = np.array([[1e-200, 5e-324], [3e-170, -1e-310]])
    assert holds(kind.exact(A) @ kind.exact(A), rational(A) @ rational(A))


def test_a_short_product_is_accurate_to_the_last_bit_however_many_its_terms():
    A = np.random.default_rng(0).uniform(1, 2, (3, 1000))
    product = ShortBalls.exact(A) @ ShortBalls.exact(A.T)
    assert (product.radius < 2e-16 * product.middle).all()


@each_kind
@pytest.mark.parametrize("sign", [0, -1])
@pytest.mark.parametrize("size", [2, 5, 20])
def test_no_singular_or_indefinite_matrix_passes(kind, sign, size):
    matrices = [nearly_singular(seed, size, sign) for seed in range(20)]
    assert not any(kind.exact(M).is_positive_definite() for M in matrices)


@pytest.mark.parametrize("size", [2, 5, 20])
def test_long_balls_prove_what_doubles_cannot_decide(size):
    matrices = [nearly_singular(seed, size, 1) for seed in range(20)]
    assert all(LongBalls.exact(M).is_positive_definite() for M in matrices)


@each_kind
def test_definiteness_is_proved_in_any_units(kind):
    units = 10.0 ** np.array([-40, 0, 40])
    M = (np.ones((3, 3)) + 1e-9 * np.eye(3)) * np.outer(units, units)
    assert kind.exact(M).is_positive_definite()


def test_short_balls_that_hold_an_indefinite_matrix_do_not_pass():
    assert ShortBalls(np.eye(3), np.full((3, 3), 0.1)).is_positive_definite()
    assert not ShortBalls(np.eye(3), np.full((3, 3), 0.34)).is_positive_definite()


def test_an_overflow_proves_nothing():
    with np.errstate(all="ignore"):
        huge = ShortBalls.exact(1e200 * np.eye(2))
        assert not (huge @ huge).is_positive_definite()


@pytest.mark.parametrize("numerator", [1.0, 2.0, 3.0, 1e-300])
def test_a_root_is_rounded_down(numerator):
    top, bottom = (LongBalls.exact(np.array([[x]])).entries[0, 0] for x in (numerator, 7.0))
    root = root_of_ratio(top, bottom)
    assert 1 - 1e-14 < Fraction(root) ** 2 / (Fraction(numerator) / 7) <= 1
    assert root_of_ratio(top, bottom - bottom) == 0


@each_kind
@pytest.mark.parametrize("decades", [0, 8])
@pytest.mark.parametrize("size", [1, 3, 12])
def test_the_balls_of_a_solution_hold_it_in_any_units(kind, decades, size):
    rng = np.random.default_rng(size)
    rows, columns = 10 ** rng.uniform(-decades, decades, (2, size))
    M, right = rows[:, None] * rng.standard_normal((size, size)) * columns, rng.random((size, 2))
    exact = [
        fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in A]) for A in (M, right)
    ]
    truth = [
        [Fraction(int(x.p), 3 * int(x.q)) for x in row] for row in exact[0].solve(exact[1]).tolist()
    ]
    solution = kind.exact(M).solve(kind.exact(right)) / 3
    assert np.isfinite(solution.sizes()).all()
    assert holds(solution, np.array(truth))


@each_kind
def test_a_singular_matrix_solves_nothing(kind):
    with np.errstate(all="ignore"):
        solution = kind.exact(nearly_singular(0, 4, 0)).solve(kind.exact(np.eye(4)))
        assert not np.isfinite(solution.sizes()).any()
