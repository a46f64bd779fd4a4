"""The pages in Chromium. Each test also fails on a console error or a request to another host."""

import json
import re

import httpx
import pytest
from playwright.sync_api import expect

from hinf.supervisor import local_service
from service.request_schema import EXAMPLE
from solvers import verify_certificate
from tests.pages.reading import HOSTILE
from tests.service.calls import ENDLESS, WAIT

pytestmark = pytest.mark.browser

KEY = "clé-secrète"
PHONE = {"width": 320, "height": 640}


@pytest.fixture(scope="module")
def locked_url(browser):
    with local_service(env={"HINF_API_KEYS": KEY}) as url:
        yield url


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def run(tab, request):
    tab.get_by_text("JSON", exact=True).click()
    tab.get_by_label("Request").fill(json.dumps(request))
    press(tab, "Run")


def unlock(tab, key=KEY):
    tab.get_by_label("API key").fill(key)
    press(tab, "Continue")


def download(tab, name):
    with tab.expect_download() as started:
        tab.get_by_text(name, exact=True).click()
    return started.value.path()


def choose(tab, **files):
    tab.get_by_text("File", exact=True).click()
    named = [(name.replace("_", "."), text.encode()) for name, text in files.items()]
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in named]
    tab.get_by_label("Files").set_input_files(chosen)


def expect_an_optimal_report(tab, J=""):
    expect(tab.get_by_text("So K is optimal")).to_be_visible()
    expect(tab.locator("#proved")).to_contain_text(J)
    plots = tab.get_by_role("img", name="Plot:")
    expect(plots.nth(4)).to_be_visible()
    for plot in plots.all():
        expect(plot).to_be_visible()
        assert plot.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


def expect_only_a_refusal(tab, status):
    assert tab.errors
    assert all(f"status of {status}" in error for error in tab.errors)
    tab.errors.clear()


def fits_its_screen(tab):
    return tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_newcomer_runs_the_example_and_sees_its_plots(tab, service_url):
    tab.goto(service_url)
    press(tab, "Run")
    expect_an_optimal_report(tab)
    report = tab.url.removeprefix(service_url)
    tab.get_by_role("link", name="Jobs").click()
    expect(tab.locator(f"li:has(a[href='{report}'])")).to_contain_text("optimal")


@pytest.mark.slow
def test_a_typed_transfer_function_leads_to_its_report_past_a_fault(tab, service_url):
    tab.set_viewport_size(PHONE)
    tab.goto(service_url)
    plant, weight = tab.get_by_label("G(s)"), tab.get_by_role("textbox", name="W1")
    plant.fill("200/((10*s+1)*(0.05*s+1)^2)")
    weight.fill("s + 10")
    tab.get_by_role("textbox", name="W2").fill("1")
    tab.get_by_role("textbox", name="Wd").clear()
    press(tab, "Run")
    expect(weight).to_have_accessible_description(re.compile("proper"))
    expect(weight).to_be_focused()
    expect(plant).to_have_accessible_description("")
    expect_only_a_refusal(tab, 422)
    assert fits_its_screen(tab)

    weight.fill("(s/1.5+10)/(s+0.001)")
    expect(weight).to_have_accessible_description("")
    press(tab, "Run")
    expect_an_optimal_report(tab, "1.3")  # Skogestad and Postlethwaite's example 2.11 has 1.37
    expect(tab.get_by_role("img", name="Plot: Sensitivity S")).to_be_visible()
    assert fits_its_screen(tab)


@pytest.mark.slow
def test_the_typed_fields_become_the_request_that_they_spell(tab, service_url):
    tab.goto(service_url)
    tab.get_by_label("G(s)").fill("[k/(s+1), 0; 1/(s+2), exp(-s)/(s+3)];")
    tab.get_by_text("Sampling, margins").click()
    tab.get_by_label("Phase margin").fill("45")
    tab.get_by_label("Parameters").fill("k = [.8 1.2], c = 5")
    tab.get_by_label("Controller").select_option(label="A given order")
    press(tab, "Edit as JSON")
    expect(tab.get_by_label("Request")).to_have_value(re.compile("exp"))
    request = json.loads(tab.get_by_label("Request").input_value())
    assert request["G"] == [["k/(s+1)", 0], ["1/(s+2)", "exp(-s)/(s+3)"]]
    assert request["goals"] == [{"kind": "margins", "phase_deg": 45}]
    assert (request["parameters"], request["controller"]) == ({"k": [0.8, 1.2], "c": 5}, 2)


@pytest.mark.slow
def test_an_uploaded_script_leads_to_its_report_past_a_fault(tab, locked_url):
    script = "s = tf('s');\nplant\nW1 = (s/2 + 0.3)/(s + 0.001);\nK = mixsyn(G, W1, 0.1, []);\n"
    tab.goto(locked_url)
    unlock(tab)
    choose(tab, design_m=script)
    expect(tab.get_by_label("Files")).to_have_accessible_description(re.compile("design.m: .*G"))
    expect_only_a_refusal(tab, 422)

    choose(tab, design_m=script, plant_m="G = 1/(s + 1)^3;")
    expect(tab.get_by_role("status")).to_contain_text("mixsyn")
    tab.get_by_label("Controller").select_option(label="PI")
    press(tab, "Run")
    expect(tab.get_by_role("heading", level=1)).to_have_text("design.m")
    expect(tab.locator("#pid dt")).to_have_text(["Kp", "Ki"])
    expect(tab.get_by_role("img", name="Plot: Step response")).to_be_visible()


@pytest.mark.slow
def test_another_example_runs_too(tab, service_url):
    tab.goto(service_url)
    tab.get_by_label("Example").select_option(label="Inverted pendulum: three lengths, sampled")
    press(tab, "Run")
    expect(tab.get_by_text("K stabilizes every plant")).to_be_visible()


@pytest.mark.slow
def test_each_fault_is_listed_and_leads_to_its_field_and_the_draft_is_kept(tab, service_url):
    request = EXAMPLE | {"B": [[1, 0, -1]], "<b>tolerence": 1}
    tab.goto(service_url)
    run(tab, request)
    faults = tab.get_by_role("alert").get_by_role("listitem")
    expect(faults).to_contain_text(['"<b>tolerence" is not a field', "transpose would fit"])
    expect_only_a_refusal(tab, 422)
    press(tab, "/B")
    assert (
        tab.evaluate("request.value.slice(request.selectionStart, request.selectionEnd)") == '"B"'
    )
    tab.reload()
    expect(tab.get_by_label("Request")).to_have_value(json.dumps(request))
    expect(tab.locator("#example option:checked")).to_have_text("Examples…")


@pytest.mark.slow
def test_the_report_follows_a_running_job_until_it_is_cancelled(tab, service_url):
    tab.goto(service_url)
    run(tab, ENDLESS)
    status = tab.locator("#status")
    try:
        expect(status).to_contain_text("At iteration")
        expect(status).not_to_have_text(status.inner_text())
    finally:
        press(tab, "Cancel job")
    expect(status).to_contain_text("cancelled")
    expect(tab.locator("#proved")).to_contain_text("K stabilizes the plant")
    expect(tab.get_by_role("button", name="Cancel job")).to_be_hidden()


@pytest.mark.slow
def test_a_failed_job_is_explained(tab, service_url):
    undamped = {"time": "continuous", "A": [[0, 1], [0, 0]], "B": [0, 1], "C2": [1, 0]}
    tab.goto(service_url)
    run(tab, undamped | {"C1": [1, 0], "time_limit": 0.2})
    expect(tab.locator("#failure")).to_contain_text("With output feedback, there may be no")


@pytest.mark.slow
def test_a_phone_shows_every_page_whole_and_a_hostile_name_as_text(tab, service_url):
    name = HOSTILE + "W" * 100
    tab.set_viewport_size(PHONE)
    tab.goto(service_url)
    run(tab, EXAMPLE | {"name": name, "names": {"u": [name], "x": ["<b>", "$x^$", "W" * 80]}})
    expect_an_optimal_report(tab, "7.35741")
    expect(tab.get_by_role("columnheader", name="<b>")).to_be_visible()
    expect(tab.get_by_role("heading", level=1)).to_have_text(name)
    assert fits_its_screen(tab)
    tab.get_by_role("link", name="Jobs").click()
    expect(tab.get_by_role("link", name=name)).to_be_visible()
    assert fits_its_screen(tab)
    tab.get_by_role("link", name="API").click()
    expect(tab.get_by_text("/synthesize").first).to_be_visible()
    assert fits_its_screen(tab)


@pytest.mark.slow
def test_a_saved_report_needs_no_service(tab, service_url, tmp_path):
    with httpx.Client(base_url=service_url, timeout=None, trust_env=False) as client:
        job = client.post("/synthesize", json=EXAMPLE, headers=WAIT).json()
        saved = tmp_path / "report.html"
        saved.write_bytes(client.get(f"/jobs/{job['id']}/report").content)
    tab.goto(saved.as_uri())
    expect_an_optimal_report(tab, "7.35741")
    expect(tab.get_by_role("button")).to_have_count(0)
    expect(tab.get_by_role("link")).to_have_text(["K.csv"])
    assert json.loads(f"[[{download(tab, 'K.csv').read_text()}]]") == job["result"]["K"]
    assert [url for url in tab.requested if not url.startswith("data:")] == [saved.as_uri()]


@pytest.mark.slow
def test_with_keys_on_the_key_is_asked_for_once_and_is_in_no_url(tab, locked_url):
    tab.goto(locked_url)
    unlock(tab)
    press(tab, "Run")
    expect_an_optimal_report(tab)
    assert verify_certificate(json.loads(download(tab, "Certificate").read_text())) == []
    assert download(tab, "Trace").read_text().startswith("iteration,J,")
    assert "So K is optimal" in download(tab, "Save report").read_text("utf-8")
    assert not [url for url in tab.requested if "secr" in url and not url.startswith("data:")]
    assert tab.context.cookies() == []


@pytest.mark.slow
def test_a_link_to_a_report_asks_for_the_key_until_it_is_right(tab, locked_url):
    bearer = {"Authorization": f"Bearer {KEY}".encode()}
    with httpx.Client(base_url=locked_url, headers=bearer, timeout=None, trust_env=False) as client:
        job = client.post("/synthesize", json=EXAMPLE).headers["Location"]
    tab.goto(f"{locked_url}{job}/report")
    unlock(tab, "wrong")
    expect(tab.get_by_role("alert")).to_contain_text("not one of this service's")
    expect_only_a_refusal(tab, 401)
    unlock(tab)
    expect_an_optimal_report(tab)
    press(tab, "Forget key")
    expect(tab.get_by_label("API key")).to_be_visible()
    expect(tab.get_by_text("So K is optimal")).to_have_count(0)


@pytest.mark.slow
def test_the_reference_tries_a_route_out_with_the_tabs_key(tab, locked_url):
    tab.goto(locked_url)
    unlock(tab)
    tab.get_by_role("link", name="API").click()
    tab.get_by_text("/methods").click()
    press(tab, "Try it out")
    press(tab, "Execute")
    expect(tab.locator(".live-responses-table")).to_contain_text("goldstein")
