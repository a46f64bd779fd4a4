"""`hinfsyn` and `mixsyn`, with python-control's arguments, return values and signs."""

import warnings
from importlib.util import find_spec
from typing import Any, Unpack

import numpy as np

from hinf.client.request import norm_request, with_systems
from hinf.client.results import Result
from hinf.client.systems import as_control, as_scipy, is_scipys, period_of
from hinf.errors import InvalidInput
from hinf.fields import Keywords
from hinf.local.calls import solved
from hinf.local.running import as_sent, as_solved, read_request, refusals
from service.parsing import Request
from service.parsing.norm import NormOf, model_of
from solvers.arrays import Matrix, Vector


def hinfsyn(
    P: Any, nmeas: int, ncon: int, **fields: Unpack[Keywords]
) -> tuple[Any, Any, float, Vector]:
    """(K, CL, gamma, rcond) for the plant P from [w; u] to [z; y], where **u = +K·y**.

    y is the last `nmeas` outputs and u the last `ncon` inputs. gamma is the norm of the closed
    loop CL. Keywords are a request's fields, such as `tolerance` or `controller=2`.
    """
    with refusals():
        model = model_of(NormOf.read(as_sent(norm_request(P, fields.get("time")))))
        if model.delays.any():
            raise InvalidInput("P has a dead time; `hinf.mixsyn` and `hinf.synthesize` take one")
        (A, B, C, D), time = model.realized(), model.time.name
    z, w = _others(len(C), nmeas, "nmeas", "output"), _others(B.shape[1], ncon, "ncon", "input")
    plant = {"A": A, "B1": B[:, :w], "B": B[:, w:], "C1": C[:z], "C2": C[z:], "time": time}
    plant |= {"D11": D[:z, :w], "D12": D[:z, w:], "D21": D[z:, :w], "D22": D[z:, w:]}
    return _design(read_request(with_systems({"controller": "full", **fields, **plant})), P, -1)


def mixsyn(
    g: Any, w1: Any = None, w2: Any = None, w3: Any = None, **fields: Unpack[Keywords]
) -> tuple[Any, Any, tuple[float, Vector]]:
    """(k, cl, (gamma, rcond)) that make cl = [w1·S; w2·KS; w3·T] small, where u = k·(r − y).

    Keywords are a request's fields, such as `controller="pid"` or `delay`.
    """
    loop = {"G": g, "W1": w1, "W2": w2, "W3": w3}
    k, cl, gamma, rcond = _design(read_request(with_systems({**fields, **loop})), g, 1)
    return k, cl, (gamma, rcond)


def _others(total: int, count: Any, name: str, signal: str) -> int:
    if not isinstance(count, int | np.integer) or not 0 < count < total:
        raise InvalidInput(
            f"{name} is {count!r}, but P has {total} {signal}{'s' * (total != 1)}: it must be a "
            f"whole number from 1, and leave at least one {signal} for the norm"
        )
    return total - int(count)


def _design(request: Request, like: Any, sign: int) -> tuple[Any, Any, float, Vector]:
    result = solved(request)
    plant = as_solved(result.request(), result.document).problem.plants[0]
    for warning in _warnings(result):
        warnings.warn(warning, stacklevel=3)
    system = as_scipy if is_scipys(like) or not find_spec("control") else as_control
    dt, own = period_of(like) or result._dt, result.controller
    K = system(own | {"C": sign * own.C, "D": sign * own.D}, dt)
    closed = system(dict(zip("ABCD", plant.close(result.K), strict=True)), dt)
    # SLICOT's last two are of its own Riccati solutions. Here the proof takes their place.
    rcond = np.array([_rcond(plant.D12), _rcond(plant.D21.T), np.nan, np.nan])
    return K, closed, result.J, rcond


def _warnings(result: Result) -> list[str]:
    """A tuple has no place for these."""
    interrupted = ["Interrupted: this is the best controller so far."]
    return [*interrupted * (result.stop_reason == "cancelled"), *result.warnings]


def _rcond(tall: Matrix) -> float:
    """0 for a singular plant, which is no obstacle here."""
    values = np.linalg.svd(tall, compute_uv=False)
    return float(values[-1] / values[0]) if len(values) == tall.shape[1] and values[0] else 0.0
