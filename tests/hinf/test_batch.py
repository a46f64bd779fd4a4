import csv
import json
import os
import pty
import signal
import termios
from pathlib import Path

import httpx
import numpy as np
import pytest

from hinf import Client
from hinf.batches.journal import NAME
from hinf.batches.summary import as_text
from tests.hinf.plants import ARRAYS, OPTIMUM, UNSTABILIZABLE, endless, hinf, spawn, write_json
from tests.stack import eventually

IN, OUT = Path("in"), Path("out")


@pytest.fixture(autouse=True)
def new_jobs(tmp_path, monkeypatch, service_url):
    """Counts the jobs that the service has taken since the test began."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HINF_URL", service_url)
    with Client() as client:
        marker = client.submit(ARRAYS).id
        yield lambda: [job.id for job in client.jobs(limit=30)].index(marker)


def batch(*arguments):
    return hinf("batch", *(arguments or [IN]), "--out", OUT)


def summary():
    with (OUT / "summary.csv").open(encoding="utf-8-sig", newline="") as table:
        return {Path(row["file"]).as_posix(): row for row in csv.DictReader(table)}


def statuses():
    return {file: row["status"] for file, row in summary().items()}


def test_a_folder_of_mixed_formats_gives_a_document_and_a_row_for_each():
    write_json(IN / "a.json")
    np.savez(IN / "b.npz", **ARRAYS)
    (IN / "c").mkdir()
    for name, matrix in ARRAYS.items():
        np.savetxt(IN / "c" / f"{name}.csv", matrix, delimiter=",")
    write_json(IN / "d.txt")
    (IN / "README.md").write_text("Some plants.")
    run = batch(IN, IN / "a.json", IN / "c")
    assert (run.exit_code, run.stdout) == (0, f"4 succeeded; see {OUT / 'summary.csv'}\n")
    assert "skipped in/README.md" in run.stderr
    assert "[4/4]" in run.stderr
    assert [row["result"] for row in summary().values()] == [f"{stem}.json" for stem in "abcd"]
    for row in summary().values():
        J = json.loads((OUT / row["result"]).read_text())["result"]["J"]
        assert (float(row["J"]), round(J, 6)) == (J, OPTIMUM)


def test_a_bad_file_is_a_row_with_its_reason_and_the_others_run():
    write_json(IN / "bad.json", B=[[1], [0]])
    (IN / "broken.m").write_text("A = rand(3)")
    write_json(IN / "fails.json", UNSTABILIZABLE)
    write_json(IN / "good.json")
    assert batch(IN, "absent.json").exit_code == 1
    rows = list(summary().values())
    assert [row["status"] for row in rows] == [
        "invalid",
        "invalid",
        "failed",
        "succeeded",
        "invalid",
    ]
    for row, reason in zip(rows, ["3 rows", "line 1", "stabilizing", "", "opened"], strict=True):
        assert reason in row["reason"]


def test_equal_stems_overwrite_nothing_and_keep_their_files():
    write_json(OUT / "x.json", {"mine": True})
    write_json(Path("b/x.json"), R=2)
    write_json(Path("c/X.json"), R=3)
    batch("b", "c")
    first = summary()
    write_json(Path("a/x.json"))
    batch("a", "b", "c")
    assert first.items() < summary().items()
    assert [row["result"] for row in summary().values()] == ["x-4.json", "x-2.json", "X-3.json"]
    assert json.loads((OUT / "x.json").read_text()) == {"mine": True}


def test_results_are_never_written_among_the_inputs():
    before = write_json(OUT / "a.json").read_text()
    assert [batch(path).exit_code for path in (OUT, OUT / "a.json")] == [2, 2]
    assert (OUT / "a.json").read_text() == before


def test_only_what_has_changed_is_solved_again(new_jobs):
    for name in "abc":
        write_json(IN / f"{name}.json")
    batch()
    before = summary()
    write_json(IN / "a.json", R=2)
    (IN / "b.json").write_text((IN / "b.json").read_text() + "\n\n")
    (OUT / "c.json").write_text('{"id": ')
    assert batch().exit_code == 0
    assert [row == before[file] for file, row in summary().items()] == [False, True, True]
    assert new_jobs() == 4
    batch(IN, "--method", "bfgs")
    assert {row["method"] for row in summary().values()} == {"bfgs"}


def test_a_mistyped_flag_costs_no_result(new_jobs):
    write_json(IN / "a.json")
    batch()
    before = (OUT / "a.json").read_text()
    assert batch(IN, "--method", "bgfs").exit_code == 1
    assert (OUT / "a.json").read_text() == before
    assert (batch().exit_code, new_jobs()) == (0, 1)


def test_a_full_queue_is_waited_out(monkeypatch):
    def send_until_full(client, request):
        if request.method == "POST" and any(posts) and not (OUT / "a.json").exists():
            return httpx.Response(429, json={"detail": "full"})
        posts.append(request.method == "POST")
        return send(client, request)

    for name in "ab":
        write_json(IN / f"{name}.json")
    send, posts = httpx.Client.send, []
    monkeypatch.setattr(httpx.Client, "send", send_until_full)
    monkeypatch.setattr("hinf.client.exchange.LONGEST_PAUSE", 0)
    assert (batch().exit_code, sum(posts)) == (0, 2)


def test_a_terminal_gets_a_bar_in_place_of_lines():
    write_json(IN / "a.json")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with spawn("batch", IN, "--out", OUT, stderr=terminal) as process:
        assert process.wait() == 0
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert ("%|" in shown, "succeeded" in shown) == (True, False)


@pytest.mark.parametrize("requests", [1, 2, 4])
def test_after_a_lost_connection_nothing_is_solved_twice(new_jobs, monkeypatch, requests):
    def send_and_lose_the_answer(client, request):
        nonlocal requests
        answer = send(client, request) if requests > 0 else None
        if (requests := requests - 1) <= 0:
            raise httpx.ReadError("connection reset")
        return answer

    for name in "abc":
        write_json(IN / f"{name}.json")
    send = httpx.Client.send
    with monkeypatch.context() as broken:
        broken.setattr(httpx.Client, "send", send_and_lose_the_answer)
        broken.setattr("hinf.client.exchange.LONGEST_PAUSE", 0)
        run = batch()
    assert (run.exit_code, "the same command resumes" in run.stdout) == (1, True)
    with (OUT / NAME).open("a") as journal:
        journal.write('\n{"format": 1, "inp')  # as a crash would leave it
    assert (batch().exit_code, new_jobs()) == (0, 3)


def test_after_ctrl_c_the_same_command_picks_up_the_running_job(new_jobs):
    write_json(IN / "a.json")
    write_json(IN / "long.json", endless())
    with spawn("batch", IN, "--out", OUT) as process:
        assert "a.json: succeeded" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert statuses() == {"in/a.json": "succeeded", "in/long.json": "pending"}
    with Client() as client:
        client.job(client.jobs(limit=1)[0].id).cancel()
    batch()
    assert (statuses()["in/long.json"], new_jobs()) == ("cancelled", 2)
    # A cancelled job is no answer, so the next run sends its problem again.
    with spawn("batch", IN, "--out", OUT), Client() as client:
        eventually(lambda: new_jobs() == 3)
        client.job(client.jobs(limit=1)[0].id).cancel()


def test_a_journal_of_format_1_is_resumed(new_jobs):
    job = json.loads(hinf("solve", write_json(IN / "a.json"), "--json").stdout)
    write_json(OUT / "old.json", job)
    digest = "831f705bf86b30239889c708c9e9711a69199b8976f8939d23fd07f0c655f22e"
    entry = {"input": "../in/a.json", "output": "old.json", "digest": digest, "key": "k"}
    write_json(OUT / NAME, {"format": 1, "job": job["id"]} | entry)
    assert (batch().exit_code, new_jobs()) == (0, 0)
    assert summary()["in/a.json"]["job"].lstrip("'") == job["id"]


def test_a_name_stays_text_in_the_summary():
    write_json(IN / "a.json", name='=HYPERLINK("x"), Größe')
    batch()
    assert summary()["in/a.json"]["name"] == '\'=HYPERLINK("x"), Größe'
    assert (OUT / "summary.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("name", ["-1", "+a", " @b", "007", "1e5", "3-1", "MARCH1", "1/2", "true"])
def test_what_a_spreadsheet_would_convert_is_marked_as_text(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize("name", ["AC10", "paper-3x1", "3x1", "../a.json", "May", "R = 1"])
def test_an_ordinary_name_is_left_alone(name):
    assert as_text(name) == name


def test_the_summary_has_the_controller_its_margins_and_its_goals():
    loop = {"G": "1/(s+1)^2", "W1": "(s/2+1)/(s+0.01)", "max_iterations": 10}
    write_json(IN / "pi.json", loop, controller={"kind": "pi", "Kp": 2})
    write_json(IN / "missed.json", goals=[{"kind": "gain", "limit": 7}], max_iterations=10)
    assert batch().exit_code == 1
    pi, missed = (summary()[f"{IN.name}/{name}.json"] for name in ("pi", "missed"))
    result = json.loads((OUT / "pi.json").read_text())["result"]
    assert (pi["order"], pi["time"], pi["Kp"], pi["goals_met"]) == ("1", "continuous", "2.0", "")
    assert float(pi["margin_phase_deg"]) == result["margins"]["phase_deg"]
    assert (missed["status"], missed["goals_met"]) == ("failed", "False")
    assert missed["reason"] and float(missed["J"]) > 7
