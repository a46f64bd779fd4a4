"""A saved controller closes the same loop wherever it is loaded."""

import json
import shutil
import subprocess
from functools import cache

import control
import numpy as np
import pytest
import scipy.io

import hinf
from hinf.client.documents import read_job
from tests.hinf.plants import hinf as command
from tests.hinf.plants import write_json

LOOP = {"G": "1/((s-1)*(0.1*s+1))", "W1": "(s/2+1)/(s+0.01)", "W2": 0.1}
DESIGNS = {
    "full": {},
    "pi": {"controller": "pi"},
    "static": {"controller": 0},
    "sampled": {"sample_time": 0.02},
    "sampled_static": {"sample_time": 0.02, "controller": 0},
}


@cache
def designed(name):
    return hinf.synthesize(LOOP | DESIGNS[name], max_iterations=30)


def growth(K):
    """Of the loop that K closes in negative feedback, as python-control finds it."""
    G = control.ss(control.tf(1, np.polymul([1, -1], [0.1, 1])))
    poles = control.feedback((control.c2d(G, K.dt) if K.dt else G) * K).poles()
    return np.abs(poles).max() - 1 if K.dt else poles.real.max()


@pytest.mark.parametrize("name", ["full", "sampled"])
def test_python_closes_the_loop_from_json_and_from_mat(name, tmp_path):
    result = designed(name)
    for suffix in ("json", "mat"):
        result.save(tmp_path / f"K.{suffix}")
    saved = json.loads((tmp_path / "K.json").read_text())
    struct = scipy.io.loadmat(tmp_path / "K.mat")["controller"][0, 0]
    from_json = control.ss(*map(saved["controller"].get, "ABCD"), saved["sample_time"] or 0)
    from_mat = control.ss(*(struct[part] for part in "ABCD"), struct["Ts"].item())
    assert growth(from_json) == growth(from_mat) == growth(result.to_control()) < 0
    assert (saved["time"], "negative feedback" in saved["convention"]) == (result.time, True)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_closes_the_loop_from_a_script_and_from_mat(tmp_path):
    script = "pkg load control; G0 = ss(tf(1, conv([1 -1], [0.1 1])));"
    for name in DESIGNS:
        for suffix in ("m", "mat"):
            designed(name).save(tmp_path / f"saved_{name}.{suffix}")
        script += f"""
            saved_{name}; held = load('saved_{name}.mat');
            assert(isequal(held.controller, controller) && isequal(held.K, K));
            if controller.Ts, p = abs(pole(feedback(c2d(G0, controller.Ts) * Ksys))) - 1;
            else, p = real(pole(feedback(G0 * Ksys))); end
            printf('%.15g\\n', max(p));
        """
    run = ["octave", "--no-gui", "--norc", "--quiet", "--eval", script]
    printed = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True, check=False)
    expected = [growth(designed(name).to_control()) for name in DESIGNS]
    assert list(map(float, printed.stdout.split())) == pytest.approx(expected), printed.stderr


@pytest.mark.parametrize("suffix", ["json", "mat", "m", "npz", "csv"])
def test_the_command_evaluates_what_was_saved_with_every_digit(suffix, tmp_path):
    result, problem = designed("pi"), write_json(tmp_path / "loop.json", LOOP)
    result.save(saved := tmp_path / f"K.{suffix}")
    again = json.loads(command("evaluate", problem, "--K", saved, "--json").stdout)["result"]
    assert (again["K"], again["J"]) == (result.K.tolist(), pytest.approx(result.J))
    saved.write_bytes(saved.read_bytes()[:7])
    assert "holds no K" in command("evaluate", problem, "--K", saved).stderr


def test_a_document_of_the_first_release_still_reads_prints_and_saves(tmp_path, request):
    answers = request.config.rootpath / "tests/system/format_1/answers.json"
    jobs = json.loads(answers.read_text("utf-8"))["/jobs"]["jobs"]
    result = next(read_job(job).result for job in jobs if job["status"] == "succeeded")
    assert (result.order, result.time, result.to_control().dt) == (0, None, None)
    assert result.controller.D.tolist() == result.K.tolist()
    assert "K stabilizes" in str(result)
    for suffix in ("json", "mat", "m", "npz", "csv"):
        result.save(tmp_path / f"K.{suffix}")
    assert np.load(tmp_path / "K.npz")["controller_D"].tolist() == result.K.tolist()
