"""What a report says and draws, with no service."""

import io
import json
import subprocess
import sys
from fractions import Fraction
from typing import get_args
from unittest import mock

import numpy as np
import pytest

from service.in_process import run_job
from service.pages import plots
from service.pages.examples import EXAMPLES
from service.pages.report import render_report
from service.parsing import parse_evaluation, parse_request
from service.request_schema import EXAMPLE, EXAMPLE_GAIN
from solvers.run.results import StopReason
from tests.pages.reading import HOSTILE, Page, decoded
from worker.records import Failure

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SEARCH = EXAMPLE | {"K0": EXAMPLE_GAIN, "method": "gs"}
_, OUTPUT_FEEDBACK, SEVERAL_PLANTS = (
    json.loads(text) | {"max_iterations": 5} for text in EXAMPLES.values()
)
TITLES = ["Convergence", "Closed-loop gain", "Closed-loop poles"]
UNFINISHED = {"status": "running", "finished_at": None, "result": None}


class Solved:
    def __init__(self, body):
        self.request = (parse_evaluation if "K" in body else parse_request)(body)
        steps = []
        self.document, self.result = run_job(self.request, on_progress=steps.append)
        self.trace = [step.iterate.document() for step in steps]
        self.start = steps[0].K if steps else None

    def page(self, trace=None, **changes):
        problem, settings = self.request.problem, self.request.settings
        document = self.document | changes
        return Page(render_report(document, problem, settings, trace or self.trace, self.start))

    def plotted(self, plot):
        """The arguments that one of the plots is drawn from."""
        with mock.patch.object(plots, plot, return_value="") as drawn:
            self.page()
        return drawn.call_args.args


@pytest.fixture(scope="module")
def search():
    return Solved(SEARCH)


@pytest.fixture(scope="module")
def page(search):
    return search.page()


def test_it_states_no_more_than_the_certificate_proves(search, page):
    proof = search.result.certificate
    assert 0 <= Fraction(page.number_after("its J is below")) - Fraction(proof.upper_bound) < 1e-7
    assert 0 <= Fraction(proof.lower_bound) - Fraction(page.number_after("has a J below")) < 1e-7
    assert "K is optimal, to within the tolerance of 1e-6." in page.text
    assert "Not proved" not in page.text


def test_it_shows_the_gain_and_holds_every_digit_of_it(search, page):
    assert " ".join(f"{entry:#.8g}" for entry in search.result.K[0]) in page.text
    (link,) = [a["href"] for a in page.find("a") if "download" in a]
    saved = np.loadtxt(io.StringIO(decoded(link)), delimiter=",", ndmin=2)
    assert np.array_equal(saved, search.result.K)


def test_it_has_three_labelled_plots(page):
    assert list(page.plots) == TITLES
    convergence, gain, poles = page.plots.values()
    assert {"iteration", "gap", "tolerance"} <= convergence
    assert {"start", "end", "lower bound", "frequency (rad/sample)"} <= gain
    assert {"start", "end", "boundary"} <= poles


def test_the_plotted_gap_ends_within_the_proved_one(search):
    iterations, gaps, *_ = search.plotted("convergence")
    assert list(iterations) == list(range(search.result.iterations + 1))
    assert gaps[0] == pytest.approx(1 - 7.357414 / 8.9126, rel=1e-4)
    assert 0 < gaps.min() <= search.result.certificate.gap


@pytest.mark.parametrize("body", [SEARCH, OUTPUT_FEEDBACK, SEVERAL_PLANTS])
def test_the_plotted_curves_peak_at_the_first_and_the_last_norm(body):
    job = Solved(body)
    _, _, curves, levels = job.plotted("response")
    assert curves["start"].max() == pytest.approx(job.trace[0]["J"], rel=0.03)
    assert curves["end"].max() == pytest.approx(job.result.J, rel=0.03)
    assert levels == {"lower bound": job.result.certificate.lower_bound}


def test_the_plotted_poles_are_the_closed_loops(search):
    (poles,) = search.plotted("pole_map")
    A, B = np.array(EXAMPLE["A"]), np.array(EXAMPLE["B"])
    for label, K in {"start": EXAMPLE_GAIN, "end": search.result.K}.items():
        assert np.poly(poles[label]) == pytest.approx(np.poly(A - B @ K), abs=1e-9)


def test_it_refers_to_nothing_outside_itself(page):
    sources = [attributes.get("src") for _, attributes in page.tags if "src" in attributes]
    sources += [link["href"] for link in page.find("link")]
    assert all(source.startswith("data:") for source in sources)
    assert "default-src 'none'" in page.find("meta")[1]["content"]


def test_what_users_wrote_stays_text(search, page):
    result = search.document["result"] | {"warnings": [HOSTILE]}
    error = {"code": "synthesis_failed", "detail": HOSTILE}
    hostile = search.page(name=HOSTILE, result=result, error=error)
    assert hostile.text.count(HOSTILE) == 4  # the name is the title too
    for tag in ("script", "img"):
        assert len(hostile.find(tag)) == len(page.find(tag))


def test_a_search_cut_short_is_not_called_optimal():
    text = Solved(SEARCH | {"max_iterations": 0}).page().text
    assert "Not proved. That K is optimal: another gain may lower J by up to 18%." in text


def test_output_feedback_in_continuous_time_has_its_own_words():
    page = Solved(OUTPUT_FEEDBACK).page()
    assert "with output feedback, even the best gain may be well above it" in page.text
    assert "u = −Ky" in page.text
    assert "left of the imaginary axis" in page.text
    assert "frequency (rad/s)" in page.plots["Closed-loop gain"]


def test_several_sampled_plants_show_each_norm_and_what_sampling_leaves_out():
    job = Solved(SEVERAL_PLANTS)
    text = job.page().text
    assert "K stabilizes every plant" in text
    assert " ".join(f"{norm:#.8g}" for norm in job.result.norms) in text
    assert "nothing of the cost between samples" in text


def test_without_a_lower_bound_it_plots_the_norm_and_claims_no_floor(search):
    result = search.document["result"]
    bounds = result["certificate"] | {"lower_bound": None, "gap": None, "optimal": False}
    page = search.page(result=result | {"certificate": bounds})
    assert "J" in page.plots["Convergence"]
    assert "lower bound" not in page.plots["Closed-loop gain"]
    assert "Lower bound not proved" in page.text
    assert "No stabilizing gain has" not in page.text


def test_a_result_without_a_proof_claims_nothing(search):
    text = search.page(result=search.document["result"] | {"certificate": None}).text
    assert "Proved." not in text
    assert "Not proved. That K stabilizes" in text


def test_estimates_are_not_passed_off_as_gaps():
    page = Solved(SEARCH | {"method": "Model_Free_NS", "max_iterations": 1}).page()
    assert "estimate of J" in page.plots["Convergence"]


def test_an_evaluation_has_no_convergence():
    page = Solved(EXAMPLE | {"K": EXAMPLE_GAIN}).page()
    assert list(page.plots) == TITLES[1:]
    assert "only evaluated" in page.text


def test_a_running_job_shows_its_best_gain_as_unproved(search):
    page = search.page(**UNFINISHED)
    assert "now" in page.plots["Closed-loop gain"]
    assert "Not proved. That K stabilizes" in page.text
    assert "its J is below" not in page.text


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ("queued", "Waiting for a worker"),
        ("running", "No stabilizing gain yet"),
        ("cancelled", "It ended without a gain"),
    ],
)
def test_a_job_with_no_gain_says_where_it_stands(search, status, words):
    page = search.page(status=status, progress=None, result=None)
    assert f"{status} {words}" in page.text
    assert not page.plots


@pytest.mark.parametrize("code", get_args(Failure))
def test_every_failure_is_explained_with_a_remedy(search, code):
    error = {"code": code, "detail": "The cause."}
    page = search.page(status="failed", progress=None, result=None, error=error)
    assert page.text.partition("Why it failed The cause.")[2].partition("The job")[0].strip()


@pytest.mark.parametrize("reason", sorted(set(get_args(StopReason)) - {"evaluated"}))
def test_every_reason_to_stop_has_its_sentence(search, reason):
    with mock.patch.object(plots, "_svg", return_value=""):
        page = search.page(result=search.document["result"] | {"stop_reason": reason})
    assert page.text.partition("succeeded")[2].partition("J, the H∞ norm")[0].strip()


@pytest.mark.parametrize(
    "plant",
    [
        {"A": 0.5, "B": 1, "C1": 0, "K": 0},
        {"A": 1, "B": 1, "Q": 1, "R": 1, "K": 1},
        {"time": "continuous", "A": -1, "B": 1, "C1": -1, "D11": 2, "K": 0},
        {"time": "continuous", "A": [[0, 1], [0, 0]], "B": [0, 1], "C1": [1, 0], "K": [1, 1e5]},
    ],
    ids=["no cost", "deadbeat", "peak at infinity", "stiff"],
)
def test_degenerate_loops_are_drawn(plant):
    assert list(Solved(plant).page().plots) == TITLES[1:]


def test_a_long_noisy_trace_makes_a_small_file(search):
    noise = 8 + np.random.default_rng(0).random(200_000)
    page = search.page([{"iteration": i, "J": J} for i, J in enumerate(noise)])
    assert "199,999 iterations" in page.text
    assert len(page.html) < 500_000


def test_a_large_running_job_shows_a_corner_of_its_gain_and_puts_off_the_costly_plot(search):
    identity = np.eye(120)
    large = parse_request({name: (identity / 2).tolist() for name in "ABQR"})
    progress = {"iteration": 0, "J": 1.0, "K": identity.tolist()}
    document = search.document | UNFINISHED | {"progress": progress}
    page = Page(render_report(document, large.problem, large.settings, [], None))
    assert "K is 120×120, and this is its top left corner." in page.text
    assert len(page.find("tr")) == 13
    assert "it is drawn when the job ends" in page.text


@pytest.mark.parametrize(
    ("module", "unwanted"), [("service.pages.report", "fastapi"), ("service.app", "matplotlib")]
)
def test_neither_side_pays_for_the_others_imports(module, unwanted):
    probe = f"import sys, {module}; sys.exit({unwanted!r} in sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)
