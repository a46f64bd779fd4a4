"""The declaration of a loop."""

from typing import Annotated

from pydantic import Field

from solvers.declaring.declared import Declared
from solvers.declaring.scalars import NUMERIC
from solvers.request.loops.pade import MAX_ORDER
from solvers.request.systems.fields import AnySystem, Delays

PadeOrder = Annotated[int, Field(ge=1, le=MAX_ORDER), NUMERIC]


class LoopFields(Declared):
    """e = r − y,  u = Ke,  y = G(u + Wd·d),  and J is the norm from [r; d] to [W1·e; W2·u; W3·y]"""

    G: AnySystem = Field(None, description='The process, such as "2*exp(-0.5*s)/(5*s+1)".')
    W1: AnySystem = Field(None, description="The weight on the error e, and so on S.")
    W2: AnySystem = Field(None, description="The weight on the control u, and so on KS.")
    W3: AnySystem = Field(None, description="The weight on the output y, and so on T.")
    Wd: AnySystem = Field(None, description="The size of a load d at the input of G.")
    delay: Delays = Field(
        None, description="A dead time in G: one number, one for each input, or a matrix."
    )
    pade_order: PadeOrder | None = Field(
        None, description="Of the approximation of a dead time; chosen for you by default."
    )
