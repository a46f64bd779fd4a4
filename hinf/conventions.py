"""What the C and D of a state-space model stand for, which the model itself does not say."""

from typing import Any, Literal, TypeAlias

import numpy as np

from hinf.errors import InvalidInput

Outputs: TypeAlias = Literal["measured", "performance", "ignored"]


def output_fields(C: Any, D: Any, outputs: str | None, *, spelling: str) -> dict[str, Any]:
    """The request's fields for the output Cx + Du. Either matrix may be None.

    `spelling` is how this user gives `outputs`, with {} for the value.
    """
    if outputs == "ignored" or (C is None and D is None):
        return {}
    try:
        gain = np.atleast_2d(np.asarray(1 if C is None else C, float))
        feedthrough = D is not None and bool(np.asarray(D, float).any())
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput("C and D must be matrices of numbers") from None
    whole_state = gain.shape == (len(gain),) * 2 and np.array_equal(gain, np.eye(len(gain)))
    if outputs is None and whole_state and not feedthrough:
        return {}
    if C is not None and outputs == "performance":
        return {"C1": C, "D12": D} if feedthrough else {"C1": C}
    if C is not None and outputs == "measured":
        return {"C2": C, "D22": D} if feedthrough else {"C2": C}
    if C is None:
        raise InvalidInput(f"there is a D but no C; add C, or pass {spelling.format('ignored')}")
    raise InvalidInput(
        f"say what the output Cx + Du is: {spelling.format('measured')} if K may use only that "
        f"(C2 = C, D22 = D), {spelling.format('performance')} if it is the cost to keep small, "
        f"in place of Q and R (C1 = C, D12 = D), or {spelling.format('ignored')} to feed back the "
        "whole state"
    )
