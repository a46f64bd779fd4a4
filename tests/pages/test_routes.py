"""The pages as a program gets them."""

from concurrent.futures import ThreadPoolExecutor, wait

import httpx
import numpy as np
import psutil
import pytest

from service.request_schema import EXAMPLE
from tests.pages.reading import Page
from tests.service.calls import submit
from tests.stack import PATIENCE, Stack

FOLLOWING_A_LINK = [{"Sec-Fetch-Mode": "navigate"}, {"Upgrade-Insecure-Requests": "1"}]
MINE, ANOTHERS = ({"Authorization": f"Bearer {key}"} for key in ("mine", "another's"))


@pytest.fixture(scope="module")
def stack():
    with Stack({"HINF_API_KEYS": "mine,another's"}) as stack:
        yield stack


@pytest.fixture(scope="module")
def client(stack):
    """Of a service with keys and no worker."""
    with httpx.Client(base_url=stack.start_api(), timeout=PATIENCE, trust_env=False) as client:
        yield client


@pytest.fixture(scope="module")
def report(client):
    return submit(client, **MINE) + "/report"


def test_every_page_forbids_other_hosts_inline_code_and_frames(client, report):
    for response in (client.get("/"), client.get("/docs"), client.get(report, headers=MINE)):
        assert response.status_code == 200
        policy = response.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none';")
        assert "frame-ancestors 'none'" in policy
        sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
        assert {s for s in sources if not s.startswith("'sha256-")} == {"'none'", "'self'", "data:"}


def test_only_its_owner_gets_a_report(client, report):
    assert EXAMPLE["name"] in Page(client.get(report, headers=MINE).text).text
    assert client.get(report, headers={"Accept": "text/html"}).json()["status"] == 401
    assert client.get(report, headers=ANOTHERS).json()["status"] == 404


@pytest.mark.parametrize("browser", FOLLOWING_A_LINK)
def test_without_a_key_a_browser_gets_a_page_that_tells_nothing_of_the_job(client, report, browser):
    response = client.get(report, headers=browser)
    assert "API key" in Page(response.text).text
    assert response.text == client.get("/jobs/unknown/report", headers=browser).text


def test_a_link_to_a_job_that_is_gone_gets_a_page_that_says_so(client):
    response = client.get("/jobs/gone/report", headers=MINE | FOLLOWING_A_LINK[0])
    assert response.status_code == 404
    assert "may have expired" in Page(response.text).text


@pytest.mark.slow
def test_a_large_report_that_hangs_holds_up_nothing_else(stack, client, report):
    plants = np.random.default_rng(0).random((32, 12, 12)) / 12
    weights = dict.fromkeys("BQR", np.eye(12).tolist())
    body = weights | {"plants": [{"A": A} for A in plants.tolist()]}
    large = submit(client, body, **MINE) + "/report"
    client.get(large, headers=MINE).raise_for_status()
    family = psutil.Process(stack.api.process.pid).children(recursive=True)
    (drawer,) = [child for child in family if "anyio" in " ".join(child.cmdline())]

    with ThreadPoolExecutor() as threads:
        drawer.suspend()
        try:
            hanging = threads.submit(client.get, large, headers=MINE)
            assert not wait([hanging], timeout=3).done
            assert client.get("/health").status_code == 200
            assert client.get(report, headers=MINE).status_code == 200
        finally:
            drawer.kill()
    assert hanging.result().json()["status"] == 503
    assert client.get(large, headers=MINE).status_code == 200
