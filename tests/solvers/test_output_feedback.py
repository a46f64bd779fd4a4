"""A share of the published output-feedback plants, against BFGS on SLICOT's norm.

`benchmarks.output_feedback` runs them all.
"""

from collections import Counter

import pytest

from benchmarks import slicot
from benchmarks.output_feedback import NEGLIGIBLE, reordered, solve, standing
from solvers import Settings, make_problem
from tests import corpus
from tests.solvers.certificate.cases import as_json
from tests.solvers.norm.loops import gain_at

pytestmark = pytest.mark.corpus

EFFORT = Settings(max_iterations=2000, time_limit=600)
"""About what ten seconds allow, on whatever machine."""
EVERY = 5


def assert_true_claims(request, result):
    (plant,) = make_problem(**request).plants
    # AB13DD can miss a peak, but the response at our own peak frequency cannot be too high.
    reference = max(slicot.norm(plant, result.K), gain_at(plant, result.K, result.peak_frequency))
    assert pytest.approx(reference, rel=1e-6, abs=NEGLIGIBLE) == result.J
    assert result.certificate.upper_bound >= result.J
    certificate = as_json(result.certificate.document())
    assert corpus.independent_faults(as_json(request), certificate) == []


def test_nine_in_ten_plants_match_the_baseline_and_every_claim_holds(subtests):
    """Every other one has its states reordered."""
    standings, share = Counter(), sorted(corpus.expected("output-feedback").items())[::EVERY]
    for index, (name, known) in enumerate(share):
        request = corpus.request("output-feedback", name)
        del request["name"]
        request = reordered(request, seed=1) if index % 2 else request
        result = solve(request, EFFORT)
        standings[standing(result.J if result else float("inf"), known["baseline_J"])] += 1
        if result:
            with subtests.test(name):
                assert_true_claims(request, result)
    assert standings["worse"] <= 0.1 * (standings.total() - standings["no baseline"])
    assert standings["better"] >= 5 / EVERY
