"""Format 3: a bound for each goal. docs/goals.md states the theorems."""

from solvers.certificate.verifier.goals.document import faults

__all__ = ["faults"]
