"""Who may call: the holder of a key, or, where there are no keys, this machine's own programs."""

import hashlib
import hmac
import ipaddress
import re
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import SecretStr
from pydantic_settings import BaseSettings
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from service.errors import error_response
from service.limits import ENVIRONMENT

PROBES = ("/health", "/ready")
"""Open to all: an orchestrator calls them by any address, and holds no key."""

EVERYONE = "everyone"
"""The owner of the jobs on a service without keys."""

STRETCHING = 100_000
"""Rounds of PBKDF2 from a key to its owner's name, so that a backup does not give away a weak key.
Changing this, or the salt, would part every key from its jobs."""


class AccessSettings(BaseSettings):
    """HINF_API_KEYS and HINF_ALLOWED_HOSTS, each a comma-separated list."""

    model_config = ENVIRONMENT

    api_keys: SecretStr = SecretStr("")
    allowed_hosts: str = ""


class Keys:
    """The keys that are accepted, as digests. False if there are none."""

    def __init__(self, listed: SecretStr) -> None:
        keys = [key.encode() for key in _split(listed.get_secret_value())]
        if listed.get_secret_value().strip() and not keys:
            raise ValueError("HINF_API_KEYS is set, but lists no key")
        self._owners = {
            hashlib.sha256(key).digest(): hashlib.pbkdf2_hmac(
                "sha256", key, b"hinf-synth owner", STRETCHING, dklen=16
            ).hex()
            for key in keys
        }

    def __bool__(self) -> bool:
        return bool(self._owners)

    def owner(self, key: bytes) -> str | None:
        """The name under which this key's jobs are kept. The time taken tells nothing of a key."""
        offered = hashlib.sha256(key).digest()
        owners = self._owners.items()
        found = [name for known, name in owners if hmac.compare_digest(known, offered)]
        return found[0] if found else None


_bearer = HTTPBearer(auto_error=False, description="One of HINF_API_KEYS, where that is set.")


async def authenticate(
    request: Request, offered: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> str:
    keys: Keys = request.app.state.keys
    if not keys:
        return EVERYONE
    if offered and (owner := keys.owner(offered.credentials.encode("latin-1"))):
        return owner
    cause = "this key is not one of the service's" if offered else "this service needs a key"
    raise HTTPException(
        401, f"{cause}; send it as Authorization: Bearer KEY", {"WWW-Authenticate": "Bearer"}
    )


Owner = Annotated[str, Depends(authenticate)]


class SameSiteOnly:
    """Keeps other sites' pages away from a service without keys.

    A page can make its visitor's browser post to localhost, which the Origin header betrays, or
    point its own host name at 127.0.0.1, which the Host header betrays.
    """

    def __init__(self, app: ASGIApp, allowed_hosts: str) -> None:
        self._app = app
        self._allowed = {"localhost", *map(_host_name, _split(allowed_hosts.lower()))}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        guarded = scope["type"] == "http" and route not in PROBES
        objection = self._objection(Headers(scope=scope)) if guarded else None
        await (error_response(403, objection) if objection else self._app)(scope, receive, send)

    def _objection(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        name = _host_name(host)
        if not (self._allowed & {"*", name} or _is_this_machine(name)):
            return (
                "without keys, this service answers only to a loopback Host; "
                "set HINF_API_KEYS, or list the name in HINF_ALLOWED_HOSTS"
            )
        # The browser's own word, which no page can forge, holds where a proxy has changed Host.
        if headers.get("sec-fetch-site") == "same-origin":
            return None
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return "without keys, this service refuses a request whose Origin is another site"
        return None


def _split(listed: str) -> list[str]:
    return [item.strip() for item in listed.split(",") if item.strip()]


def _host_name(host: str) -> str:
    return re.sub(r":\d*$", "", host).strip("[]")


def _is_this_machine(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
