"""The system's Redis as operators run it: with users, TLS, replicas and a Sentinel."""

import re
import subprocess
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from hinf.supervisor.child import Child
from tests.stack import PATIENCE, eventually, free_port, program
from worker.connection import OPTIONS

ADMIN, PASSWORD, SENTINEL_PASSWORD = "the-admin's", "the-user-password", "the-sentinel-password"
MANUAL = (Path(__file__).parents[2] / "docs/operations.md").read_text()
LEAST_RIGHTS = re.search(r"ACL SETUSER hinf on >\S+ (.*)", MANUAL)[1]


@dataclass
class Node:
    child: Child
    port: int
    socket: Path
    admin: Redis


class Redises(ExitStack):
    """Each has the user `hinf`, with the rights that the manual gives it."""

    def __init__(self, folder, *, tls=False):
        super().__init__()
        self._program, self.folder = program("redis-server"), folder
        self.certificate = self._self_signed() if tls else None

    def server(self, *settings):
        return self._start(
            ADMIN,
            f"user hinf on >{PASSWORD} {LEAST_RIGHTS}",
            f'masterauth "{ADMIN}"',
            "appendonly yes",
            'save ""',
            "repl-diskless-sync-delay 0",
            *settings,
        )

    def replica(self, primary):
        replica = self.server(f"replicaof 127.0.0.1 {primary.port}")
        eventually(lambda: replica.admin.info("replication")["master_link_status"] == "up")
        return replica

    def sentinel(self, primary):
        return self._start(
            SENTINEL_PASSWORD,
            f"sentinel monitor jobs 127.0.0.1 {primary.port} 1",
            f'sentinel auth-pass jobs "{ADMIN}"',
            "sentinel down-after-milliseconds jobs 2000",
            flags=["--sentinel"],
        )

    def url(self, node):
        trust = f"?ssl_ca_certs={self.certificate}" if self.certificate else ""
        return f"{self._scheme}://hinf:{PASSWORD}@127.0.0.1:{node.port}{trust}"

    def sentinel_url(self, *ports):
        hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
        trust = f"&ssl_ca_certs={self.certificate}" if self.certificate else ""
        query = f"sentinel_password={SENTINEL_PASSWORD}{trust}"
        return f"{self._scheme}+sentinel://hinf:{PASSWORD}@{hosts}/jobs?{query}"

    @property
    def _scheme(self):
        return "rediss" if self.certificate else "redis"

    def _start(self, password, *settings, flags=()):
        port = free_port()
        home = self.folder / str(port)
        home.mkdir()
        listening = [f"port {port}"]
        if self.certificate:
            files = [f"tls-{kind}-file {self.certificate}" for kind in ("cert", "key", "ca-cert")]
            listening = ["port 0", f"tls-port {port}", *files]
            listening += ["tls-auth-clients no", "tls-replication yes"]
        common = ["bind 127.0.0.1", f"unixsocket {home}/s", f"dir {home}", "loglevel warning"]
        lines = [*common, *listening, f'requirepass "{password}"', *settings]
        (home / "conf").write_text("\n".join(lines) + "\n")
        child = Child([self._program, str(home / "conf"), *flags])
        self.callback(child.kill)
        again = Retry(NoBackoff(), 1)  # a Sentinel cuts off every client of a server it promotes
        admin = Redis(unix_socket_path=f"{home}/s", password=password, retry=again, **OPTIONS)
        self.enter_context(admin)

        def answers():
            with suppress(RedisError):
                return admin.ping()

        eventually(answers)
        return Node(child, port, home / "s", admin)

    def _self_signed(self):
        """One file with a key and its certificate, for 127.0.0.1 only."""
        pem = self.folder / "tls.pem"
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        names = ["-subj", "/CN=store", "-addext", "subjectAltName=IP:127.0.0.1"]
        command = [program("openssl"), "req", "-x509", *key, *names, "-keyout", pem, "-out", pem]
        subprocess.run(command, check=True, capture_output=True, timeout=PATIENCE)
        return pem
