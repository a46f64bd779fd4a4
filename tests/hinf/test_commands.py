"""The commands on one problem or one job."""

import json
import re
import signal
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from hinf.console.display import claims
from hinf.console.flag_values import read_value
from tests.hinf.plants import OPTIMUM, PAPER, UNSTABILIZABLE, endless, hinf, spawn, write_json


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, service_url):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HINF_URL", service_url)
    write_json(tmp_path / "plant.json")


both = pytest.mark.parametrize("command", ["solve", "submit"])


def document(*arguments, **env):
    return json.loads(hinf(*arguments, "--json", **env).output)


def test_solve_and_submit_give_the_same_document():
    here, there = (document(c, "plant.json", "--method", "gs") for c in ("solve", "submit"))
    assert here.keys() == there.keys()
    assert here["result"] | {"seconds": 0} == there["result"] | {"seconds": 0}
    assert here["name"] == there["name"] == "plant"


@both
def test_the_text_gives_the_exact_gain_and_what_is_proved(command, tmp_path):
    run = hinf(command, "plant.json", "--save", "K.json")

    (row,) = json.loads((tmp_path / "K.json").read_text())["K"]
    assert "  ".join(map(repr, row)) in run.stdout
    assert f"J        {OPTIMUM}\n" in run.stdout
    assert "K stabilizes, and J < 7.35741" in run.stdout
    assert run.exit_code == 0


@given(st.floats(1e-300, 1e300))
def test_a_printed_bound_is_rounded_outward(bound):
    upper, lower = (Decimal(claim.split()[-1]) for claim in claims(bound, bound))
    assert lower <= Decimal(bound) <= upper < lower * Decimal("1.000002")


def test_a_flag_replaces_a_variable_which_replaces_the_file(tmp_path):
    write_json(tmp_path / "plant.json", METHOD="ns", max_iterations=1)
    runs = [((), {}), ((), {"HINF_METHOD": "gs"}), (("--method", "bfgs"), {"HINF_METHOD": "gs"})]
    methods = [
        document("solve", "plant.json", *flags, **env)["result"]["method"] for flags, env in runs
    ]
    assert methods == ["ns", "gs", "bfgs"]


def test_a_plant_that_does_not_state_its_time_domain_gets_a_note(tmp_path):
    (tmp_path / "lag.m").write_text("A = -1; B = 1; Q = 1; R = 1;")
    assert "--time continuous" in hinf("solve", "lag.m").stderr
    assert "note" not in hinf("solve", "lag.m", "--time", "discrete").stderr


def test_flags_set_the_time_domain_and_the_options(tmp_path):
    write_json(tmp_path / "lag.json", {"A": -1, "B": 1, "Q": 1, "R": 1})
    J = document("solve", "lag.json", "--time", "Continuous")["result"]["J"]
    assert pytest.approx(2**-0.5) == J  # the least of sqrt(1 + K²) / (1 + K)
    flags = "solve", "plant.json", "--method=gs", "--max-iterations=2"
    assert (
        document(*flags, "--option=preset=paper")["result"]["J"] != document(*flags)["result"]["J"]
    )


@both
def test_a_plant_may_be_given_in_flags_alone(command):
    plant = "--A", "[-1 0; 0 -2]", "--B=[1,0]", "--Q", "[[1, 0], [0, 0]]", "--R=1"
    found = document(command, *plant, "--time=continuous", "--gain-limit=0.5", "--mask=[1 0]")
    assert found["result"]["K"] == [[pytest.approx(0.5), 0]]
    assert found["result"]["J"] == pytest.approx(1.25**0.5 / 1.5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('{"num": [1], "den": [1, 2]}', {"num": [1], "den": [1, 2]}),
        ("kind=pid, Kp=[0, 5],Tf=.1", {"kind": "pid", "Kp": [0, 5], "Tf": ".1"}),
        ("[1  -2;3 4;]", [[1, -2], [3, 4]]),
        ("[1/(s + 1) 2]", ["1/(s + 1)", 2]),
        ("[0, -k / m; 1, 2]", [[0, "-k / m"], [1, 2]]),
        ("exp(-s)/(s+1)", "exp(-s)/(s+1)"),
        ("3", 3),
    ],
)
def test_a_flag_takes_json_or_a_short_form(text, value):
    assert read_value(text) == value


@both
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.json"], "absent.json: it cannot be opened"),
        (["plant.json", "--method", "bgfs"], "bfgs"),
        (["plant.json", "--tolerance", "nan"], "tolerance"),
        ([], "give a FILE"),
        (["plant.json", "--mask", "[[1 1 1]]"], "[1 2; 3 4]"),
        (["plant.json", "--option", "preset"], "preset=paper"),
        (["plant.json", "--save", "K.xlsx"], ".json, .mat, .npz, .csv"),
        (["plant.json", "--save", "./plant.json"], "is an input"),
        (["plant.json", "--report", "report.pdf"], "in .html"),
        (["plant.json", "--report", "absent/report.html"], "absent is not a folder"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(command, arguments, cause):
    run = hinf(command, *arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


@both
def test_a_failed_job_exits_with_1_and_still_has_a_report(command, tmp_path):
    write_json(tmp_path / "plant.json", UNSTABILIZABLE)
    run = hinf(command, "plant.json", "--save", "K.csv", "--report", "report.html")
    assert (run.exit_code, "stabilizing" in run.stdout) == (1, True)
    assert "stabilizing" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "K.csv").exists()


@both
def test_the_report_is_one_page_with_its_plots(command, tmp_path):
    hinf(command, "plant.json", "--method", "bfgs", "--report", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "7.35741" in page
    assert len(re.findall(r'<img[^>]* src="data:image/', page)) >= 3
    assert not re.search(r' src="(?!data:)', page)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("K.mat", scipy.io.loadmat),
        ("K.NPZ", lambda name: dict(np.load(name))),
        ("K.csv", lambda name: {"K": np.loadtxt(name, delimiter=",", ndmin=2)}),
    ],
)
def test_a_saved_gain_loses_no_digit(name, load):
    result = document("solve", "plant.json", "--save", name)["result"]
    saved = load(name)
    assert saved["K"].tolist() == result["K"]
    assert name == "K.csv" or saved["upper_bound"] == result["certificate"]["upper_bound"]


@both
def test_a_certificate_verifies_until_it_is_tampered_with(command, tmp_path):
    hinf(command, "plant.json", "--certificate", "proof.json")
    assert hinf("verify", "proof.json").exit_code == 0
    proof = json.loads((tmp_path / "proof.json").read_text())
    for change in ({"upper_bound": 7.3}, {"lower_bound": 7.4}, {"K": [[0, 0, 0]]}):
        run = hinf("verify", write_json(tmp_path / "forged.json", proof, **change))
        assert (run.exit_code, "does NOT hold" in run.stdout) == (1, True)
    silent = hinf("verify", write_json(tmp_path / "half.json", proof, upper_bound=None))
    assert "claims nothing about K" in silent.stdout


def test_a_proof_over_ranges_is_told_with_its_ranges(tmp_path):
    lag = {"A": "-a", "B": "b", "Q": 1, "R": 1, "time": "continuous"}
    file = write_json(tmp_path / "lag.json", lag, parameters={"a": [1, 2], "b": 1})
    solved = hinf("evaluate", file, "--K", "1", "--certificate", "proof.json").stdout
    assert "worst at a = 1\n" in solved and "stabilizes every plant in the ranges" in solved
    first, upper, lower = hinf("verify", "proof.json").stdout.splitlines()
    assert first == "The certificate holds over a in [1.0, 2.0]:"
    assert "every plant in the ranges, and J < 0.7" in upper and "a worst J below 0.70" in lower

    proof = json.loads((tmp_path / "proof.json").read_text())
    stable = {"goal": None, "part": "stable"}
    witnesses = [*proof["witnesses"], proof["witnesses"][0] | stable]
    half = write_json(tmp_path / "half.json", proof, upper_bound=None, witnesses=witnesses)
    assert "in the ranges, but no bound on its J" in hinf("verify", half).stdout


@pytest.mark.parametrize("name", ["K.mat", "K.npz", "K.csv"])
def test_a_saved_gain_is_told_from_a_certificate(name):
    hinf("solve", "plant.json", "--save", name)
    run = hinf("verify", name)
    assert (run.exit_code, "--certificate" in run.stderr) == (2, True)


def test_a_result_given_as_a_problem_gets_one_message(tmp_path):
    write_json(tmp_path / "job.json", document("solve", "plant.json", "--certificate", "p.json"))
    for name, cause in [("job.json", "a job's result"), ("p.json", "hinf verify")]:
        (message,) = hinf("solve", name).stderr.splitlines()
        assert cause in message


def test_a_list_shows_the_gap_as_the_job_does():
    job = document("submit", "plant.json")["id"]
    gap = re.search(r"gap +(\S+),", hinf("status", job).stdout)[1]
    assert re.search(rf"{job}.* {gap} ", hinf("list").stdout)


def test_what_is_no_certificate_exits_with_2(tmp_path):
    job = write_json(tmp_path / "job.json", document("solve", "plant.json"))
    assert "--certificate" in hinf("verify", job).stderr
    assert [hinf("verify", name).exit_code for name in (job, "plant.json", "absent")] == [2, 2, 2]


def test_a_job_left_running_can_be_listed_cancelled_and_read(tmp_path):
    write_json(tmp_path / "long.json", endless())
    job = hinf("submit", "long.json", "--no-wait").stdout.strip()
    assert document("status", job)["status"] in ("queued", "running")
    assert hinf("cancel", job).exit_code == 0
    assert hinf("status", job, "--wait").exit_code == 1
    row = hinf("list", "--status", "cancelled", "--limit", 1).stdout.splitlines()[1].split()
    assert (row[0], row[1], row[-1]) == (job, "cancelled", "long")
    assert document("list")["jobs"][0]["id"] == job
    assert hinf("status", "0" * 24).exit_code == 2


@both
def test_progress_shows_and_ctrl_c_keeps_the_best_gain(command, tmp_path):
    write_json(tmp_path / "long.json", endless())
    with spawn(command, "long.json", "--save", "K.npz") as process:
        assert any("J = " in line and "gap" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate()
    assert (process.returncode, "cancelled" in output) == (1, True)
    assert np.load("K.npz")["K"].shape == (5, 20)


def test_a_name_cannot_steer_the_terminal(tmp_path):
    run = hinf("solve", write_json(tmp_path / "a\x1b[2Jb.json", PAPER))
    assert "a\\x1b[2Jb" in run.stdout


@pytest.mark.parametrize("command", [["submit"], ["batch", "--out", "results"]])
def test_a_json_file_is_sent_without_loading_scipy(command):
    traced = [sys.executable, "-X", "importtime", "-m", "hinf", *command, "plant.json"]
    imports = subprocess.run(traced, check=True, capture_output=True, text=True).stderr
    assert ("httpx" in imports, "scipy" in imports) == (True, False)


@pytest.mark.parametrize(
    ("system", "content"),
    [
        ("1/(s^2+0.2*s+1)", None),
        ("num=[1],den=[1 0.2 1]", None),
        ("G.json", '{"num": [1], "den": [1, 0.2, 1]}'),
        ("G.json", '{"A": [[0, 1], [-1, -0.2]], "B": [0, 1], "C": [1, 0], "D": 0}'),
        ("G.m", "A = [0 1; -1 -0.2]; B = [0; 1]; C = [1 0]; D = 0;"),
        ("loop.json", '{"G": "1/(s^2+0.2*s+1)", "W1": 2}'),
    ],
)
def test_a_norm_is_printed_and_proved(system, content, tmp_path):
    if content:
        (tmp_path / system).write_text(content)
    run = hinf("norm", system, "--certificate", "proof.json")
    assert "J        5.025189\npeak at  0.9899495 rad/s, in continuous time" in run.stdout
    assert "J < 5.02519" in hinf("verify", "proof.json").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.mat"], "no file 'absent.mat'"),
        (["A=0.5,B=1,C=1"], 'set time to "discrete"'),
        (["1/(s-1)"], "a pole at 1"),
        (["1/(z-0.5)", "--time", "continuous"], "the system is discrete"),
    ],
)
def test_a_norm_that_cannot_be_given_exits_with_2(arguments, cause):
    run = hinf("norm", *arguments)
    assert (run.exit_code, cause in run.stderr) == (2, True)


@both
def test_a_pid_is_shown_by_its_gains(command, tmp_path):
    loop = "--G=1/(s+1)^2", "--W1=(s/2+1)/(s+0.01)", "--controller=kind=pi,Kp=2"
    run = hinf(command, *loop, "--max-iterations=5", "--save=K.json")
    gains = json.loads((tmp_path / "K.json").read_text())["pid"]
    assert f"Kp = 2, Ki = {gains['Ki']:.7g}" in run.stdout
    assert "time     continuous" in run.stdout and "margins  disk ±" in run.stdout


@both
def test_a_missed_requirement_fails_but_shows_and_saves_the_nearest(command, tmp_path):
    goals = '[{"kind": "gain", "outputs": [3]}, {"kind": "gain", "limit": 7}]'
    files = "--save=K.json", "--certificate=proof.json"
    run = hinf(command, "plant.json", "--goals", goals, "--max-iterations=20", *files)
    assert (run.exit_code, "failed (goals_impossible)" in run.stdout) == (1, True)
    assert re.search(r"goal 1 +NOT met: .*limit 7", run.stdout)
    assert np.shape(json.loads((tmp_path / "K.json").read_text())["K"]) == (1, 3)
    verdict = hinf("verify", "proof.json").stdout
    assert re.search(r"goal 1 \(gain\): .*no controller is below 7\.357.*NOT met", verdict)
