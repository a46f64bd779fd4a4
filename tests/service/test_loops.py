"""Loops over HTTP, judged on the plant that python-control builds from the same request."""

import control
import numpy as np
import pytest

from solvers import verify_certificate
from tests import corpus
from tests.service.calls import faults, solve

FREQUENCIES = np.geomspace(1e-6, 1e5, 40_000)


def response(written, channels=1):
    """At each of the frequencies, along the first axis."""
    if isinstance(written, dict):
        written = control.tf(written["num"], written["den"])
    elif isinstance(written, str):
        written = eval(written.replace("^", "**"), {"s": control.tf("s")})
    elif not isinstance(written, control.LTI):
        written = control.tf(written, 1)
    values = np.moveaxis(written(1j * FREQUENCIES, squeeze=False), -1, 0)
    return values * np.eye(channels) if written.issiso() else values


def swept_norm(body, result):
    """With the true dead time. A PID is built from its gains."""
    G = response(body["G"]) * np.exp(-1j * FREQUENCIES * body.get("delay", 0))[:, None, None]
    if pid := result["pid"]:
        K = response("{Kp} + {Ki}/s + {Kd}*s/({Tf}*s + 1)".format(**pid))
    else:
        K = response(control.ss(*(result["controller"][name] for name in "ABCD")))
    p, m = G.shape[1:]
    S = np.linalg.inv(np.eye(p) + G @ K)
    load = S @ G @ response(body.get("Wd", 0), m)
    e, y = np.dstack([S, -load]), np.dstack([np.eye(p) - S, load])
    signals = {"W1": e, "W2": K @ e, "W3": y}
    z = np.hstack([response(body.get(name, 0), x.shape[1]) @ x for name, x in signals.items()])
    return np.linalg.svd(z, compute_uv=False).max()


@pytest.mark.corpus
@pytest.mark.parametrize("name", corpus.names("loops"))
def test_each_published_loop_comes_within_a_percent_of_the_best_known(api, name):
    body, expected = corpus.request("loops", name), corpus.expected("loops")[name]
    job = solve(api, body)
    result, certificate = job["result"], api.get(f"/jobs/{job['id']}/certificate").json()
    assert verify_certificate(certificate) == []
    assert certificate["upper_bound"] <= 1.01 * (expected.get("reached") or expected["baseline_J"])
    assert swept_norm(body, result) == pytest.approx(result["J"], rel=1e-3)
    if "reached" in expected:
        assert result["stop_reason"] == "optimal"


def test_a_mistake_in_a_text_is_pointed_at(api):
    body = {"W1": 1, "plants": [{"G": "1/(s+1)"}, {"G": [["1/(s+1"]]}]}
    found = faults(api.post("/synthesize", json=body))
    assert 'column 3 of "1/▸(s+1"' in found["/plants/1/G/0/0"]


def test_a_controller_is_evaluated_as_a_text(api):
    body = {"G": "1/(s+1)^2", "W1": "(s/2+1)/(s+0.01)", "W2": 0.1, "K": "2 + 1/s"}
    result = solve(api, body, "/evaluate")["result"]
    expected = swept_norm(body, {"pid": {"Kp": 2, "Ki": 1, "Kd": 0, "Tf": 1}})
    assert result["J"] == pytest.approx(expected, rel=1e-5)
