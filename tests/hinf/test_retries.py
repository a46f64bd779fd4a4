"""The client against scripted answers, with its pauses recorded instead of slept."""

import asyncio
import time
from email.utils import formatdate

import httpx
import pytest

from hinf import AsyncClient, Client, HinfError, InvalidInput, NotFound, Unauthorized, Unavailable
from tests.hinf.plants import PAPER

JOB = {"id": "j", "name": None, "status": "queued", "progress": None, "result": None, "error": None}
ACCEPTED = httpx.Response(202, json=JOB)
LOST = httpx.ReadError("connection reset")


def refusal(status, **headers):
    return httpx.Response(status, json={"detail": "the reason"}, headers=headers)


class Script:
    """Answers in order, and the last answer for ever."""

    def __init__(self, *answers):
        self.answers, self.requests = list(answers), []
        self.transport = httpx.MockTransport(self.answer)

    def answer(self, request):
        self.requests.append(request)
        answer = self.answers.pop(0) if self.answers[1:] else self.answers[0]
        if isinstance(answer, Exception):
            raise answer
        return httpx.Response(answer.status_code, headers=answer.headers, content=answer.content)

    def client(self, kind=Client, **keywords):
        return kind("http://127.0.0.1:1", transport=self.transport, **keywords)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    async def sleep(seconds):
        taken.append(seconds)

    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    monkeypatch.setattr(asyncio, "sleep", sleep)
    return taken


@pytest.mark.parametrize("kind", [Client, AsyncClient])
def test_a_submission_is_repeated_with_one_key_and_growing_pauses(kind, pauses):
    script = Script(LOST, refusal(503), refusal(502), ACCEPTED)
    job = script.client(kind).submit(PAPER)
    assert (asyncio.run(job) if kind is AsyncClient else job).id == "j"
    assert len({request.headers["Idempotency-Key"] for request in script.requests}) == 1
    assert len(pauses) == 3
    assert pauses == sorted(pauses)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(as_date, pauses):
    value = formatdate(time.time() + 100, usegmt=True) if as_date else "100"
    Script(refusal(429, **{"Retry-After": value}), ACCEPTED).client().submit(PAPER)
    assert pauses == [pytest.approx(100, abs=10)]


@pytest.mark.parametrize("value", ["soon", "-1", "1e999", ""])
def test_a_senseless_retry_after_gives_the_usual_pause(value, pauses):
    Script(refusal(503, **{"Retry-After": value}), ACCEPTED).client().submit(PAPER)
    assert 0 < pauses[0] < 1


def test_a_pause_of_hours_is_reported_and_not_taken(pauses):
    with pytest.raises(Unavailable):
        Script(refusal(429, **{"Retry-After": "7200"})).client().submit(PAPER)
    assert pauses == []


def test_retries_end_with_the_reason():
    script = Script(refusal(503))
    with pytest.raises(Unavailable, match="the reason"):
        script.client(retries=2).submit(PAPER)
    assert len(script.requests) == 3


def test_a_service_that_never_answered_is_given_up_early_with_advice(pauses):
    with pytest.raises(Unavailable, match="hinf serve"):
        Script(httpx.ConnectError("refused")).client().submit(PAPER)
    assert sum(pauses) < 2


@pytest.mark.parametrize(
    ("status", "kind"),
    [(401, Unauthorized), (404, NotFound), (413, InvalidInput), (500, HinfError)],
)
def test_a_lasting_refusal_is_raised_at_once_as_its_kind(status, kind, pauses):
    with pytest.raises(HinfError, match="the reason") as error:
        Script(refusal(status)).client().submit(PAPER)
    assert (type(error.value), error.value.status, pauses) == (kind, status, [])


@pytest.mark.parametrize("answer", [{"text": "<html>"}, {"json": {"hello": 1}}, {"json": []}])
def test_another_kind_of_server_is_named_as_such(answer):
    with pytest.raises(HinfError, match="is that the service's URL"):
        Script(httpx.Response(200, **answer)).client().submit(PAPER)


def test_a_delete_whose_answer_was_lost_succeeds():
    script = Script(LOST, refusal(404))
    script.client().job("j").delete()
    assert len(script.requests) == 2


def test_a_trace_never_mixes_two_attempts():
    def page(attempt, iteration, following):
        rows = [{"iteration": iteration, "J": attempt}]
        return httpx.Response(200, json={"iterations": rows, "next": following, "attempt": attempt})

    script = Script(page(1, 0, 0), page(2, 1, None), page(2, 0, 0), page(2, 1, None))
    assert [row["J"] for row in script.client().job("j").trace()] == [2, 2]


def test_the_key_comes_from_the_environment_and_an_id_stays_in_its_place(monkeypatch):
    monkeypatch.setenv("HINF_API_KEY", "secret\n")
    script = Script(ACCEPTED)
    script.client().job("../batches?x").state()
    assert script.requests[0].headers["Authorization"] == "Bearer secret"
    assert script.requests[0].url.raw_path == b"/jobs/..%2Fbatches%3Fx"
