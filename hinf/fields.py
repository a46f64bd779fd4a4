"""The fields of a request, for the client's arguments and the command's flags.

Written from solvers/request/fields.py by `python -m tests.hinf.test_fields`. Edit that one.
"""

# ruff: noqa: E501
# fmt: off

from typing import Annotated, Any, Literal, TypedDict

MATRICES = ("A", "B", "B1", "C1", "C2", "Q", "R", "N", "D11", "D12", "D21", "D22", "mask")


class Keywords(TypedDict, total=False):
    G: Annotated[Any, "The process, such as \"2*exp(-0.5*s)/(5*s+1)\"."]
    W1: Annotated[Any, "The weight on the error e, and so on S."]
    W2: Annotated[Any, "The weight on the control u, and so on KS."]
    W3: Annotated[Any, "The weight on the output y, and so on T."]
    Wd: Annotated[Any, "The size of a load d at the input of G."]
    delay: Annotated[Any, "A dead time in G: one number, one for each input, or a matrix."]
    pade_order: Annotated[int | None, "Of the approximation of a dead time; chosen for you by default."]
    B1: Annotated[Any, "The disturbance's way in; I by default."]
    C1: Annotated[Any, "From x to the output z, in place of Q and R."]
    C2: Annotated[Any, "From x to the measurement y; I by default."]
    N: Annotated[Any, "The cross weight beside Q and R; 0 by default."]
    D11: Annotated[Any, "From w to z; 0 by default."]
    D12: Annotated[Any, "From u to z; 0 by default."]
    D21: Annotated[Any, "From w to y; 0 by default."]
    D22: Annotated[Any, "From u to y; 0 by default."]
    controller: Annotated[Any, "A count of states, \"full\", \"least\", \"pid\", \"pi\", \"pd\", or an object. By default a static gain, and for a loop the full order."]
    K0: Annotated[Any, "A stabilizing start, in any form of K; else one is found."]
    time: Annotated[Literal["discrete", "continuous"] | None, "The plant's time domain; by default discrete, but for a loop."]
    sample_time: Annotated[float | None, "Sample a continuous plant at this step."]
    mask: Annotated[Any, "1 where K is free, 0 where it is 0."]
    gain_limit: Annotated[float | None, "A bound on the size of every entry of K."]
    plants: Annotated[Any, "Matrices, or a G, that replace those above: one K for all."]
    parameters: Annotated[Any, "Names for the plant's texts to use: a constant, or an uncertain range as in \"m\": [1, 2]."]
    goals: Annotated[Any, "Objectives and requirements, in place of the one norm."]
    names: Annotated[Any, "Names for the signals, such as {\"u\": [\"force\"]}."]
    method: Annotated[str | None, "`auto` takes `riccati` where it applies, else `bfgs`."]
    options: Annotated[Any, "The method's own options."]
    tolerance: Annotated[float | None, "Stop at this proved relative gap; with states in K, 0.01 by default."]
    target: Annotated[float | None, "Stop once J is at most this."]
    time_limit: Annotated[float | None, "Seconds of search."]
    max_iterations: Annotated[int | None, "Stop after this many iterations."]
    seed: Annotated[int | None, "The same seed gives the same iterates."]
    trace_gains: Annotated[bool | None, "Keep K in every row of the trace."]
    name: Annotated[str | None, "Your label for the job."]


class Request(Keywords, total=False):
    A: Annotated[Any, "The dynamics, as a list of rows."]
    B: Annotated[Any, "The control's way in."]
    Q: Annotated[Any, "The weight on x, in ‖z‖² = xᵀQx + 2xᵀNu + uᵀRu."]
    R: Annotated[Any, "The weight on u. Give Q and R, or else C1."]
