"""The PID, Kp + Ki/s + Kd·s/(Tf·s + 1), as a structure. Discrete time takes s by Tustin's rule.

With a step h (0 in continuous time) and g = 1/(Tf + h/2), it is the system

    A = diag(0, −g),  B = [1; g],  C = [Ki, −g·Kd],  D = Kp + Ki·h/2 + g·Kd,

whose A and B become I + hA and hB in discrete time. With several channels, each measurement has
an integrator and a filter; or each input, if those are fewer, since no loop can hold more.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Complex, Flags, Matrix, Stack, Vector
from solvers.problem.plant import Plant
from solvers.problem.structure import Structure

TERMS = ("Kp", "Ki", "Kd")

IMAGINARY = 1e-30
"""The complex step, which differentiates an analytic function with no cancellation."""

CROSSOVERS, PHASE_MARGIN = 16, np.pi / 3
"""The starts are textbook designs, for so many crossover frequencies across the plant's range."""


class Gains(NamedTuple):
    terms: Stack
    """Kp, Ki and Kd, each inputs × measurements."""
    Tf: float


class Pid(Structure):
    """θ holds the gains whose two bounds differ, and then log Tf if its bounds do."""

    def __init__(self, lowest: Gains, highest: Gains, step: float) -> None:
        self.lowest, self.highest, self._step = lowest, highest, step
        used = (lowest.terms != 0) | (highest.terms != 0)
        self._shape = used.shape[1:]
        self._dual = used[1:].any(axis=2).sum() < used[1:].any(axis=1).sum()
        self._integrated, self._filtered = map(np.flatnonzero, self._turn(used)[1:].any(axis=1))
        tunes_filter = lowest.Tf < highest.Tf and used[2].any()
        self._free: Flags = np.append(lowest.terms < highest.terms, tunes_filter)
        lower, upper = (_flat(bound)[self._free] for bound in (lowest, highest))
        order = len(self._integrated) + len(self._filtered)
        self._integrators, self._filters = np.split(np.arange(order), [len(self._integrated)])
        super().__init__(np.ones(np.add(self._shape, order), bool), lower, upper)

    def gains(self, thetas: Matrix) -> Stack:
        values = np.tile(_flat(self.lowest), (len(thetas), 1)).astype(thetas.dtype)
        values[:, self._free] = thetas
        Kp, Ki, Kd = self._turn(values[:, :-1].reshape(-1, 3, *self._shape)).swapaxes(0, 1)
        g, unit = 1 / (np.exp(values[:, -1:]) + self._step / 2), self._step or 1.0
        (m, p), integrators, filters = Kp.shape[1:], self._integrators, self._filters
        K = self._turn(np.zeros((len(thetas), *self.support.shape), thetas.dtype))
        K[:, :m, :p] = Kp + Ki * self._step / 2 + g[..., None] * Kd
        K[:, :m, p + integrators] = Ki[..., self._integrated]
        K[:, :m, p + filters] = -g[..., None] * Kd[..., self._filtered]
        K[:, m + integrators, self._integrated] = unit
        K[:, m + filters, self._filtered] = unit * g
        K[:, m + integrators, p + integrators] = bool(self._step)
        K[:, m + filters, p + filters] = bool(self._step) - unit * g
        return np.asarray(self._turn(K))

    def parameters(self, K: Matrix) -> Vector:
        return _flat(self._gains_of(K))[self._free]

    def slopes(self, thetas: Matrix) -> Stack:
        moved: Complex = (thetas[:, None] + IMAGINARY * 1j * np.eye(self.size)).reshape(
            -1, self.size
        )
        return self.gains(moved).imag.reshape(len(thetas), self.size, -1) / IMAGINARY

    def sizes(self, natural: Matrix) -> Vector:
        m, p = self._shape
        rate = 1 / self._step if self._step else natural[-1, -1]
        terms = natural[:m, :p] * np.array([1, rate, 1 / rate])[:, None, None]
        return np.append(terms, 1 + abs(np.log(rate)))[self._free]

    def guesses(self, plants: Sequence[Plant]) -> Iterator[Matrix]:
        plant = plants[0]
        rates = np.abs(np.linalg.eigvals(plant.A) - plant.time.boundary) / (self._step or 1.0)
        rates = rates[rates > 1e-9 * rates.max()] if rates.any() else np.ones(1)
        highest = min(30 * rates.max(), 1 / self._step if self._step else np.inf)
        for frequency in np.geomspace(rates.min() / 10, highest, CROSSOVERS):
            with suppress(np.linalg.LinAlgError):
                yield from map(self.gain_of, self._designs(plant, frequency))

    def fields(self, K: Matrix) -> dict[str, Any]:
        terms, Tf = self.bounded(self._gains_of(K))
        values = [term.item() if term.size == 1 else term for term in terms]
        return {"pid": dict(zip(TERMS, values, strict=True)) | {"Tf": Tf * bool(terms[2].any())}}

    def gain_of(self, gains: Gains) -> Matrix:
        """The K of the allowed PID that is nearest to these gains."""
        return np.asarray(self.gains(_flat(self.bounded(gains))[None, self._free])[0])

    def _designs(self, plant: Plant, frequency: float) -> Iterator[Gains]:
        """One with the gain that suits the plant there, and one with the phase as well."""
        paired, Tf = (self.lowest.terms < self.highest.terms).any(axis=0), 0.1 / frequency

        def inverse(s: complex) -> Complex:
            (A, B, C, D), point = plant.process, np.exp(s * self._step) if self._step else s
            G = C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D
            return np.linalg.pinv(G * paired.T)

        Kp = inverse(frequency).real
        for part in (0.2, 1.0):
            yield Gains(part * np.array([Kp, Kp * frequency / 4, Kp / frequency / 4]), Tf)
        needed = -np.exp(1j * PHASE_MARGIN) * inverse(1j * frequency)
        Kp, lead = needed.real, needed.imag
        lag = np.where(lead * Kp > 0, Kp / 4, Kp / 4 - lead)
        yield Gains(np.array([Kp, lag * frequency, (lead + lag) / frequency]), Tf)

    def _gains_of(self, K: Matrix) -> Gains:
        K, terms = self._turn(K), np.zeros((3, *self._shape))
        Kp, Ki, Kd = self._turn(terms)
        (m, p), integrators, filters = Kp.shape, self._integrators, self._filters
        g = K[m + filters[0], self._filtered[0]] / (self._step or 1.0) if filters.size else 0.0
        Tf = 1 / g - self._step / 2 if g > 0 else self.highest.Tf
        Tf = float(np.clip(Tf, self.lowest.Tf, self.highest.Tf))
        Ki[:, self._integrated] = K[:m, p + integrators]
        Kd[:, self._filtered] = -K[:m, p + filters] * (Tf + self._step / 2)
        Kp[:] = K[:m, :p] - Ki * self._step / 2 - Kd / (Tf + self._step / 2)
        return Gains(terms, Tf)

    def bounded(self, gains: Gains) -> Gains:
        low, high = self.lowest, self.highest
        return Gains(
            np.clip(gains.terms, low.terms, high.terms), min(max(gains.Tf, low.Tf), high.Tf)
        )

    def _turn(self, matrices: Any) -> Any:
        """Between our axes and those on which the states belong to the columns: a view."""
        return matrices.mT if self._dual else matrices


def _flat(gains: Gains) -> Vector:
    return np.append(gains.terms, np.log(gains.Tf))
