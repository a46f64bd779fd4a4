"""What routes take from a request, beside its body and its key."""

import re
from typing import Annotated, Any

from fastapi import Depends, Header, Request
from pydantic import BeforeValidator

from service.quoting import quoted
from solvers import Fault, InvalidProblem
from solvers.declaring.names import offer
from worker.store import JobStore

LONGEST_WAIT = 60
"""Seconds. Proxies commonly cut a request that is silent for longer."""

_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+\.?\d*)', re.ASCII | re.IGNORECASE)


async def _store(request: Request) -> JobStore:
    store: JobStore = request.app.state.store
    return store


Store = Annotated[JobStore, Depends(_store)]

Prefer = Annotated[
    str | None,
    Header(
        description=f"`wait=N`: answer as soon as the job ends, or after N ≤ {LONGEST_WAIT} s.",
        examples=["wait=10"],
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="Any unique text. The same request with the same key is queued only once.",
    ),
]


def preferred_wait(request: Request) -> float | None:
    """Seconds. As RFC 7240 asks, a preference that makes no sense is ignored."""
    match = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(match[1]), LONGEST_WAIT) if match else None


def only(*known: str) -> Any:
    """Refuse other query parameters, lest a misspelt filter or dry run be dropped in silence."""

    def advice(name: str) -> str:
        return "send the header Prefer: wait=N" if name == "wait" else offer(name, known)

    async def check(request: Request) -> None:
        faults = [
            Fault("", f"{quoted(name)} is not a query parameter here; {advice(name)}")
            for name in request.query_params
            if name not in known
        ]
        if faults:
            raise InvalidProblem(*faults)

    return Depends(check)


BLANK_IS_ABSENT = BeforeValidator(lambda text: text.strip().lower() or None)
"""For an optional query parameter, as in `?status=&cursor=`."""
