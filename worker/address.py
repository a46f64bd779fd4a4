"""Where the store is: one server, or whichever is the primary in the view of some Sentinels."""

from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from redis.connection import SSLConnection, parse_url

FORMS = (
    "redis://HOST:PORT/DB, rediss://:PASSWORD@HOST, unix:///PATH or "
    "redis+sentinel://HOST:PORT,HOST:PORT/NAME/DB"
)
SENTINEL_PORT = 26379


@dataclass(frozen=True)
class Address:
    server: dict[str, Any] = field(repr=False)
    """redis-py's arguments for a connection. With Sentinels, they name no host."""
    tls: bool
    sentinels: tuple[tuple[str, int], ...] = ()
    primary: str = ""
    """The name under which the Sentinels know the store."""
    sentinel_login: dict[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises `ValueError`, whose message may quote a part of the password."""
        scheme, _, rest = url.strip().partition("://")
        if not scheme.lower().endswith("+sentinel"):
            return cls(*_server(url.strip()))
        # A list of hosts is no URL, so it is cut out before the rest is read as one.
        authority, _, after = rest.partition("/")
        login, _, hosts = authority.rpartition("@")
        path, _, query = after.partition("?")
        primary, _, db = path.rstrip("/").partition("/")
        server, tls = _server(f"{scheme.partition('+')[0]}://{login}@/{db}?{query}")
        if not primary or "path" in server or (db and not db.isdigit()):
            raise ValueError("the path must be the primary's name, then perhaps a database")
        sentinel_login = {
            name: server.pop(f"sentinel_{name}")
            for name in ("username", "password")
            if f"sentinel_{name}" in server
        }
        sentinels = tuple(map(_sentinel, hosts.split(",")))
        return cls(server, tls, sentinels, unquote(primary), sentinel_login)

    @property
    def tls_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.server.items() if name.startswith("ssl_")}


def _server(url: str) -> tuple[dict[str, Any], bool]:
    arguments = parse_url(url)  # type: ignore[no-untyped-call]
    return arguments, arguments.pop("connection_class", None) is SSLConnection


def _sentinel(text: str) -> tuple[str, int]:
    place = urlsplit(f"//{text.strip()}")
    if not place.hostname:
        raise ValueError("a Sentinel has no host")
    return place.hostname, place.port or SENTINEL_PORT
