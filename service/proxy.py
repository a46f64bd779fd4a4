"""What a reverse proxy or a load balancer in front of the service needs from it."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

from pydantic import field_validator
from pydantic_settings import BaseSettings
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.limits import ENVIRONMENT

# Only what needs no escaping in a URL, a header or a page. Browsers resolve "." and ".." away.
_SEGMENT = re.compile(r"(?!\.+\Z)[\w.~:@+-]+", re.ASCII)


class ProxySettings(BaseSettings):
    """HINF_ROOT_PATH: the prefix under which callers see the service, such as /hinf."""

    model_config = ENVIRONMENT

    root_path: str = ""

    @field_validator("root_path")
    @classmethod
    def _with_one_leading_slash(cls, path: str) -> str:
        inside = path.strip().strip("/")
        if inside and not all(map(_SEGMENT.fullmatch, inside.split("/"))):
            raise ValueError(
                "must be a path such as /hinf or /tools/hinf, with no host, "
                "made of letters, digits and - _ . ~ : @ +"
            )
        return inside and f"/{inside}"


class UnderPrefix:
    """Gives each request the path that its caller used, whether or not the proxy cut the prefix."""

    def __init__(self, app: ASGIApp, root_path: str, routes: Iterable[str]) -> None:
        self._app, self._root = app, root_path
        # Under /jobs, a path that has kept its prefix could not be told from one that has lost it.
        self._may_be_kept = not any(f"{path}/".startswith(f"{root_path}/") for path in routes)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_without_host(message: Message) -> None:
            """A redirect to the name by which the proxy calls us would lead its caller nowhere."""
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    headers["location"] = urlsplit(location)._replace(scheme="", netloc="").geturl()
            await send(message)

        if scope["type"] == "http":
            path = scope["path"]
            if self._may_be_kept and f"{path}/".startswith(f"{self._root}/"):
                path = path.removeprefix(self._root) or "/"
            scope = {**scope, "root_path": self._root, "path": self._root + path}
        await self._app(scope, receive, send_without_host)


class HeadAsGet:
    """Health checks and link checkers send HEAD. The server leaves out the body of the answer."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        as_get = {**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope
        await self._app(as_get, receive, send)
