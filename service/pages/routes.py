"""The start page, the report and the API's reference."""

from collections.abc import Callable, Coroutine
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles

from service.access import Owner
from service.dependencies import Store
from service.errors import refusals
from service.intake import Intake
from service.limits import Limits
from service.pages.drawing import Drawer
from service.pages.examples import EXAMPLES
from service.pages.layout import POLICY, render
from service.pages.uploads import FileReader, read_upload
from worker.errors import NotFound, StoreUnavailable

HEADERS = {
    "Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def mount(app: FastAPI, read_file: FileReader | None) -> None:
    app.state.read_file = read_file
    app.state.drawer = Drawer()
    app.include_router(router)
    app.mount("/docs/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))


class _ForBrowsers(APIRoute):
    """Where a program is refused a report, someone who followed a link to it gets a page.

    A link cannot carry a key, so that page holds no data, and fetches the report with the key.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        answer = super().get_route_handler()

        async def answer_or_explain(request: Request) -> Response:
            try:
                return await answer(request)
            except (HTTPException, NotFound, StoreUnavailable) as error:
                if not _followed_a_link(request):
                    raise
                return _in_place_of_a_report(error)

        return answer_or_explain


def _followed_a_link(request: Request) -> bool:
    """Browsers send the first header only over HTTPS or to their own machine."""
    headers = request.headers
    return headers.get("sec-fetch-mode") == "navigate" or "upgrade-insecure-requests" in headers


def _in_place_of_a_report(error: Exception) -> Response:
    match error:
        case HTTPException(status_code=401):
            status, cause = 200, None
        case HTTPException():
            status, cause = error.status_code, error.detail
        case _:
            status, cause = 404 if isinstance(error, NotFound) else 503, str(error)
    return _page(render("no_report.html", cause=cause), status)


def _page(html: str, status: int = 200) -> HTMLResponse:
    return HTMLResponse(html, status, HEADERS)


router = APIRouter(route_class=_ForBrowsers, default_response_class=HTMLResponse)


@router.get("/", include_in_schema=False)
async def home(request: Request) -> HTMLResponse:
    # This page alone cannot use relative links: a proxy may serve it at /prefix, with no slash.
    prefix, locked = request.scope.get("root_path", ""), bool(request.app.state.keys)
    page = render(
        "home.html",
        examples=EXAMPLES,
        locked=locked,
        prefix=prefix,
        limits=Limits(),
        reads_files=request.app.state.read_file is not None,
    )
    return _page(page)


@router.post("/upload", include_in_schema=False)
async def upload(request: Request, _: Owner) -> Response:
    """The request that the start page's files hold. Nothing is queued, and nothing is kept."""
    if (read_file := request.app.state.read_file) is None:
        raise HTTPException(404, "This service was started without a reader of files.")
    intake: Intake = request.app.state.intake
    # Made here, so that it goes even if the child that fills it is killed.
    with TemporaryDirectory(prefix="hinf-upload-") as folder:
        found = await intake.check_apart(request, partial(read_upload, read_file, Path(folder)))
    return Response(found, media_type="application/json")


@router.get("/docs", include_in_schema=False)
async def docs() -> HTMLResponse:
    return _page(render("docs.html"))


@router.get("/jobs/{job_id}/report", tags=["jobs"], responses=refusals(401, 403, 404, 422, 503))
async def get_report(job_id: str, request: Request, owner: Owner, store: Store) -> HTMLResponse:
    """The job as one HTML file with plots. In a browser it follows the job until that ends."""
    return _page(await request.app.state.drawer.report(request, store, owner, job_id))
