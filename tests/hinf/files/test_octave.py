"""Our evaluator against Octave, which runs each batch once."""

import os
import random
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io

from hinf import InvalidInput
from hinf.files import read_problem
from tests.corpus import PROBLEMS, expected
from tests.hinf.files import generated
from tests.hinf.files.samples import assert_close
from tests.hinf.files.test_designs import POINTS, system

pytestmark = pytest.mark.slow


@pytest.fixture
def octave(tmp_path):
    if (program := shutil.which("octave-cli")) is None:
        absent = pytest.fail if os.environ.get("HINF_TEST_NO_SKIPS") else pytest.skip
        absent("needs Octave with its control package")

    def run(code):
        (tmp_path / "batch.m").write_text(f"pkg load control; warning('off', 'all');\n{code}\n")
        command = [program, "--norc", "--no-history", "--quiet", "batch.m"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=250)

    return run


@pytest.fixture
def values_of(octave, tmp_path):
    def values_of(preamble, statements, value="full(double(X))"):
        """What each statement leaves in X, or None where it fails."""
        quoted = (text.replace("'", "''") for text in statements)
        tries = (
            f"try, eval('{text}'); v.x{i} = {value}; end, clear X" for i, text in enumerate(quoted)
        )
        octave("\n".join([preamble, *tries, "save('-v7', 'values.mat', '-struct', 'v')"]))
        saved = scipy.io.loadmat(tmp_path / "values.mat")
        return [saved.get(f"x{i}") for i in range(len(statements))]

    return values_of


def test_generated_expressions_have_octaves_values(read, values_of):
    rng = random.Random(0)
    statements = [generated.statement(rng) for _ in range(2000)]
    wrong, agreed, refused = [], 0, []
    for text, theirs in zip(statements, values_of(generated.VARIABLES, statements), strict=True):
        if theirs is None or not np.isfinite(theirs).all():
            continue
        # The shape leads, since a request holds no empty or complex matrix.
        stack = "A = [size(X)'; real(X(:)); imag(X(:))]; clearvars -except A"
        try:
            ours = np.ravel(read(f"{generated.VARIABLES} {text} {stack}").request["A"])
        except InvalidInput as error:
            refused.append((text, error))
            continue
        flat = theirs.ravel(order="F")
        stacked = np.concatenate([theirs.shape, flat.real, flat.imag])
        if ours.shape == stacked.shape and np.allclose(ours, stacked, rtol=1e-9, atol=1e-9):
            agreed += 1
        else:
            wrong.append((text, ours[:6].tolist(), stacked[:6].tolist()))
    assert not wrong
    assert agreed > 1000 and len(refused) < 0.1 * agreed


def test_generated_systems_respond_as_in_octave(read, values_of):
    rng = random.Random(0)
    texts = [generated.system(rng) for _ in range(120)]
    texts += [f"c2d({g}, 0.1{how})" for g in "ghk" for how in ("", ", 'tustin'")]
    frequencies = np.abs(POINTS[:3])
    value = f"squeeze(freqresp(X, {frequencies.tolist()}))"
    responses = values_of(generated.SYSTEMS, [f"X = {text};" for text in texts], value)
    compared = [(text, r) for text, r in zip(texts, responses, strict=True) if r is not None]
    assert len(compared) > 100
    for text, theirs in compared:
        G = system(read(f"{generated.SYSTEMS} mixsyn({text}, 1)").request["G"])
        points = np.exp(0.1j * frequencies) if text.startswith("c2d") else 1j * frequencies
        np.testing.assert_allclose(G(points), theirs.ravel(), rtol=1e-6, atol=1e-9, err_msg=text)


@pytest.mark.corpus
def test_the_sample_scripts_give_octaves_functions_the_same_arguments(octave, tmp_path):
    """Stand-ins for lqr and dlqr save what they are given, and end the script."""
    names = [name for name, request in expected("scripts").items() if "Q" in request]
    for design in ("lqr", "dlqr"):
        (tmp_path / f"{design}.m").write_text(
            f"function K = {design}(A, B, Q, R, N)\nglobal name; Q = full(Q); R = full(R);\n"
            "save('-v7', [name '.mat']); error('saved');"
        )
    for name in [*names, "other_file_model"]:
        shutil.copy(PROBLEMS / "scripts" / f"{name}.m", tmp_path)
    octave("\n".join(f"clear; global name; name = '{n}'; try, {n}; end" for n in names))
    for name in names:
        saved = scipy.io.loadmat(tmp_path / f"{name}.mat")
        request = read_problem(PROBLEMS / "scripts" / f"{name}.m").request
        del request["time"]
        assert_close(request, {field: saved[field] for field in "ABQRN" if field in saved})


@pytest.mark.parametrize("form", ["-text", "-v7"])
def test_systems_that_octave_saves_are_read(octave, tmp_path, form):
    octave(
        "sys = ss([0 1; -2 -3], [0; 1], eye(2), 0); Q = [1 0; 0 2]; R = 3;\n"
        f"save {form} plant sys Q R\n"
        f"G = tf(1, [1 -0.5], 0.1); W1 = tf([1 2], [3 1], 0.1); W2 = 4; save {form} loop G W1 W2"
    )
    plant = {"A": [[0, 1], [-2, -3]], "B": [[0], [1]], "Q": [[1, 0], [0, 2]], "R": [[3]]}
    assert read_problem(tmp_path / "plant").request == plant | {"time": "continuous"}
    loop = {"G": {"num": [1], "den": [1, -0.5]}, "W1": {"num": [1, 2], "den": [3, 1]}, "W2": 4}
    assert read_problem(tmp_path / "loop").request == loop | {"time": "discrete"}
