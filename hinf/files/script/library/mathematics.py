"""Elementary functions, linear algebra and polynomials."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.linalg

from hinf.files.script.library.table import FUNCTIONS, function
from hinf.files.script.lti import algebra
from hinf.files.script.lti.conversions import as_state_space
from hinf.files.script.lti.systems import System, Transfer, as_system
from hinf.files.script.meter import admit, factorize
from hinf.files.script.operators import entrywise
from hinf.files.script.values import (
    Unknown,
    Value,
    described,
    matrix,
    number,
    numeric,
    real,
    scalar,
    vector,
)
from hinf.files.values import Array


def _sind(degrees: Array) -> Array:
    return np.where(degrees % 180 == 0, 0.0, np.sin(np.radians(degrees)))


def _remainder(divide: np.ufunc, a: Array, b: Array) -> Array:
    """mod(1, 0.1) is 0, though 0.1 is a little more than a tenth."""
    is_whole = np.isclose(a / b, np.round(a / b), rtol=np.finfo(float).eps, atol=0)
    return np.where((b == 0) & (divide is np.mod), a, np.where(is_whole, 0 * a / b, divide(a, b)))


_OF_EACH_ENTRY: dict[str, Callable[[Array], Array]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "abs")},
    **{name: getattr(np, name) for name in ("real", "imag", "conj", "angle", "sign", "floor")},
    **{name: getattr(np, name) for name in ("ceil", "deg2rad", "rad2deg", "isnan", "isinf")},
    **{name: getattr(np.emath, name) for name in ("sqrt", "log", "log2", "log10")},
    "asin": np.emath.arcsin,
    "acos": np.emath.arccos,
    "atan": np.arctan,
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "cot": lambda x: 1 / np.tan(x),
    "sind": _sind,
    "cosd": lambda x: _sind(x + 90),
    "tand": lambda x: _sind(x) / _sind(x + 90),
    "asind": lambda x: np.degrees(np.emath.arcsin(x)),
    "acosd": lambda x: np.degrees(np.emath.arccos(x)),
    "atand": lambda x: np.degrees(np.arctan(x)),
    "fix": np.trunc,
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),  # halves go away from 0
    "db2mag": lambda x: 10 ** (x / 20),
    "mag2db": lambda x: 20 * np.log10(x),
}
_OF_TWO_ENTRIES: dict[str, Callable[[Array, Array], Array]] = {
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "rem": partial(_remainder, np.fmod),
    "mod": partial(_remainder, np.mod),
}


def _each(apply: Callable[[Array], Array], value: Value) -> Array:
    admit(*numeric(value).shape)
    return number(apply(numeric(value)))


def _square(value: Value) -> Array:
    if len(array := matrix(value)) != array.shape[1]:
        raise Unknown(f"{described(array)} stands where a square one is needed")
    return _dense(array)


def _dense(value: Value) -> Array:
    if not np.isfinite(array := matrix(value)).all():
        raise Unknown("a matrix holds Inf or NaN")
    admit(*array.shape)
    factorize(2 * max(array.shape))
    return array


FUNCTIONS.update({name: partial(_each, apply) for name, apply in _OF_EACH_ENTRY.items()})
FUNCTIONS.update({name: partial(entrywise, apply) for name, apply in _OF_TWO_ENTRIES.items()})
FUNCTIONS["det"] = lambda M: number(np.linalg.det(_square(M)))
FUNCTIONS["trace"] = lambda M: number(np.trace(_square(M)))
FUNCTIONS["expm"] = lambda M: number(scipy.linalg.expm(_square(M)))
FUNCTIONS["sqrtm"] = lambda M: number(np.real_if_close(scipy.linalg.sqrtm(_square(M))))
FUNCTIONS["chol"] = lambda M: number(scipy.linalg.cholesky(_square(M)))
FUNCTIONS["pinv"] = lambda M: number(scipy.linalg.pinv(_dense(M)))
FUNCTIONS["rank"] = lambda M: number(np.linalg.matrix_rank(_dense(M)))
FUNCTIONS["svd"] = lambda M: number(np.linalg.svd(_dense(M), compute_uv=False)).T
FUNCTIONS["dot"] = lambda a, b: number(np.vdot(vector(a), vector(b)))
FUNCTIONS["polyval"] = lambda p, x: _each(partial(np.polyval, vector(p)), x)


@function("exp")
def exp(value: Value) -> Value:
    if not isinstance(value, System):
        return _each(np.exp, value)
    if isinstance(value, Transfer) and value.shape == (1, 1) and not (value.Ts or value.delay):
        num, den = value.entries[0][0]
        if den.size == 1 and num.size <= 2 and num[-1] == 0 and num[0] / den[0] <= 0:
            return replace(as_system(number(1)), delay=-float(num[0] / den[0]))
    raise Unknown("exp of a system is no dead time, as exp(-2*s) is")


@function("inv", "minv")
def inv(value: Value) -> Value:
    return algebra.invert(value) if isinstance(value, System) else np.linalg.inv(_square(value))


@function("norm")
def norm(value: Value, kind: Value = None) -> Array:
    array = _dense(value)
    if isinstance(kind, str) and kind.lower() == "fro":
        return number(np.linalg.norm(array))
    order = 2 if kind is None else float(kind) if isinstance(kind, str) else scalar(kind)
    return number(np.linalg.norm(array.ravel() if 1 in array.shape else array, order))


@function("eig", "pole")
def eig(value: Value) -> Array:
    """No eigenvectors: their signs and scales differ from one library to the next."""
    M = _square(as_state_space(value).A if isinstance(value, System) else value)
    return number((np.linalg.eigvalsh if np.array_equal(M, M.conj().T) else np.linalg.eigvals)(M)).T


@function("cross")
def cross(a: Value, b: Value) -> Array:
    product = number(np.cross(vector(a).reshape(3), vector(b).reshape(3)))
    return product if 1 in (len(a), len(b)) else product.T


@function("conv")
def conv(a: Value, b: Value) -> Array:
    admit(1, vector(a).size + vector(b).size)
    product = number(np.convolve(vector(a), vector(b)))
    return product if len(a if a.size > b.size else b) == 1 else product.T


@function("poly")
def poly(value: Value) -> Array:
    roots = vector(value) if min(matrix(value).shape) <= 1 else eig(value).ravel()
    admit(roots.size, roots.size)
    return number(np.poly(roots))


@function("roots")
def roots(coefficients: Value) -> Array:
    factorize(2 * vector(coefficients).size)
    return number(np.roots(vector(coefficients))).T


@function("ctrb")
def ctrb(A: Value, B: Value = None) -> Array:
    A, B = as_state_space(as_system(A)).matrices[:2] if B is None else (_square(A), real(B))
    admit(len(A), len(A) * B.shape[1])
    blocks = [B]
    for _ in A[1:]:
        blocks.append(A @ blocks[-1])
    return np.hstack(blocks)


@function("obsv")
def obsv(A: Value, C: Value = None) -> Array:
    A, C = as_state_space(as_system(A)).matrices[::2] if C is None else (A, C)
    return ctrb(matrix(A).T, matrix(C).T).T
