"""Format 4: bounds over ranges of parameters. docs/parameters.md states the theorem."""

from solvers.certificate.verifier.ranges.document import faults

__all__ = ["faults"]
