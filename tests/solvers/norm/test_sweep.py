"""The second opinion on the peak, and the results that need it."""

import numpy as np
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers import evaluate, make_problem
from solvers.analysis.norm import swept_peak
from tests.solvers.norm.loops import dense, each_time, loop, resonant


@each_time
@pytest.mark.parametrize("dynamics", [dense, resonant])
@pytest.mark.parametrize("states", [2, 5, 20])
def test_the_sweep_alone_finds_slicots_norm(time, dynamics, states):
    for seed in range(5):
        plant, K = loop(seed, time, states, "core", dynamics)
        assert pytest.approx(slicot.norm(plant, K), rel=1e-8) == swept_peak(plant, K).J


@pytest.mark.parametrize("size", [3e5, 1e6, 3e6])
@pytest.mark.parametrize("height", [1 + 1e-6, 1.01])
def test_a_result_has_the_peak_that_large_cancelling_entries_hide(size, height):
    """A lag of gain 1, an oscillator that peaks just above it, and a fast mode that stays at 0."""
    natural, damping = 30, 0.4
    A = linalg.block_diag(-1, natural * np.array([[0, 1], [-1, -2 * damping]]), -size)
    drive = height * natural * 2 * damping * np.sqrt(1 - damping**2)
    B1, C1 = np.diag([1, 0, drive, 0])[:, [0, 2]], np.diag([1, 1, 0, size])
    mixed = np.vstack([np.eye(3, 4), [0.6, 0.7, 0.9, 1]])
    unmixed = np.linalg.inv(mixed)
    request = {"A": mixed @ A @ unmixed, "B1": mixed @ B1, "C1": C1 @ unmixed}
    result = evaluate(make_problem(**request, B=np.ones(4), time="continuous"), np.zeros((1, 4)))
    assert pytest.approx(height, rel=1e-8) == result.J
    assert result.peak_frequency == pytest.approx(natural * np.sqrt(1 - 2 * damping**2), rel=1e-3)
