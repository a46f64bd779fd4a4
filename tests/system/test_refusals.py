"""A mistake in the settings ends the command with one message, and exit code 2."""

import socket
import subprocess
import sys

import pytest

from hinf.cli import main
from hinf.supervisor import listening
from hinf.supervisor.child import python
from hinf.supervisor.preflight import CannotStart, check_server, queue_config
from hinf.supervisor.valkey import EmbeddedStore
from tests.stack import PATIENCE


@pytest.fixture
def bound(monkeypatch):
    """The addresses asked for. The sockets are not really opened to the network."""
    addresses = []

    def create_server(address, **_):
        addresses.append(address[0])
        return socket.socket()

    monkeypatch.setattr(socket, "create_server", create_server)
    monkeypatch.delenv("HINF_API_KEYS", raising=False)
    return addresses


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0"])
def test_without_keys_only_loopback_is_listened_on(bound, host):
    with pytest.raises(CannotStart, match=r"HINF_API_KEYS.*--allow-no-keys"):
        listening.listen(host, 0, allow_no_keys=False)
    assert bound == []


def test_keys_or_the_flag_allow_another_address(bound, monkeypatch):
    listening.listen("localhost", 0, allow_no_keys=False).close()
    listening.listen("0.0.0.0", 0, allow_no_keys=True).close()
    monkeypatch.setenv("HINF_API_KEYS", "secret")
    listening.listen("0.0.0.0", 0, allow_no_keys=False).close()
    assert bound == ["127.0.0.1", "0.0.0.0", "0.0.0.0"]


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CannotStart, match=f"127.0.0.1:{port}: Address already in use$"):
            listening.listen("127.0.0.1", port, allow_no_keys=False)


def test_a_data_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CannotStart, match=r"cannot keep data in .*file/data"):
        EmbeddedStore(tmp_path / "file/data", tmp_path, 16)


@pytest.mark.parametrize(
    "url",
    [
        "localhost:6379",
        "http://:hush@localhost",
        "redis://:hush/x@host",
        "redis+sentinel://:hush@host",
        "redis+sentinel://:hush@/name",
        "redis+sentinel://:hush/x@host/name",
        "redis+sentinel://:hush@host:port/name",
    ],
)
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(CannotStart, match="HINF_REDIS_URL: must look like") as refusal:
        queue_config(url)
    assert "hush" not in str(refusal.value)


def test_a_wrong_password_is_refused_without_being_shown(stack):
    stack.redis.config_set("requirepass", "right")
    with pytest.raises(CannotStart, match="password") as refusal:
        check_server(f"{stack.redis_url}?password=hush")
    assert "hush" not in str(refusal.value)


def test_a_server_that_can_lose_jobs_draws_warnings(stack, caplog):
    check_server(stack.redis_url)
    assert caplog.messages == []
    stack.redis.config_set("appendonly", "no", "maxmemory-policy", "allkeys-lru")
    check_server(stack.redis_url)
    assert "appendonly" in caplog.messages[0] and "noeviction" in caplog.messages[1]


def test_the_port_that_kubernetes_sets_for_a_service_named_hinf_is_ignored(monkeypatch):
    def port(variable):
        monkeypatch.setenv("HINF_PORT", variable)
        return main.get_command(None, "serve").make_context("serve", []).params["port"]

    assert (port("tcp://10.96.0.7:80"), port("9000")) == (8000, 9000)


def test_where_there_is_no_fcntl_the_commands_show_their_help_and_say_where_they_run():
    script = """if True:
        import sys
        sys.modules["fcntl"] = sys.modules["resource"] = None
        from click.testing import CliRunner
        from hinf.cli import main
        for command in ("serve", "api", "worker"):
            assert "--log-level" in CliRunner().invoke(main, [command, "--help"]).output
            refused = CliRunner().invoke(main, [command, "--redis-url=unix:///absent"])
            assert refused.exit_code == 2 and "WSL or Docker" in refused.output
    """
    subprocess.run([sys.executable, "-c", script], check=True, timeout=PATIENCE)


@pytest.mark.slow
@pytest.mark.parametrize("variable", ["HINF_LEASE_SECONDS", "HINF_MAX_STATES", "HINF_ROOT_PATH"])
def test_a_bad_variable_stops_the_service_whichever_process_reads_it(
    variable, monkeypatch, tmp_path
):
    monkeypatch.setenv(variable, "t e n")
    command = python("hinf", "serve", "--port=0", "--workers=1", f"--data-dir={tmp_path}")
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2
    assert f"Error: {variable}: " in ended.stderr
    assert "Traceback" not in ended.stderr
