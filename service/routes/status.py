"""What the service offers, and how it is doing."""

from contextlib import suppress

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from service.access import Owner
from service.dependencies import Store
from service.documents import Health, Method, Methods, Readiness
from service.errors import refusals
from service.metrics import QueueMetrics
from solvers import METHODS
from worker.errors import StoreUnavailable

router = APIRouter(tags=["service"])


@router.get("/methods", responses=refusals(401, 403))
async def list_methods(_: Owner) -> Methods:
    """Each method, with its options."""
    return Methods(
        methods=[
            Method(name=name, summary=method.summary, options=method.options.model_json_schema())
            for name, method in METHODS.items()
        ]
    )


@router.get("/health")
async def health() -> Health:
    """This process is alive. It needs no key."""
    return Health()


@router.get("/ready", responses=refusals(503))
async def ready(store: Store) -> Readiness:
    """A job can be written to the store, and at least one worker is up. It needs no key."""
    await store.require_writable()
    if workers := (await store.figures()).workers:
        return Readiness(workers=workers)
    raise HTTPException(503, "No worker is running. Jobs are accepted, and wait for one.")


@router.get("/metrics", response_class=PlainTextResponse, responses=refusals(401, 403))
async def metrics(_: Owner, store: Store) -> Response:
    """The whole service's figures, for Prometheus."""
    figures = None
    with suppress(StoreUnavailable):
        figures = await store.figures()
    return Response(generate_latest(QueueMetrics(figures)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
