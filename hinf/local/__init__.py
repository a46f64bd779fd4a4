"""The calls that solve in the user's own process, with no service."""

from hinf.local.calls import evaluate, norm, synthesize
from hinf.local.classic import hinfsyn, mixsyn

__all__ = ["evaluate", "hinfsyn", "mixsyn", "norm", "synthesize"]
