"""Gathering every fault of a request."""

from collections.abc import Iterator
from contextlib import contextmanager

from solvers.errors import Fault, InvalidProblem


class Faults(list[Fault]):
    """The faults found so far, so that one fault does not hide the next."""

    @contextmanager
    def gathered(self, under: str = "") -> Iterator[None]:
        """Keep the faults that the block raises, with their pointers placed `under` another."""
        try:
            yield
        except InvalidProblem as error:
            self.extend(Fault(under + fault.pointer, fault.detail) for fault in error.faults)

    def raise_any(self) -> None:
        if self:
            raise InvalidProblem(*self)


def invalid(detail: str, pointer: str = "") -> InvalidProblem:
    """One fault; by default, in the very value that is being read."""
    return InvalidProblem(Fault(pointer, detail))
