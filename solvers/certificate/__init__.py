"""Proofs of lower_bound ≤ J* ≤ J(K) < upper_bound.

`verifier` decides what holds. The other modules only propose witnesses.
"""

from solvers.certificate.document import Certificate
from solvers.certificate.prover import Prover
from solvers.certificate.verifier.verdict import verify_certificate

__all__ = ["Certificate", "Prover", "verify_certificate"]
