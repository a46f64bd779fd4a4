"""A system whose texts name uncertain parameters, as matrices of formulas in them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from solvers.arrays import Matrix
from solvers.expressions import FLOATS, Expression, evaluate, parse
from solvers.expressions.formulas import Formula, Formulas, Term
from solvers.problem.connections import as_matrix
from solvers.problem.system import System
from solvers.request.systems.factored import VARIABLE, Factored, Factors
from solvers.request.systems.fields import Written
from solvers.request.systems.models import Model, StateSpace, refused
from solvers.request.systems.reading import laid_out


@dataclass(frozen=True, eq=False)
class Unknowns:
    nominal: Mapping[str, float]
    """A value for every parameter, at which the system has been read and found sound."""
    uncertain: Collection[str]
    _parsed: dict[str, Expression] = field(default_factory=dict)

    def named_in(self, written: Written) -> bool:
        if isinstance(written, dict):
            return any(self.named_in(item) for name, item in written.items() if name != "time")
        if isinstance(written, list):
            return any(map(self.named_in, written))
        return isinstance(written, str) and any(
            name in self.uncertain for name in self._expression(written).names
        )

    def terms(self, written: Written) -> Matrix:
        """Numbers and texts in lists of any depth, as floats and formulas."""

        def term(item: Any) -> Term:
            if not isinstance(item, str):
                return float(item)
            return evaluate(self._expression(item), Formulas(), self._terms)

        return np.asarray(np.frompyfunc(term, 1, 1)(np.array(written, object)), object)

    def numbers(self, terms: Matrix, values: Mapping[str, float]) -> Matrix:
        def number(term: Term) -> float:
            if not isinstance(term, Formula):
                return term
            return evaluate(self._expression(term.text), FLOATS, values)

        return np.array([*map(number, terms.flat)], float).reshape(terms.shape)

    def at(self, system: System, values: Mapping[str, float]) -> System:
        return System(*(self.numbers(matrix, values) for matrix in system))

    def entries(self, written: Written, model: Model) -> tuple[list[list[System]], Matrix]:
        """Each entry of `model` without its dead time, and the dead times."""
        if isinstance(model, StateSpace):
            own = StateSpace(self.system(written, model), model.time, model.pointer)
            return own.entries(), model.delays.astype(object)
        entries, delays = model.entries(), model.delays.astype(object)
        values = {name: Factored(term) for name, term in self._terms.items()}
        values |= {"s": VARIABLE, "z": VARIABLE}
        for i, row in enumerate(laid_out(written, model.pointer)):
            for j, (cell, place) in enumerate(row):
                if self.named_in(cell):
                    factored = evaluate(parse(cell, values, place), Factors(), values)
                    try:
                        system = factored.realized()
                    except ValueError as error:
                        raise refused(place, str(error)) from None
                    entries[i][j], delays[i, j] = self._balanced(system), factored.delay
        return entries, delays

    def system(self, written: Written, model: Model) -> System:
        """`model` without its dead time. Each entry of a transfer matrix keeps its own states."""
        if not isinstance(model, StateSpace):
            return as_matrix(self.entries(written, model)[0])
        return System(
            *(
                self.terms(written[name]).reshape(M.shape)
                if self.named_in(written.get(name))
                else M
                for name, M in model.system._asdict().items()
            )
        )

    def _balanced(self, system: System) -> System:
        """In units that suit the nominal values. They are powers of two, and round nothing."""
        whole = np.abs(self.at(system, self.nominal).gain)
        scales = linalg.matrix_balance(whole * (1 - np.eye(len(whole))), False, separate=True)[1][0]
        units, (A, B, C, D) = scales[1:] / scales[0], system
        return System(A * (units / units[:, None]), B / units[:, None], C * units, D)

    @property
    def _terms(self) -> dict[str, Term]:
        return {**self.nominal, **{name: Formula(name) for name in self.uncertain}}

    def _expression(self, text: str) -> Expression:
        if text not in self._parsed:
            self._parsed[text] = parse(text, {"s", "z", *self.nominal})
        return self._parsed[text]
