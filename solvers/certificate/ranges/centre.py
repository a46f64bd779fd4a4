"""The P, affine in the parameters, that satisfies a piece's inequalities with the most room.

That is their analytic centre at samples of the box, by Newton's method on −Σ log det. An SDP
solver would stop on the boundary, where nothing is left for the points between the samples.
Until the inequalities hold, each is eased by t times a fixed matrix, and t is pressed down.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from solvers.arrays import Matrix, Stack, Vector
from solvers.certificate.verifier.ranges.affine import Affine
from solvers.certificate.verifier.ranges.inequalities import Terms

MOST_STEPS = 150
CENTRED = 0.25
"""Newton's decrement squared. With more, t may look settled while it only hugs a boundary."""
HARDER = 8.0
"""The factor by which the pressure on t grows."""
PRICE = 0.3
"""On tr P, for each sample. It keeps P finite in directions that nothing else bounds."""
FAINT = 1e-6
"""Of a matrix's largest eigenvalue or diagonal entry: what stands in for one that is smaller."""

_LENGTHS = 0.8 ** np.arange(40)


class Centre(NamedTuple):
    P: Stack | None
    """At the middle, and its change from there to each upper face; None if none was found."""
    hardest: int
    """The axis along which the inequalities change most."""


def samples(parameters: int) -> Matrix:
    """Points of [−1, 1]ᵏ: the middle, the faces' middles in pairs, and the corners."""
    faces = np.kron(np.eye(parameters), [[1], [-1]])
    corners = list(product((-1, 1), repeat=parameters)) if parameters > 1 else [[-0.5], [0.5]]
    return np.vstack([np.zeros(parameters), faces, corners])


def entries(inequalities: Sequence[Terms], at: Matrix) -> int:
    """How many numbers `centre` takes to state them. Its steps hold a few copies."""
    shapes = [each.stored[0][0].rounded().shape for each in inequalities]
    return len(at) * sum(states * (states + 1) // 2 * size**2 for states, size in shapes)


def centre(inequalities: Sequence[Terms], at: Matrix, on_step: Callable[[], None]) -> Centre:
    """`inequalities` hold one box for each sample in `at`. Raises LinAlgError on a breakdown."""
    axes = _first_axes(_Block(inequalities[0], len(at), None))
    blocks = [_Block(each, len(at), axes) for each in inequalities]
    barrier = _Barrier(blocks, np.column_stack([np.ones(len(at)), at]), len(axes))
    found = barrier.solve(on_step)
    P = axes.T @ _symmetric(barrier.theta, len(axes)) @ axes
    return Centre((P + P.mT) / 2 if found else None, barrier.hardest())


class _Block:
    """One inequality at each sample: constant + Σ θₐ·basis[a] ≻ 0, with P = axesᵀ·P(θ)·axes."""

    def __init__(self, inequality: Terms, count: int, axes: Matrix | None) -> None:
        def values(signal: Affine) -> Stack:
            return np.broadcast_to(signal.terms[0], (count, *signal.terms.shape[2:]))

        pairs = np.array([[values(U), values(V)] for U, V in inequality.stored])
        U, V = (pairs if axes is None else axes @ pairs).swapaxes(0, 1)
        self.states, (i, j) = U.shape[2], np.triu_indices(U.shape[2])
        half = np.einsum("psai,psaj->saij", U[:, :, i], V[:, :, j])
        half += np.einsum("psai,psaj->saij", U[:, :, j], V[:, :, i]) * (i != j)[:, None, None]
        self.basis = -(half + half.mT)
        spent = sum((values(L).mT @ values(R) for L, R in inequality.spent), 0 * half[:, 0])
        self.constant = -(spent + spent.mT) / 2

    def at(self, thetas: Matrix) -> Stack:
        return np.asarray(self.constant + np.einsum("sa,saij->sij", thetas, self.basis))


class _Barrier:
    def __init__(self, blocks: list[_Block], weights: Matrix, states: int) -> None:
        self._blocks, self._weights = blocks, weights
        self.theta = np.zeros((weights.shape[1], states * (states + 1) // 2))
        self.theta[0] = np.eye(states)[np.triu_indices(states)]
        self._price = PRICE * len(weights) * self.theta.ravel()
        self._easing = [_easing(block.at(weights @ self.theta)) for block in blocks]
        self._t = float(any(easing.any() for easing in self._easing))

    def solve(self, on_step: Callable[[], None]) -> bool:
        count, pressure, before = len(self._weights), 0.0, np.inf
        size = count * sum(map(len, self._easing))
        for _ in range(MOST_STEPS):
            on_step()
            pressure, decrement = self._step(pressure)
            if decrement < CENTRED:
                # Either all hold, or t has settled further from 0 than the duality gap.
                if not 0 < self._t <= max(1.5 * size / pressure, 0.7 * before):
                    break
                pressure, before = HARDER * pressure, self._t
        return not self._t

    def hardest(self) -> int:
        changes = np.zeros(self._weights.shape[1] - 1)
        for block, slack in zip(self._blocks, self._slacks(), strict=True):
            fixed = block.at(self.theta[[0] * len(slack)])
            faces = _whitened(slack[0], fixed[1 : 1 + 2 * len(changes)] - fixed[0])
            changes += np.linalg.norm(faces.reshape(len(changes), -1), axis=1)
        return int(changes.argmax())

    def _slacks(self) -> list[Stack]:
        thetas, pairs = self._weights @ self.theta, zip(self._blocks, self._easing, strict=True)
        return [block.at(thetas) + self._t * easing for block, easing in pairs]

    def _step(self, pressure: float) -> tuple[float, float]:
        """One of Newton's, in θ and in t. A pressure of 0 is set to balance the barrier."""
        changes = []  # of each whitened slack, for each unknown of a sample's own P, and for t
        for block, slack, easing in zip(self._blocks, self._slacks(), self._easing, strict=True):
            eased = np.broadcast_to(easing, (len(slack), 1, *easing.shape))
            changes.append(_whitened(slack[:, None], np.concatenate([block.basis, eased], axis=1)))
        flat = np.concatenate([change.reshape(*change.shape[:2], -1) for change in changes], -1)
        own = -sum(np.trace(change, axis1=-2, axis2=-1) for change in changes)
        pressure = pressure or -float(np.sum(own, axis=0)[-1])
        gradient, hessian = self._gathered(np.asarray(own), flat @ flat.mT)
        gradient += np.append(self._price, pressure)

        free = np.s_[: len(gradient) - (not self._t)]
        scale, direction = hessian.diagonal()[free] ** -0.5, np.zeros(len(gradient))
        system = scale[:, None] * hessian[free, free] * scale + 1e-13 * np.eye(len(scale))
        direction[free] = -scale * np.linalg.solve(system, scale * gradient[free])
        move, rise = direction[:-1].reshape(self.theta.shape), direction[-1]
        moves = np.column_stack([self._weights @ move, np.full(len(flat), rise)])
        rates = np.hstack(
            [np.linalg.eigvalsh(np.einsum("sa,saij->sij", moves, c)) for c in changes]
        )
        lengths = _LENGTHS * min(8.0, 0.95 / max(-rates.min(), 1e-9))
        linear = self._price @ move.ravel() + pressure * rise
        length = lengths[
            (linear * lengths - np.log1p(np.outer(lengths, rates)).sum(axis=1)).argmin()
        ]
        self.theta, self._t = self.theta + length * move, max(self._t + length * rise, 0.0)
        return pressure, -float(gradient @ direction)

    def _gathered(self, gradients: Matrix, hessians: Stack) -> tuple[Vector, Matrix]:
        """From each sample's own P and t, to θ and t."""
        w, size = self._weights, self.theta.size
        hessian = np.empty((size + 1, size + 1))
        square = np.tensordot(w[:, :, None] * w[:, None], hessians[:, :-1, :-1], axes=(0, 0))
        hessian[:-1, :-1] = square.swapaxes(1, 2).reshape(size, size)
        hessian[-1] = hessian[:, -1] = np.append(
            w.T @ hessians[:, -1, :-1], hessians[:, -1, -1].sum()
        )
        return np.append(w.T @ gradients[:, :-1], gradients[:, -1].sum()), hessian


def _first_axes(block: _Block) -> Matrix:
    """On which a first P is I: a Lyapunov equation's, from the states' corner of the inequality."""
    n, upper = block.states, np.triu_indices(block.states)
    cost = -block.constant[0, :n, :n]
    sizes = np.maximum(cost.diagonal(), FAINT * cost.max()) if cost.any() else np.ones(n)
    operator = block.basis[0][:, upper[0], upper[1]].T
    P = _symmetric(np.linalg.solve(operator, (cost + np.diag(sizes))[upper]), n)
    return np.asarray(np.linalg.cholesky(_absolute(P, 1e-13)).T)


def _easing(slacks: Stack) -> Matrix:
    """What makes every slack definite, if they are not: the mean of their sizes, enlarged."""
    shape = np.mean([_absolute(slack) for slack in slacks], axis=0)
    lowest = np.linalg.eigvalsh(_whitened(shape, slacks)).min()
    return np.asarray(shape * (1 - 2 * lowest) * (lowest <= 0))


def _symmetric(theta: Matrix, states: int) -> Stack:
    P, (i, j) = np.zeros((*theta.shape[:-1], states, states)), np.triu_indices(states)
    P[..., i, j] = P[..., j, i] = theta
    return P


def _absolute(M: Matrix, floor: float = FAINT) -> Matrix:
    """M with its eigenvalues made positive, in units that give it a unit diagonal."""
    units = np.sqrt(np.abs(M.diagonal()))[:, None] + np.finfo(float).tiny
    values, axes = np.linalg.eigh(M / units / units.T)
    sizes = np.maximum(np.abs(values), floor * np.abs(values).max())
    return np.asarray(units * (axes * sizes @ axes.T) * units.T)


def _whitened(definite: Stack, M: Stack) -> Stack:
    inverse = np.linalg.inv(np.linalg.cholesky(definite))
    return np.asarray(inverse @ M @ inverse.mT)
