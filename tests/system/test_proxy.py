"""The service under a path prefix, behind a real nginx."""

import re
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
from anyio.from_thread import start_blocking_portal
from playwright.sync_api import expect
from pydantic import ValidationError

import hinf
from hinf.supervisor import local_service
from hinf.supervisor.child import Child, stop
from service.app import create_app
from service.proxy import ProxySettings
from solvers import verify_certificate
from tests.pages.conftest import browser, tab  # noqa: F401
from tests.stack import PATIENCE, eventually, free_port, listens, program
from tests.worker.jobs import OPTIMUM, PAPER

PREFIX = "/tools/hinf"
MANUAL = (Path(__file__).parents[2] / "docs/operations.md").read_text()
LOCATIONS = {
    "as in the manual": re.search(r"(?ms)^location .*?^}", MANUAL)[0],
    "cutting the prefix and changing Host": """
        location /tools/hinf/ { proxy_pass http://127.0.0.1:8000/; }
        location = /tools/hinf { proxy_pass http://127.0.0.1:8000/; }
    """,
}


@pytest.fixture(scope="module")
def origins(tmp_path_factory):
    """One service, and an nginx that has a port for each way to publish it."""
    nginx, folder = program("nginx"), tmp_path_factory.mktemp("nginx")
    ports = {name: free_port() for name in LOCATIONS}
    with ExitStack() as stack:
        service = stack.enter_context(local_service(env={"HINF_ROOT_PATH": PREFIX}))
        servers = "".join(
            f"server {{ listen 127.0.0.1:{ports[name]}; {location} }}"
            for name, location in LOCATIONS.items()
        ).replace("http://127.0.0.1:8000", service)
        scratch = "".join(
            f"{kind}_temp_path {kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {}"
            f"http {{ access_log off; {scratch} {servers} }}"
        )
        proxy = Child([nginx, "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"])
        stack.callback(stop, [proxy], 5)
        eventually(lambda: all(map(listens, ports.values())))
        yield {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}


@pytest.fixture(params=LOCATIONS)
def origin(request, origins):
    return origins[request.param]


@pytest.mark.slow
def test_the_client_solves_and_fetches_the_proof_and_the_report(origin):
    with hinf.Client(origin + PREFIX) as client:
        job = client.submit(PAPER)
        assert job.result().document["J"] == pytest.approx(OPTIMUM, rel=2e-6)
        assert verify_certificate(job.certificate()) == []
        assert job.id in job.report()


@pytest.mark.slow
def test_every_address_that_the_api_gives_leads_back_through_the_proxy(origin):
    with httpx.Client(base_url=origin, timeout=PATIENCE, trust_env=False) as http:
        for route, body in (("synthesize", PAPER), ("batches", {"problems": [PAPER]})):
            accepted = http.post(f"{PREFIX}/{route}", json=body)
            assert http.get(accepted.headers["Location"]).json()["id"] == accepted.json()["id"]
        assert http.get(f"{PREFIX}/jobs/?limit=1").headers["Location"] == f"{PREFIX}/jobs?limit=1"
        assert http.get(f"{PREFIX}/openapi.json").json()["servers"] == [{"url": PREFIX}]
        assert f"see {PREFIX}/docs" in http.get(f"{PREFIX}/nothing").json()["detail"]


@pytest.mark.slow
@pytest.mark.browser
def test_a_browser_runs_the_example_and_tries_the_api(origin, tab):  # noqa: F811
    tab.goto(origin + PREFIX)
    tab.get_by_role("button", name="Run", exact=True).click()
    expect(tab.get_by_role("img", name="Plot:").first).to_be_visible()
    with tab.expect_download():
        tab.get_by_text("Certificate", exact=True).click()

    tab.get_by_role("link", name="API", exact=True).click()
    tab.get_by_text("/health", exact=True).click()
    tab.get_by_role("button", name="Try it out").click()
    with tab.expect_response(f"{origin}{PREFIX}/health") as answer:
        tab.get_by_role("button", name="Execute").click()
    assert answer.value.ok
    assert all(url.startswith(origin + PREFIX) for url in tab.requested if url.startswith("http"))


@pytest.mark.slow
def test_the_probes_take_head_by_any_host_name(origins):
    for route in ("health", "ready"):
        url = f"{origins['as in the manual']}{PREFIX}/{route}"
        answer = httpx.head(url, headers={"Host": "10.0.0.7"}, timeout=PATIENCE, trust_env=False)
        assert (answer.status_code, answer.content) == (200, b"")


@pytest.mark.parametrize("prefix", ["/health", "/hea"])
def test_a_prefix_that_is_spelt_like_a_route_does_not_hide_it(monkeypatch, tmp_path, prefix):
    monkeypatch.setenv("HINF_REDIS_URL", f"unix://{tmp_path}/absent")
    monkeypatch.setenv("HINF_ROOT_PATH", prefix)
    http = httpx.AsyncClient(transport=httpx.ASGITransport(create_app()), base_url="http://api")
    with start_blocking_portal() as portal:
        assert portal.call(http.get, "/health").json() == {"status": "alive"}


@pytest.mark.parametrize(("typed", "meant"), [("hinf", "/hinf"), (" /a/b/ ", "/a/b"), ("/", "")])
def test_a_prefix_may_be_typed_with_or_without_its_slashes(typed, meant):
    assert ProxySettings(root_path=typed).root_path == meant


@pytest.mark.parametrize("typed", ["https://example.org/hinf", "/a b", "/a/../b", '/"><b>', "/a?b"])
def test_what_is_not_a_plain_path_is_refused(typed):
    with pytest.raises(ValidationError, match="a path such as /hinf"):
        ProxySettings(root_path=typed)
