"""The norm as it is published, on loops that double precision does not settle."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers import evaluate, make_problem
from solvers.analysis import settled
from solvers.analysis.exact_gain import ExactGain
from solvers.analysis.norm import peak, peaks
from solvers.analysis.norm.sweep import curve_at
from solvers.analysis.settled import settled_peak
from tests.solvers.norm.loops import ZERO, each_time, gain_at, loop, open_loop, plant_of, unimodular


def sheared(A, B1, C1, seed):
    """The same system on other axes. With few bits in each entry, nothing is rounded."""
    T, inverse = unimodular(np.random.default_rng(seed), len(A))
    moved = T @ A @ inverse
    fractions = np.vectorize(Fraction)
    assert (fractions(moved) == fractions(T) @ fractions(A) @ fractions(inverse)).all()
    return moved, T @ B1, C1 @ inverse


def barely_damped(bits, seed):
    """Poles at −2⁻ᵇⁱᵗˢ ± j. The response is the resolvent of a normal matrix, so J = 2ᵇⁱᵗˢ."""
    A = linalg.block_diag(np.array([[0, 1], [-1, 0]]) - 2.0**-bits * np.eye(2), -1)
    return sheared(A, np.eye(3), np.eye(3), seed)


@pytest.mark.parametrize("bits", [20, 30, 36, 40])
@pytest.mark.parametrize("seed", range(3))
def test_a_barely_damped_loop_has_its_closed_form(bits, seed):
    found = settled_peak(open_loop("continuous", *barely_damped(bits, seed)), ZERO)
    assert found.digits >= 7
    assert found.J == pytest.approx(2.0**bits, rel=10.0**-found.digits)


@pytest.mark.parametrize("decay", [1e-9, 1e-11, 1e-13])
def test_so_does_one_in_discrete_time(decay):
    x, y = 0.6 * (1 - decay), 0.8 * (1 - decay)
    inside = 1 - Fraction(x) ** 2 - Fraction(y) ** 2  # 1 − r², so that J = (1 + r) / inside
    plant = open_loop("discrete", np.array([[x, y], [-y, x]]), np.eye(2), np.eye(2))
    assert settled_peak(plant, ZERO).J == pytest.approx((2 - decay) / float(inside), rel=1e-8)


@pytest.mark.parametrize("decay", [1e-9, 1e-12])
def test_a_sampled_plant_has_the_norm_of_its_exact_hold(decay):
    """The pole is exp(−decay·h), and the hold keeps the gain at frequency 0."""
    plant = plant_of(A=-decay, B=1, B1=1, C1=1, time="continuous", sample_time=0.1)
    assert settled_peak(plant, ZERO).J == pytest.approx(1 / decay, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_poles_eleven_decades_apart_leave_a_result_its_digits(seed):
    """Lags of gain 3, 1 and 1, each from its own disturbance to its own output."""
    rates = 2.0 ** np.array([-22, 0, 15])
    A, B1, C1 = sheared(-np.diag(rates), np.diag(rates * [3, 1, 1]), np.eye(3), seed)
    problem = make_problem(A=A, B=np.eye(3), B1=B1, C1=C1, time="continuous")
    result = evaluate(problem, np.zeros((3, 3)))
    assert (result.J, result.peak_frequency) == (pytest.approx(3, rel=1e-9), 0)


def test_a_loop_too_large_to_refine_says_how_few_digits_hold(monkeypatch):
    monkeypatch.setattr(settled, "WORK", 0)
    A, B1, C1 = barely_damped(36, seed=0)
    found = settled_peak(open_loop("continuous", A, B1, C1), ZERO)
    assert 0 < found.digits < 6
    assert found.J == pytest.approx(2.0**36, rel=10.0**-found.digits)
    problem = make_problem(A=A, B=np.eye(3), B1=B1, C1=C1, time="continuous")
    warnings = evaluate(problem, np.zeros((3, 3))).warnings
    assert any(f"Only {found.digits} digits of J hold" in warning for warning in warnings)


@each_time
@pytest.mark.parametrize("kind", ["core", "general"])
def test_a_well_conditioned_loop_is_not_refined(time, kind, monkeypatch):
    monkeypatch.delattr(settled, "ExactGain")
    plant, K = loop(0, time, 6, kind)
    J, _, digits = settled_peak(plant, K)
    assert (J, digits) == (pytest.approx(slicot.norm(plant, K), rel=1e-9), 10)


@each_time
@pytest.mark.parametrize("kind", ["core", "general"])
def test_the_exact_gain_is_the_gain(time, kind):
    plant, K = loop(1, time, 5, kind)
    exact = ExactGain(plant, K)
    for frequency in (0, 0.3, 2.9, plant.time.highest_frequency):
        assert exact.at(exact.height(frequency)) == pytest.approx(gain_at(plant, K, frequency))


def stiff(seed, time):
    """Resonances of like heights over twelve decades, or nine in discrete time, on skew axes."""
    rng = np.random.default_rng(seed)
    natural = np.geomspace(*((1e-9, 3) if time == "discrete" else (1e-4, 1e8)), 5)
    damping = 10 ** rng.uniform(-2, 0, 5)
    modes = [w * np.array([[-z, 1], [-1, -z]]) for w, z in zip(natural, damping, strict=True)]
    A = linalg.block_diag(*(map(linalg.expm, modes) if time == "discrete" else modes))
    B1 = rng.standard_normal((10, 2)) * np.repeat(natural * damping, 2)[:, None]
    T = np.eye(10) + np.tril(rng.standard_normal((10, 10)), -1) * (rng.random((10, 10)) < 0.3)
    C1, inverse = rng.standard_normal((2, 10)), linalg.inv(T)
    return open_loop(time, T @ A @ inverse, T @ B1, C1 @ inverse), natural


@each_time
@pytest.mark.parametrize("seed", range(6))
def test_a_search_finds_a_stiff_loops_peak_whichever_it_saw_last(time, seed):
    plant, natural = stiff(seed, time)
    around = np.outer(natural, np.geomspace(0.5, 2, 300)).ravel()
    highest = curve_at(plant, ZERO, around).gains.max()
    for hint in natural:
        assert peaks(plant, ZERO[None], [hint]).J[0] > highest * (1 - 1e-6)


@each_time
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_on_rounding_holds(time, seed):
    plant, natural = stiff(seed, time)
    exact, (_, gains, errors) = ExactGain(plant, ZERO), curve_at(plant, ZERO, natural)
    true = [exact.at(exact.height(frequency)) for frequency in natural]
    assert (abs(gains - true) <= errors + 1e-13).all()


def test_a_peak_at_zero_is_named_so():
    plant = open_loop("continuous", [[-1.5]], 1, 1)
    first = peak(plant, ZERO)
    assert first.frequency == settled_peak(plant, ZERO, doubted=first).frequency == 0
