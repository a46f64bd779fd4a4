"""Synthesis from rollouts: on a simulator of the caller's, and on one made from a model."""

import numpy as np
import pytest

from solvers import InvalidProblem, Settings, SynthesisFailed, synthesize_model_free
from tests.solvers.certificate.cases import PAPER_OPTIMA, solved
from tests.solvers.runs import SCALAR, column, example, traced, true_norms

WINDOW = 12
OPTIMUM = PAPER_OPTIMA["paper-3x1"]
A, B, Q, R, K0 = example().values()


class Rig:
    """The paper's 3×1 example, written apart from the product. It counts its experiments."""

    def __init__(self):
        self.experiments = 0

    def __call__(self, gains, disturbances):
        self.experiments += len(gains)
        x, outputs, root = np.zeros((len(gains), 3)), [], np.linalg.cholesky(Q)
        for w in disturbances.swapaxes(0, 1):
            u = -np.matvec(gains, x)
            outputs.append(np.hstack([x @ root, u]))
            x = x @ A.T + u @ B.T + w
        return np.stack(outputs, axis=1)


def settings(iterations, seed=0, **options):
    return Settings(max_iterations=iterations, seed=seed, options={"window": WINDOW} | options)


def test_a_simulator_is_enough_and_the_result_says_that_nothing_is_proved():
    rig = Rig()
    result = synthesize_model_free(rig, K0, 3, settings(120))
    assert true_norms(example(), [result.K])[0] == pytest.approx(OPTIMUM, rel=1e-3)
    assert result.certificate is None and result.document()["certificate"] is None
    assert "no certificate" in result.warnings[0]
    assert (result.method, result.rollouts) == ("model_free_ns", rig.experiments)


def test_the_estimate_is_the_largest_singular_value_over_the_window():
    impulses = np.eye(3 * WINDOW).reshape(-1, WINDOW, 3)
    toeplitz = Rig()(np.repeat(K0[None], len(impulses), axis=0), impulses).reshape(3 * WINDOW, -1)
    estimate = synthesize_model_free(Rig(), K0, 3, settings(0)).J
    assert 1 - 1e-4 < estimate / np.linalg.norm(toeplitz, 2) < 1 + 1e-12  # it converges from below


def test_the_estimate_rises_to_the_norm_as_the_window_grows():
    short, long = (
        synthesize_model_free(Rig(), K0, 3, settings(0, window=window)).J for window in (10, 100)
    )
    (J,) = true_norms(example(), [K0])
    assert short < 0.99 * J < long < J


def test_with_a_model_the_trace_holds_estimates_and_the_result_the_true_norm():
    options = {"window": WINDOW}
    result, rows = traced(example(), method="model_free_ns", max_iterations=10, options=options)
    norms = true_norms(example(), column(rows, "K"))
    assert (column(rows, "J") < norms * (1 - 1e-4)).all()
    assert pytest.approx(norms.min(), rel=1e-8) == result.J


def test_the_model_steers_nothing():
    """The core problem's output is the rig's, so the two must take the same steps."""
    rows, options = [], {"window": WINDOW}
    alone = Settings(max_iterations=8, options=options, trace_gains=True)
    synthesize_model_free(Rig(), K0, 3, alone, on_progress=lambda at: rows.append(at.iterate))
    _, modelled = traced(example(), method="model_free_ns", max_iterations=8, options=options)
    np.testing.assert_allclose(column(modelled, "K"), column(rows, "K"), atol=1e-8)


def test_a_window_too_short_to_see_instability_still_returns_a_proved_gain():
    request = example("paper-4x2")
    result, rows = traced(request, method="model_free_ns", max_iterations=5, options={"window": 6})
    norms = true_norms(request, column(rows, "K"))
    assert np.isinf(norms).any()
    assert pytest.approx(norms.min(), rel=1e-8) == result.J < result.certificate.upper_bound


def test_noise_spreads_the_estimate_by_its_standard_deviation():
    def delay(gains, w):
        return np.pad(w, ((0, 0), (1, 0), (0, 0)))[:, :-1]

    estimates = [
        synthesize_model_free(delay, [[0]], 1, settings(0, seed, noise=1e-3)).J
        for seed in range(30)
    ]
    assert np.mean(estimates) == pytest.approx(1, abs=1e-3)
    assert np.std(estimates) == pytest.approx(1e-3, rel=0.4)


@pytest.mark.parametrize("seed", range(2))
def test_under_noise_most_of_the_gap_still_closes(seed):
    noisy = settings(40, seed, noise=1e-3)
    start, end = true_norms(example(), [K0, synthesize_model_free(Rig(), K0, 3, noisy).K])
    assert end - OPTIMUM < (start - OPTIMUM) / 10


def test_the_worst_of_several_plants_is_minimized():
    """Each alone is best at K = A. Together they are best half way, where their norms meet."""
    request = SCALAR | {"plants": [{"A": 0.5}, {"A": 1.3}], "K0": 0.5}
    result = solved(request, method="model_free_ns", max_iterations=30, options={"window": 20})
    assert result.K.item() == pytest.approx(0.9, abs=1e-3)
    assert result.norms == pytest.approx([np.hypot(1, 0.9) / 0.6] * 2, rel=2e-3)


def test_a_run_on_a_simulator_can_be_cancelled():
    seen = []
    result = synthesize_model_free(
        Rig(), K0, 3, settings(None), on_progress=seen.append, cancelled=lambda: len(seen) > 2
    )
    assert (result.stop_reason, result.iterations) == ("cancelled", 2)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"K0": [1, 2, 3]}, "/K0"),
        ({"K0": [[np.nan, 0, 0]]}, "/K0"),
        ({"K0": np.ones((3, 67))}, "/K0"),
        ({"disturbances": 0}, "/disturbances"),
        ({"settings": Settings(method="gs")}, "/method"),
        ({"settings": Settings(options={"window": 1})}, "/options/window"),
    ],
)
def test_a_wrong_argument_is_refused_before_any_experiment(change, pointer):
    rig = Rig()
    with pytest.raises(InvalidProblem) as caught:
        synthesize_model_free(rig, **{"K0": K0, "disturbances": 3} | change)
    assert ([fault.pointer for fault in caught.value.faults], rig.experiments) == ([pointer], 0)


def test_a_simulator_that_answers_in_the_wrong_shape_is_told_the_right_one():
    with pytest.raises(ValueError, match=r"must be \(experiments, steps, outputs\)"):
        synthesize_model_free(lambda gains, w: w.swapaxes(0, 1), K0, 3)


@pytest.mark.parametrize("output", [np.nan, np.inf])
def test_a_simulator_that_blows_up_at_the_start_fails_the_run(output):
    with pytest.raises(SynthesisFailed, match="K0"):
        synthesize_model_free(lambda gains, w: np.full(w.shape, output), K0, 3, settings(5))
