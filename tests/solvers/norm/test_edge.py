"""Which loops cannot be told from one with a pole on the stability boundary."""

import numpy as np
import pytest
from scipy import linalg

from solvers.analysis.edge import pole_on_the_edge
from tests.solvers.norm.loops import ZERO, dense, each_time, loop, open_loop, resonant, unimodular

SPIN = np.array([[0.0, 1], [-1, 0]])
MARGINAL = {
    "integrator": (np.zeros((1, 1)), 0),
    "double integrator": (np.eye(2, k=1), 0),
    "triple integrator": (np.eye(3, k=1), 0),
    "oscillator": (2 * SPIN, 2j),
    "double oscillator": (np.kron(np.eye(2), SPIN) + np.eye(4, k=2), 1j),
}


def edge(time, A, **more):
    n = len(A)
    return pole_on_the_edge(open_loop(time, A, np.eye(n), np.eye(n), **more), ZERO)


@each_time
@pytest.mark.parametrize("name", MARGINAL)
def test_a_pole_on_the_boundary_is_named_on_any_axes(time, name):
    block, pole = MARGINAL[name]
    if time == "discrete":
        block, pole = linalg.expm(block), np.exp(pole)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        A = linalg.block_diag(block, dense(rng, time, 1 + seed))
        turn = np.linalg.qr(rng.standard_normal(A.shape))[0]
        units = 10 ** rng.uniform(-3, 3, len(A))
        for T, inverse in (unimodular(rng, len(A)), (turn * units[:, None], turn.T / units)):
            assert edge(time, T @ A @ inverse) == pytest.approx(pole, abs=1e-3), seed


@pytest.mark.parametrize("rate", [0.1, 2, 10, 300])
@pytest.mark.parametrize("step", [1e-3, 0.02, 0.5, 7])
def test_so_is_one_that_sampling_has_rounded_off_it(rate, step):
    found = edge("continuous", rate * SPIN, sample_time=step)
    assert found == pytest.approx(complex(np.cos(rate * step), abs(np.sin(rate * step))))


def test_three_tanks_that_keep_their_water_are_on_the_edge():
    A = np.array([[-13.0, 4, 6], [8, -7, 8], [5, 3, -14]])
    assert edge("continuous", A) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize(
    "A",
    [
        np.array([[0, 1], [-1, -2e-12]]),
        np.array([[-1e-9, 0], [1e9, -1e9]]),
        np.array([[-1e-20, 1], [0, -1]]),
        np.eye(6, k=1) - 1e-3 * np.eye(6),
    ],
    ids=["barely damped", "stiff", "slow", "chain"],
)
def test_a_loop_that_its_entries_show_to_be_stable_is_not(A):
    assert edge("continuous", A) is None


@each_time
@pytest.mark.parametrize("dynamics", [dense, resonant])
def test_nor_is_an_ordinary_one(time, dynamics):
    assert pole_on_the_edge(*loop(0, time, 12, "general", dynamics)) is None


@pytest.mark.parametrize(
    "unstable", [np.eye(1), np.eye(2) + np.eye(2, k=1)], ids=["simple", "double"]
)
def test_nor_one_that_has_a_clearly_unstable_pole_as_well(unstable):
    assert edge("continuous", linalg.block_diag(0.0, unstable)) is None
