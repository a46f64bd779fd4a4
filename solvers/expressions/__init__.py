"""Arithmetic as people type it: parsed into a small tree, and never executed.

The tree can be evaluated in any arithmetic. A verifier may rely on this package, so it imports
nothing else of ours but the errors.
"""

from solvers.expressions.evaluation import FLOATS, Arithmetic, evaluate
from solvers.expressions.parser import parse
from solvers.expressions.tree import FUNCTIONS, Expression

__all__ = ["FLOATS", "FUNCTIONS", "Arithmetic", "Expression", "evaluate", "parse"]
