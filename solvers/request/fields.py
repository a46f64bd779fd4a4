"""The one declaration of a request.

It validates what the library, the command and the service are given, and it is the source of the
OpenAPI schema and of the command's flags. A new field is one line here.
"""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from solvers.arrays import Matrix
from solvers.declaring.declared import Reading
from solvers.declaring.faults import invalid
from solvers.declaring.matrices import Axes
from solvers.declaring.scalars import Label, Magnitude, one_of
from solvers.declaring.shapes import U, W, X, Y, Z
from solvers.request.controllers.brought import Brought
from solvers.request.controllers.field import Controller
from solvers.request.goals.field import Goals
from solvers.request.goals.signals import Names
from solvers.request.loops.fields import LoopFields
from solvers.request.parameters import Listed
from solvers.run.settings import Settings

Rows = Matrix | None
Time = Annotated[Literal["discrete", "continuous"], one_of("discrete", "continuous")]


def optional(description: str) -> Any:
    return Field(None, description=description)


class Plant(LoopFields):
    """x⁺ (or ẋ) = Ax + B1 w + Bu,  z = C1 x + D11 w + D12 u,  y = C2 x + D21 w + D22 u,  u = −Ky"""

    # The first matrix to mention a size sets it, so their order decides which one a misfit blames.
    A: Annotated[Rows, Axes(X, X)] = optional("The dynamics, as a list of rows.")
    B: Annotated[Rows, Axes(X, U)] = optional("The control's way in.")
    B1: Annotated[Rows, Axes(X, W)] = optional("The disturbance's way in; I by default.")
    C1: Annotated[Rows, Axes(Z, X)] = optional("From x to the output z, in place of Q and R.")
    C2: Annotated[Rows, Axes(Y, X)] = optional("From x to the measurement y; I by default.")
    Q: Annotated[Rows, Axes(X, X)] = optional("The weight on x, in ‖z‖² = xᵀQx + 2xᵀNu + uᵀRu.")
    R: Annotated[Rows, Axes(U, U)] = optional("The weight on u. Give Q and R, or else C1.")
    N: Annotated[Rows, Axes(X, U)] = optional("The cross weight beside Q and R; 0 by default.")
    D11: Annotated[Rows, Axes(Z, W)] = optional("From w to z; 0 by default.")
    D12: Annotated[Rows, Axes(Z, U)] = optional("From u to z; 0 by default.")
    D21: Annotated[Rows, Axes(Y, W)] = optional("From w to y; 0 by default.")
    D22: Annotated[Rows, Axes(Y, U)] = optional("From u to y; 0 by default.")

    WHAT: ClassVar[str] = "a plant"
    ADVICE: ClassVar[Mapping[str, str]] = {
        "c": "is it C1, the performance output in z = C1 x + D12 u, or C2, the measurement "
        "y = C2 x?",
        "d": "is it D11 (from w to z), D12 (from u to z), D21 (from w to y) or D22 (from u to y)?",
        "b2": "the matrix of the control input is called B",
        **dict.fromkeys(["wp", "ws", "we"], "the weight on the error, and so on S, is W1"),
        "wu": "the weight on the control, and so on KS, is W2",
        "wt": "the weight on the output, and so on T, is W3",
        **dict.fromkeys(["num", "den"], 'a transfer function is G: {"num": ..., "den": ...}'),
        "k": "a starting gain is K0, and POST /evaluate takes a K to certify",
        "problems": "a list of problems goes to POST /batches",
        "order": "the controller's states are set by controller, as in controller=2",
        "timeout": "the seconds of search are time_limit",
        "gamma": "the least γ is found for you, as J; to stop at a given one, set target",
        **dict.fromkeys(
            ["dt", "ts"],
            "a discrete plant needs no step; to sample a continuous one, give sample_time",
        ),
    }


def _listed(value: Any, info: ValidationInfo) -> Any:
    # MATLAB writes a struct array of one element as that element.
    plants = [value] if isinstance(value, Mapping) else value
    if not isinstance(plants, list | tuple) or not plants:
        raise invalid('plants must be a list of one or more objects, as in [{"A": ...}, ...]')
    Reading.of(info).require_within("max_plants", len(plants), f"there are {len(plants)} plants")
    return plants


Plants = Annotated[list[Plant], BeforeValidator(_listed)]


class Problem(Plant):
    """What is to be solved: the arguments of `make_problem`."""

    controller: Controller | None = optional(
        'A count of states, "full", "least", "pid", "pi", "pd", or an object. By default a static '
        "gain, and for a loop the full order."
    )
    K0: Brought = optional("A stabilizing start, in any form of K; else one is found.")
    time: Time | None = optional("The plant's time domain; by default discrete, but for a loop.")
    sample_time: Magnitude | None = optional("Sample a continuous plant at this step.")
    mask: Annotated[Rows, Axes(U, Y, logical=True)] = optional(
        "1 where K is free, 0 where it is 0."
    )
    gain_limit: Magnitude | None = optional("A bound on the size of every entry of K.")
    plants: Plants | None = optional("Matrices, or a G, that replace those above: one K for all.")
    parameters: Listed | None = optional(
        'Names for the plant\'s texts to use: a constant, or an uncertain range as in "m": [1, 2].'
    )
    goals: Goals | None = optional("Objectives and requirements, in place of the one norm.")
    names: Names | None = optional('Names for the signals, such as {"u": ["force"]}.')

    WHAT: ClassVar[str] = "a request"
    NEVER_EMPTY: ClassVar[tuple[str, ...]] = ("plants",)


class Request(Settings, Problem):
    """Find the controller K, in u = −Ky, with the least H∞ norm from w to z."""

    name: Label | None = optional("Your label for the job.")


class Evaluation(Request):
    """A problem, and a gain whose J is to be certified."""

    K: Brought = optional(
        "The controller: a gain (inputs × measurements), [D C; B A], a system, or a PID's gains."
    )
