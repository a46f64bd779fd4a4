"""The compiled code's borders and its own algorithms, beyond what the norm's tests reach."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
import pytest
from scipy import linalg

from benchmarks import slicot
from solvers.analysis.norm import Norm, peak, peaks
from solvers.analysis.stability import decays, for_kernels, shortfall_slope
from solvers.kernels import stability
from solvers.kernels.bounds import fold
from solvers.kernels.native import store
from tests.solvers.norm.loops import ZERO, around, each_time, loop, open_loop


def differences(function, K, step=1e-6):
    units = np.eye(K.size).reshape(-1, *K.shape)
    rises = [function(K + step * unit) - function(K - step * unit) for unit in units]
    return np.reshape(rises, K.shape) / (2 * step)


def with_states_and_d22(time):
    plant, K = loop(0, time, 4)
    rng = np.random.default_rng(0)
    K = linalg.block_diag(K, -0.5 * np.eye(2))
    plant = replace(plant, D22=0.05 * rng.standard_normal(plant.gain_shape[::-1]))
    return plant, K + 0.01 * rng.standard_normal(K.shape)


@each_time
def test_a_controller_with_states_has_its_norm_and_gradient_through_d22(time):
    plant, K = with_states_and_d22(time)
    (J,), _, (gradient,) = peaks(plant, K[None])
    assert J == pytest.approx(slicot.norm(plant, K), rel=1e-8)
    expected = differences(lambda K: slicot.norm(plant, K), K, step=1e-5)
    np.testing.assert_allclose(gradient, expected, atol=1e-4 * np.abs(expected).max())


@each_time
def test_the_poles_shortfall_has_the_slope_of_numpys_eigenvalues(time):
    plant, K = with_states_and_d22(time)

    def cost(K):
        decay = plant.time.boundary - plant.time.growth(plant.poles(K))
        return (np.maximum(0.6 - decay, 0) ** 2).sum() / 2

    assert cost(K) > 0
    np.testing.assert_allclose(shortfall_slope(plant, K, 0.6), differences(cost, K), atol=1e-7)


def awkward_matrices():
    rng = np.random.default_rng(0)
    for n in (1, 2, 3, 4, 7, 30, 140):
        yield rng.standard_normal((n, n))
        yield np.roll(np.eye(n), 1, axis=0)  # on which the usual shifts make no progress
        yield np.ones((n, n))
        yield np.zeros((n, n))
    for scale in (1e-200, 1e-90, 1e90, 1e200):
        yield scale * rng.standard_normal((5, 5))


@pytest.mark.parametrize("A", list(awkward_matrices()), ids=len)
def test_the_poles_are_lapacks(A):
    n = len(A)
    plant = replace(open_loop("continuous", -np.eye(n), np.ones(n), np.ones(n)), A=A)
    expected = np.sort(-np.linalg.eigvals(A).real)
    np.testing.assert_allclose(np.sort(decays(plant, ZERO)), expected, atol=1e-12 * np.abs(A).max())


@each_time
@pytest.mark.parametrize("states", [3, 25])
@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e308, -1e200])
def test_a_gain_that_overflows_is_an_unstable_one(time, states, entry, capfd):
    plant, K = loop(0, time, states)
    found = peaks(plant, np.array([np.full(K.shape, entry), K]), hints=[1.0])
    assert found.J.tolist() == [np.inf, pytest.approx(peak(plant, K).J)]
    assert not found.gradient[0].any()
    assert capfd.readouterr() == ("", "")  # LAPACK prints its complaints


@each_time
@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_a_norm_may_be_tiny_or_huge(time, scale):
    plant, K = loop(0, time, 5, "proper")
    scaled = replace(plant, B1=plant.B1 * scale)
    assert peak(scaled, K).J / scale == pytest.approx(slicot.norm(plant, K), rel=1e-8)


def test_each_kind_of_bound_has_its_fold():
    lower, upper = np.array([-np.inf, 0, -np.inf, 1]), np.array([np.inf, np.inf, 2, 5])
    thetas, slopes = np.array([[-7.0, -3, 3, 2]]), np.empty((1, 4))
    fold(lower, upper, thetas, slopes)
    np.testing.assert_allclose(thetas[0], [-7, 3, 1, 3 + 2 * np.sin(1)])
    np.testing.assert_allclose(slopes[0], [1, -1, -1, np.cos(1)])


@pytest.mark.parametrize(
    "K", [np.ones((2, 2), int), np.ones(4), np.ones((2, 4))[:, ::2], [[1.0]], None], ids=type
)
def test_a_kernel_refuses_an_array_that_it_cannot_read(K):
    with pytest.raises(RuntimeError, match="contiguous array of floats with 2 axes"):
        stability.stability_margin(for_kernels(*loop(0, "discrete", 3))[0], K)


def test_a_kernel_refuses_a_gain_that_does_not_fit():
    with pytest.raises(RuntimeError, match="do not fit"):
        stability.stability_margin(for_kernels(*loop(0, "discrete", 3))[0], np.ones((9, 9)))


def test_threads_that_share_a_plant_get_the_same_bits():
    plant, K = loop(0, "continuous", 25)
    gains = around(K, 1e-3, 10)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: Norm(plant).peaks(gains), range(6))
    for other in others:
        np.testing.assert_equal(other, first)


def test_the_kernels_free_what_they_allocate():
    plant, K = loop(0, "continuous", 6)
    norm, gains, process = Norm(plant), around(K, 1e-3, 3000), psutil.Process()
    norm.peaks(gains)
    before = process.memory_info().rss
    norm.peaks(gains)
    assert process.memory_info().rss - before < 300 * len(gains)  # under one matrix for each


def test_solving_does_not_import_the_compiler():
    solve = "import solvers, sys; solvers.synthesize(solvers.make_problem(A=2, B=1, Q=1, R=1))"
    subprocess.run([sys.executable, "-c", f"{solve}; sys.exit('numba' in sys.modules)"], check=True)


class TestTheStore:
    @pytest.fixture(autouse=True)
    def checkout(self, tmp_path, monkeypatch):
        """One source file, an empty cache, and a compiler that copies the source."""
        self.source, self.compiled = tmp_path / "kernels/source.py", []
        (tmp_path / "kernels/native").mkdir(parents=True)
        self.source.write_text("first")
        monkeypatch.setattr(store, "HERE", tmp_path / "kernels/native")
        monkeypatch.setattr(store, "compile_anew", self.compile)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def compile(self):
        self.compiled.append(self.source.read_bytes())
        return self.compiled[-1]

    def test_many_at_once_compile_once(self):
        with ThreadPoolExecutor(8) as pool:
            codes = list(pool.map(lambda _: store.machine_code(), range(8)))
        assert (codes, self.compiled) == ([b"first"] * 8, [b"first"])

    def test_an_edit_is_compiled_and_its_undoing_is_not(self):
        for text in (b"first", b"second", b"first"):
            self.source.write_bytes(text)
            assert store.machine_code() == text
        assert self.compiled == [b"first", b"second"]

    def test_a_wheels_code_needs_no_cache(self, tmp_path):
        (store.HERE / store.file_name()).write_bytes(b"shipped")
        assert store.machine_code() == b"shipped"
        assert not (tmp_path / "cache").exists()

    def test_a_cache_that_cannot_be_written_is_done_without(self, monkeypatch):
        monkeypatch.setenv("XDG_CACHE_HOME", str(self.source))
        assert store.machine_code() == b"first"
