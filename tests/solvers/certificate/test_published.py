"""The published plants, and a checker that works in 100 digits and shares no code with ours."""

import json
from functools import cache

import numpy as np
import pytest

from benchmarks.plants import reweighted
from solvers import make_problem, verify_certificate
from solvers.certificate import Prover
from tests import corpus
from tests.solvers.certificate.cases import (
    TIMES,
    as_json,
    evaluated,
    general_request,
    random_request,
    solved,
)
from tests.solvers.norm.loops import gain_at

pytestmark = pytest.mark.corpus


def plant(folder, name):
    return {key: value for key, value in corpus.request(folder, name).items() if key != "name"}


def assert_holds(request, certificate):
    document = as_json(certificate.document())
    assert certificate.upper_bound is not None
    assert verify_certificate(document) == []
    assert corpus.independent_faults(as_json(request), document) == []


@cache
def core(name, random_weights):
    request = reweighted(plant("core", name)) if random_weights else plant("core", name)
    return request, solved(request).certificate


@pytest.mark.parametrize("name", corpus.names("core"))
def test_the_bounds_of_a_core_plant_hold_and_agree_with_the_known_ones(name):
    request, certificate = core(name, False)
    assert_holds(request, certificate)
    known = corpus.expected("core")[name]
    assert known["lower"] < certificate.upper_bound
    assert certificate.lower_bound <= (known["upper"] or np.inf)


@pytest.mark.parametrize("name", corpus.names("core"))
def test_the_bounds_hold_with_random_weights(name):
    assert_holds(*core(name, True))


@pytest.mark.parametrize(("random_weights", "least"), [(False, 105), (True, 103)])
def test_nearly_every_core_plant_is_proved_optimal(random_weights, least):
    assert sum(core(name, random_weights)[1].optimal for name in corpus.names("core")) >= least


def test_every_baseline_gain_for_output_feedback_has_a_tight_upper_bound(subtests):
    for name, baseline in corpus.expected("output-feedback").items():
        if baseline["baseline_K"]:
            with subtests.test(name):
                request = plant("output-feedback", name)
                result = evaluated(request, baseline["baseline_K"])
                assert_holds(request, result.certificate)
                # On four plants the baseline's norm has missed the highest peak of its own gain.
                (model,) = make_problem(**request).plants
                reached = max(
                    baseline["baseline_J"], gain_at(model, result.K, result.peak_frequency)
                )
                assert result.certificate.upper_bound == pytest.approx(reached, rel=1e-5, abs=1e-15)


def test_every_awkward_plant_is_proved_optimal(subtests):
    for name, case in json.loads((corpus.PROBLEMS / "awkward.json").read_text()).items():
        if "J" in case:
            with subtests.test(name):
                given = {key.upper(): value for key, value in case["request"].items()}
                result = solved({key: np.array(given[key], float) for key in "ABQR"})
                assert result.stop_reason == "optimal"
                assert case["J"] == pytest.approx(result.J, rel=1e-6)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("D11", [False, True])
def test_the_checker_accepts_a_general_plant(time, D11):
    request = general_request(0, time, D11=D11)
    assert_holds(request, solved(request).certificate)


@pytest.mark.parametrize(
    "change",
    [
        {"time": "continuous", "sample_time": 0.1},
        {"plants": [{}]},
        {"plants": [{}, {"R": 2 * np.eye(2)}], "gain_limit": 5, "mask": 1 - np.eye(2, 5)},
        {"C2": np.eye(5), "D21": 0.1 * np.eye(5)},
        {"Q": np.outer(np.arange(5) / 7, np.arange(5) / 7)},
    ],
    ids=lambda change: ", ".join(change),
)
def test_the_checker_accepts_each_kind_of_request(change):
    request = random_request(0) | change
    assert_holds(request, solved(request, max_iterations=30).certificate)


def known_bounds():
    """For each plant, a lower bound for every controller, and the J of some controller."""
    for folder, file in (("output-feedback", "orders"), ("dynamic", "expected")):
        known = json.loads((corpus.PROBLEMS / f"{folder}.{file}.json").read_text())
        for name, row in known.items():
            yield name, plant(folder, name), row["lower"] or 0.0, row["reached"]


def test_the_modes_of_every_published_plant_prove_at_least_the_known_bound(subtests):
    for name, request, lower, reached in known_bounds():
        with subtests.test(name):
            problem = make_problem(**request)
            nothing = [lambda level: None]
            certificate = Prover(problem, 1e-6).certify(np.zeros(problem.gain_shape), [1], nothing)
            # `reached` is a norm in floating point: that of NN16 is 2e-7 below its optimum.
            assert lower - 1e-6 * reached <= (certificate.lower_bound or 0) <= reached * (1 + 1e-6)
            document = as_json(certificate.document())
            assert verify_certificate(document) == []
            if len(request["A"]) <= 10:
                assert corpus.independent_faults(request, document) == []
