"""python-control's and scipy's systems, in and out. Neither is imported to read one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hinf.errors import InvalidInput


def is_system(value: Any) -> bool:
    # pandas calls something else `dt`.
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def is_scipys(system: Any) -> bool:
    return any(kind.__module__.startswith("scipy.") for kind in type(system).__mro__)


def time_of(system: Any) -> str | None:
    """None if the system leaves it open. `dt=None` does in python-control, but not in scipy."""
    if system.dt is None:
        return "continuous" if is_scipys(system) else None
    return "discrete" if system.dt else "continuous"


def period_of(system: Any) -> float | None:
    known = is_system(system) and system.dt and system.dt is not True
    return float(system.dt) if known else None


def as_fields(system: Any) -> dict[str, Any]:
    """The system as a request states one, in the form that it came in, so that no digit is lost."""
    if all(hasattr(system, name) for name in "ABCD"):
        stated = {name: getattr(system, name) for name in ("ABCD" if np.size(system.A) else "D")}
    elif is_scipys(system) and hasattr(system, "gain") and np.ndim(system.zeros) == 1:
        stated = {"zeros": system.zeros, "poles": system.poles, "gain": system.gain}
    elif is_scipys(system):  # one input, and a row of `num` for each output
        rows = np.atleast_2d((ratio := system.to_tf()).num)
        stated = {"num": [[row] for row in rows], "den": [[ratio.den] for _ in rows]}
        stated = stated if len(rows) > 1 else {"num": rows[0], "den": ratio.den}
    elif hasattr(system, "num") and hasattr(system, "den"):
        num, den = system.num, system.den
        single = len(num) == len(num[0]) == 1  # flat, so that it may be an entry of a matrix
        stated = {"num": num[0][0], "den": den[0][0]} if single else {"num": num, "den": den}
    else:
        kind = type(system).__name__
        raise InvalidInput(f"a {kind} is neither a transfer function nor a linear state space")
    return stated | ({"time": time} if (time := time_of(system)) else {})


def as_control(matrices: Mapping[str, Any], dt: float | None) -> Any:
    try:
        import control  # type: ignore[import-untyped]
    except ImportError:
        raise ImportError("this needs python-control: pip install control") from None
    return control.ss(*(np.array(matrices[name]) for name in "ABCD"), dt)


def as_scipy(matrices: Mapping[str, Any], dt: float | None) -> Any:
    from scipy import signal  # slow to import, and no part of the client

    copies = (np.array(matrices[name]) for name in "ABCD")
    return signal.StateSpace(*copies, **({"dt": dt} if dt else {}))
