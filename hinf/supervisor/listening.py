"""The API's listening socket: who may reach it, and telling the user when it answers."""

import http.client
import ipaddress
import os
import socket
import threading
import time
from contextlib import closing, suppress

import click

from hinf.supervisor.preflight import CannotStart

PROBE_SECONDS = 0.05
BACKLOG = 2048


def listen(host: str, port: int, *, allow_no_keys: bool) -> socket.socket:
    try:
        # Where a name has addresses of both kinds, the IPv4 one is what most clients try.
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (ipaddress.ip_address(address[0]).is_loopback or allow_no_keys or _has_keys()):
            raise CannotStart(
                f"--host {host} lets other machines in, and HINF_API_KEYS is not set; set it, or "
                "pass --allow-no-keys if the network itself keeps strangers out"
            )
        listener = socket.create_server(address, family=family, backlog=BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).split(" (while")[0]
        raise CannotStart(f"cannot listen on {host}:{port}: {cause}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def announce(listener: socket.socket, probe: str) -> None:
    """Print the service's URL, as the only line on stdout, once `probe` answers 200."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)

    def wait() -> None:
        while not _answers(host, port, probe):
            time.sleep(PROBE_SECONDS)
        click.echo(f"Serving on http://{f'[{host}]' if ':' in host else host}:{port}")

    threading.Thread(target=wait, daemon=True).start()


def _answers(host: str, port: int, path: str) -> bool:
    connection = http.client.HTTPConnection(host, port)
    with suppress(OSError, http.client.HTTPException), closing(connection):
        connection.request("GET", path)
        return connection.getresponse().status == http.HTTPStatus.OK
    return False


def _has_keys() -> bool:
    # A value that lists no key, such as ",", stops the API before it answers anyone.
    return bool(os.environ.get("HINF_API_KEYS", "").strip())
