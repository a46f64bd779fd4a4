"""From a stored request to the problem that its result is about."""

from collections.abc import Mapping
from typing import Any


def with_dead_time_as_solved(
    request: Mapping[str, Any], result: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The search may have gone on to a finer approximation, which K0 need not stabilize."""
    dead_time = (result or {}).get("dead_time")
    finer = {"pade_order": dead_time["pade_order"], "K0": None} if dead_time else {}
    return {**request, **finer}
