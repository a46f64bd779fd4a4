"""What a report says and draws, with no service."""

import io
import json
import re
import subprocess
import sys
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest

from service.pages.examples import EXAMPLES
from service.pages.report import render_report
from service.parsing import parse_request
from service.request_schema import EXAMPLE, EXAMPLE_GAIN
from solvers.run.results import StopReason
from tests.pages.jobs import Solved
from tests.pages.reading import HOSTILE, Page, decoded
from worker.records import Failure

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SEARCH = EXAMPLE | {"K0": EXAMPLE_GAIN, "method": "gs"}
OUTPUT_FEEDBACK = {
    "time": "continuous",
    "A": [[0, 0, 1, 0], [0, 0, 0, 1], [-2, 1, -0.1, 0], [1, -1, 0, -0.1]],
    "B": [0, 0, 1, 0],
    "B1": [0, 0, 0, 1],
    "C2": [[1, 0, 0, 0], [0, 0, 1, 0]],
    "Q": np.eye(4).tolist(),
    "R": 1,
    "max_iterations": 5,
}
SEVERAL_PLANTS = json.loads(EXAMPLES["Inverted pendulum: three lengths, sampled"]["request"])
SEVERAL_PLANTS |= {"goals": None, "gain_limit": 25, "max_iterations": 5}
LOOP = {"G": "1/(s+1)^3", "W1": "(s/2+0.3)/(s+0.001)", "W2": 0.1}
CART = json.loads(EXAMPLES["Cart and pole: poles and margins"]["request"])
UNFINISHED = {"status": "running", "finished_at": None, "result": None}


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


def test_a_search_has_its_labelled_plots(page):
    *_, gain, poles, convergence = page.plots.values()
    assert list(page.plots)[-3:] == ["Closed-loop gain", "Closed-loop poles", "Convergence"]
    assert {"iteration", "gap", "tolerance"} <= convergence
    assert {"start", "end", "lower bound", "frequency (rad/sample)"} <= gain
    assert {"start", "end", "boundary"} <= poles
    assert {"time (samples)", "x[0]", "u"} <= page.plots["Load disturbance"]


def test_the_plotted_gap_ends_within_the_proved_one(search):
    iterations, gaps = search.line("Convergence", "best so far")
    assert list(iterations) == list(range(search.result.iterations + 1))
    assert gaps[0] == pytest.approx(1 - 7.357414 / 8.9126, rel=1e-4)
    assert 0 < gaps.min() <= search.result.certificate.gap


@pytest.mark.parametrize("body", [SEARCH, OUTPUT_FEEDBACK, SEVERAL_PLANTS])
def test_the_plotted_curves_peak_at_the_first_and_the_last_norm(body):
    job = Solved(body)
    (_, start), (_, end) = job.lines("Closed-loop gain")
    assert start.max() == pytest.approx(job.trace[0]["J"], rel=0.03)
    assert end.max() == pytest.approx(job.result.J, rel=0.03)
    assert job.levels("Closed-loop gain") == {"lower bound": job.result.certificate.lower_bound}


def test_the_plotted_poles_are_the_closed_loops(search):
    poles = search.panels["Closed-loop poles"].plot.poles
    A, B = np.array(EXAMPLE["A"]), np.array(EXAMPLE["B"])
    for label, K in {"start": EXAMPLE_GAIN, "end": search.result.K}.items():
        assert np.poly(poles[label]) == pytest.approx(np.poly(A - B @ K), abs=1e-9)


def test_a_pid_is_shown_beside_what_any_controller_could_reach():
    job = Solved(LOOP | {"controller": "pid", "max_iterations": 10})
    page, pid = job.page(), job.result.pid
    for name in ("Kp", "Ki", "Kd", "Tf"):
        assert f"{name} {pid[name]:#.8g}" in page.text
    assert "u = (Kp + Ki/s + Kd·s/(Tf·s + 1))" in page.text
    floor = float(page.number_after("of any order, has a J below"))
    assert floor == pytest.approx(Solved(LOOP).result.J, rel=0.02)
    assert "With a PID, even the best may be well above" in page.text
    assert f"±{job.result.margins['phase_deg']:.3g}°" in page.text


def test_a_gentler_gain_is_advised_and_can_be_saved():
    job = Solved(CART | {"goals": None, "B1": None, "names": None})
    page = job.page()
    assert "Advice. K has entries up to" in page.text
    assert "`" not in page.text
    saved = [decoded(a["href"]) for a in page.find("a") if "gentler" in a.get("download", "")]
    gains = [np.loadtxt(io.StringIO(text), delimiter=",", ndmin=2) for text in saved]
    np.testing.assert_array_equal(gains, [gentler["K"] for gentler in job.result.gentler])
    assert "Convergence" not in page.plots


def test_a_missed_goal_is_shown_against_its_limit_with_the_controller():
    goals = [{"kind": "gain", "of": "T", "limit": 2}, {"kind": "gain", "of": "S", "limit": 1.05}]
    job = Solved(LOOP | {"K": 2, "goals": goals})
    text, (_, missed) = job.words(), job.result.goals
    assert "Why it failed" in text
    assert re.search(r"≤ 2 reached [^≤]* met 1 .* ≤ 1.05 reached 1.6667, proved < .* not met", text)
    title = f"Goal 1: {missed['label']}"
    assert job.lines(title)[0][1].max() == pytest.approx(missed["value"], rel=1e-3)
    assert job.levels(title) == {"limit": 1.05}
    assert "So K is optimal" not in text


def test_names_with_markup_stay_text_in_tables_and_in_plots():
    names = {"x": ["$x^$", "_<b>&amp;", "角度", "$a$ \\q"], "u": [HOSTILE], "w": ["<i>", "$w_1$"]}
    goals = [{"kind": "gain", "inputs": ["<i>"]}]
    job = Solved(CART | {"names": names, "goals": goals, "K": [-18, -27, 146, 26]})
    page = job.page()
    assert set(names["x"]) <= page.plots["Step in <i>"]
    assert all(name in page.text for signal in names.values() for name in signal)
    assert not {"b", "i"} & {tag for tag, _ in page.tags}
    assert len(page.find("script")) == 2


def test_a_record_of_the_first_release_has_its_report(search):
    kept = "K J method stop_reason iterations evaluations seconds peak_frequency norms warnings"
    result = {name: search.document["result"][name] for name in [*kept.split(), "certificate"]}
    text = search.words(result=result)
    assert "So K is optimal" in text
    assert "Open loop" in text
    assert "Disk margin" not in text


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
    text = Solved(SEARCH | {"max_iterations": 0}).words()
    assert "Not proved. That K is optimal: another controller may lower J by up to 18%." in text


def test_output_feedback_in_continuous_time_has_its_own_words():
    page = Solved(OUTPUT_FEEDBACK).page()
    assert "With static output feedback, even the best may be well above" in page.text
    assert "u = −Ky" in page.text
    assert "left of the imaginary axis" in page.text
    assert "frequency (rad/s)" in page.plots["Closed-loop gain"]


def test_several_sampled_plants_show_each_norm_and_what_sampling_leaves_out():
    job = Solved(SEVERAL_PLANTS)
    text = job.words()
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
    assert "No linear controller" not in page.text


def test_a_result_without_a_proof_claims_nothing(search):
    text = search.words(result=search.document["result"] | {"certificate": None})
    assert "Proved." not in text
    assert "Not proved. That K stabilizes" in text


def test_estimates_are_not_passed_off_as_gaps():
    page = Solved(SEARCH | {"method": "Model_Free_NS", "max_iterations": 2}).page()
    assert "estimate of J" in page.plots["Convergence"]


def test_an_evaluation_has_no_convergence():
    page = Solved(EXAMPLE | {"K": EXAMPLE_GAIN}).page()
    assert "Convergence" not in page.plots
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
    text = search.words(result=search.document["result"] | {"stop_reason": reason})
    assert text.partition("succeeded")[2].partition("J, the H∞ norm")[0].strip()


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
    assert {"Closed-loop gain", "Closed-loop poles"} < set(Solved(plant).page().plots)


def test_a_long_noisy_trace_makes_a_small_file(search):
    noise = 8 + np.random.default_rng(0).random(200_000)
    page = search.page([{"iteration": i, "J": J} for i, J in enumerate(noise)])
    assert "199,999 iterations" in page.text
    assert len(page.html) < 500_000


def test_a_large_running_job_shows_a_corner_of_its_gain_and_puts_off_the_costly_plots(search):
    identity = np.eye(120)
    large = parse_request({name: (identity / 2).tolist() for name in "ABQR"})
    progress = {"iteration": 0, "J": 1.0, "K": identity.tolist()}
    document = search.document | UNFINISHED | {"progress": progress}
    page = Page(render_report(document, large.problem, large.settings, [], None))
    assert "K is 120×120, and this is its top left corner." in page.text
    assert page.html.count('<th scope="row"') == 12
    assert "they wait for the job's end" in page.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "unwanted"), [("service.pages.report", "fastapi"), ("service.app", "matplotlib")]
)
def test_neither_side_pays_for_the_others_imports(module, unwanted):
    probe = f"import sys, {module}; sys.exit({unwanted!r} in sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)
