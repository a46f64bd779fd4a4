"""How the kernels' source marks its ways in from Python, and its ways out to LAPACK."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Kernel = TypeVar("Kernel", bound=Callable[..., float | None])

PREFIX = "hinf_"
"""Of every symbol, since LLVM has one table of them for the whole process."""

KERNELS: dict[str, Callable[..., Any]] = {}
ROUTINES: dict[str, Callable[..., int]] = {}


def compiled(source: Kernel) -> Kernel:
    """Calls run the function's machine code, without the GIL.

    Its arguments go by position, and are as annotated: numbers, contiguous arrays of floats, and
    named tuples of those. It returns a float or None, and writes any more into its arguments.
    """
    name = f"{PREFIX}{source.__module__.rpartition('.')[2]}_{source.__name__}"
    KERNELS[name] = source
    native = None

    @wraps(source)
    def call(*arguments: object) -> object:
        nonlocal native
        if native is None:
            from solvers.kernels.native.loading import function

            native = function(name)
        if isinstance(answer := native(arguments), str):
            raise RuntimeError(f"The kernel `{source.__name__}` {answer}")
        return answer

    return cast(Kernel, call)


def routine(name: str) -> Callable[..., int]:
    """One of scipy's BLAS or LAPACK routines. It returns INFO, which a call leaves out."""

    def call(*arguments: object) -> int:
        raise TypeError(f"{name} can be called from compiled code only")

    return ROUTINES.setdefault(name, call)
