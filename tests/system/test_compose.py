"""docker-compose.yml and the Dockerfile, as far as they can be tested with no Docker engine."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from hinf.supervisor.child import Child, stop
from hinf.supervisor.local import announced_url
from hinf.supervisor.servers import server_for
from tests.stack import PATIENCE, eventually, free_port
from tests.system.calls import Caller

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]


def test_the_file_follows_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema=vendor.compose-spec"]
    subprocess.run([*command, ROOT / "docker-compose.yml"], check=True, timeout=PATIENCE)


def test_only_the_api_is_published_and_only_on_loopback():
    ports = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert ports == {"api": [f"127.0.0.1:8000:{SERVICES['api']['environment']['HINF_PORT']}"]}


def test_the_image_copies_only_what_exists_and_does_not_run_as_root():
    admitted = (ROOT / ".dockerignore").read_text().split()
    for words in DOCKERFILE:
        if words[0] == "COPY" and not words[1].startswith("--from"):
            assert all((ROOT / path).exists() and f"!{path}" in admitted for path in words[1:-1])
    assert int([words[1] for words in DOCKERFILE if words[0] == "USER"][-1]) > 0


@pytest.mark.slow
def test_its_very_commands_make_a_healthy_service(tmp_path):
    """Only the addresses differ: here everything is on loopback, on free ports."""
    store_port, api_port = str(free_port()), str(free_port())
    here = {
        "0.0.0.0": "127.0.0.1",
        "8000": api_port,
        "redis://store:6379": f"redis://127.0.0.1:{store_port}",
        "${HINF_API_KEYS:-}": "",
        "api,${HINF_ALLOWED_HOSTS:-}": "api,",
        "${HINF_ROOT_PATH:-}": "",
    }

    def environment(name):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        given = SERVICES[name]["environment"]
        return os.environ | {"PATH": path} | {key: here[value] for key, value in given.items()}

    def is_healthy(name):
        _, *command = SERVICES[name]["healthcheck"]["test"]
        return subprocess.run(command, env=environment(name), timeout=PATIENCE).returncode == 0

    with ExitStack() as stack:

        def start(command, env=None, **streams):
            child = Child(command, env, **streams)
            stack.callback(stop, [child], 15)
            return child

        place = ["--bind", "127.0.0.1", "--port", store_port, "--dir", str(tmp_path)]
        start([server_for(tmp_path).path, *SERVICES["store"]["command"][1:], *place])
        assert not is_healthy("api")
        api = start(SERVICES["api"]["command"], environment("api"), stdout=subprocess.PIPE)
        caller = stack.enter_context(Caller(announced_url(api)))
        assert not is_healthy("worker")
        start(SERVICES["worker"]["command"], environment("worker"))
        eventually(lambda: caller.get("/ready").is_success)

        assert is_healthy("api") and is_healthy("worker")
        assert caller.get("/jobs", headers={"Host": "another:8000"}).status_code == 403
        caller.headers["Host"] = "api:8000"  # as another container calls it
        assert caller.solve()["result"]["certificate"]["optimal"]
