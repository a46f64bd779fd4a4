"""The client's calls, with no service behind them."""

import sys
from typing import Any, Unpack

from hinf.client.documents import result_of
from hinf.client.request import Arguments, build_request, norm_request
from hinf.client.results import Norm, Result
from hinf.client.systems import period_of
from hinf.console.watching import Ticker
from hinf.local.running import read_request, run
from service.parsing import Request, parse_evaluation
from service.parsing.norm import parse_norm

QUIET_SECONDS = 1.0
"""A shorter call shows no progress: it would only flicker."""


def synthesize(
    A: Any = None, B: Any = None, Q: Any = None, R: Any = None, **fields: Unpack[Arguments]
) -> Result:
    """Find the controller with the least H∞ norm, and prove its bounds. Keywords are the fields.

    >>> synthesize(G="200/(10*s+1)/(0.05*s+1)^2", W1="(s/1.5+10)/(s+0.001)", W2=1, controller="pid")

    Systems may be python-control's or scipy's, and a mapping in first place is a whole request.
    Ctrl-C gives the best controller so far, with the `stop_reason` "cancelled". Raises
    `InvalidInput`, or `JobFailed` if no controller does what was asked.
    """
    return solved(read_request(_body(A, B, Q, R, {**fields})))


def evaluate(
    A: Any = None,
    B: Any = None,
    Q: Any = None,
    R: Any = None,
    *,
    K: Any,
    **fields: Unpack[Arguments],
) -> Result:
    """The J and the proved bounds of your own controller: a gain, a system or a PID's gains."""
    return solved(read_request(_body(A, B, Q, R, {**fields, "K": K}), parse_evaluation))


def norm(system: Any, *, time: str | None = None) -> Norm:
    """A stable system's H∞ norm `J`, the `frequency` of its peak, and a proved `upper_bound`.

    `time` is for a system that does not say, such as a tuple (A, B, C, D): continuous by default.
    """
    return Norm._of(solved(read_request(norm_request(system, time), parse_norm)), period_of(system))


def solved(request: Request) -> Result:
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    job = run(request, Ticker(silent=not in_terminal, after=QUIET_SECONDS)).state
    if job.status == "cancelled" and job.result is None:
        raise KeyboardInterrupt
    return result_of(job)


def _body(A: Any, B: Any, Q: Any, R: Any, fields: dict[str, Any]) -> dict[str, Any]:
    """Nothing here is repeated, so a key has no use; but code moves between here and a client."""
    return build_request(A, B, Q, R, fields | {"idempotency_key": None})
