"""The application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from service.access import AccessSettings, Keys, SameSiteOnly
from service.errors import handle_errors
from service.intake import Intake
from service.limits import Limits
from service.openapi import add_schemas
from service.pages.routes import mount
from service.pages.uploads import FileReader
from service.proxy import HeadAsGet, ProxySettings, UnderPrefix
from service.routes import jobs, status, submit
from worker.config import QueueConfig
from worker.store import JobStore


def create_app(read_file: FileReader | None = None) -> FastAPI:
    """The service, configured by the HINF_* variables. It starts even if the store is down.

    With `read_file`, the start page takes files too.
    """
    queue, access = QueueConfig(), AccessSettings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with JobStore(queue) as app.state.store:
            yield

    app = FastAPI(
        title="hinf-synth",
        summary="H∞ controller synthesis, with a proof attached to every gain.",
        version=version("hinf-synth"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.keys = Keys(access.api_keys)
    app.state.intake = Intake(Limits())
    if not app.state.keys:
        app.add_middleware(SameSiteOnly, allowed_hosts=access.allowed_hosts)
    for routes in (submit, jobs, status):
        app.include_router(routes.router)
    mount(app, read_file)
    app.add_middleware(HeadAsGet)
    if root_path := ProxySettings().root_path:
        paths = [route.path or "" for route in iter_route_contexts(app.routes)]
        app.add_middleware(UnderPrefix, root_path=root_path, routes=paths)
    handle_errors(app)
    add_schemas(app)
    return app
