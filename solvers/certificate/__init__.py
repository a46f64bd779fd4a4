"""Proofs of lower_bound ≤ J* ≤ J(K) < upper_bound.

`verify`, `inequalities` and `balls` decide what holds, and import nothing from the other modules,
which only propose witnesses.
"""

from solvers.certificate.document import Certificate
from solvers.certificate.prover import Prover
from solvers.certificate.verify import verify_certificate

__all__ = ["Certificate", "Prover", "verify_certificate"]
