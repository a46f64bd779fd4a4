"""Matrices that depend on parameters, on many boxes at once: affine, but for a bounded rest.

On a box, let t be the parameters scaled to [−1, 1]. The matrix is then, at every t, within `radius`
of terms[0] + Σ tᵢ·terms[i]. The radii hold for IEEE arithmetic with sums taken in any order, and a
zero with no radius stays one. An overflow leaves a NaN or an infinity, which proves nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from solvers.arrays import Flags, Matrix, Stack
from solvers.certificate.verifier.balls import Balls
from solvers.certificate.verifier.short_balls import UNDERFLOW, UNIT

BATCH_ENTRIES = 2**21
"""Boxes, and their corners, are taken in batches of about so many numbers, to bound the memory."""


@dataclass(frozen=True)
class Affine(Balls):
    terms: Stack
    """Terms × boxes × rows × columns. A constant has one term, and one box for all."""
    radius: Stack
    """Boxes × rows × columns."""

    @classmethod
    def exact(cls, matrix: Stack) -> "Affine":
        """One matrix, or one for each box."""
        stack = matrix if matrix.ndim == 3 else matrix[None]
        return cls(stack[None], np.zeros(stack.shape))

    @classmethod
    def about_zero(cls, radius: Stack) -> "Affine":
        zero = cls.exact(np.zeros(radius.shape))
        return cls(zero.terms, radius + zero.radius)

    @classmethod
    def between(cls, lower: Matrix, upper: Matrix) -> list["Affine"]:
        """Each parameter as a 1×1 matrix, on the boxes whose ends these rows are."""
        middle, half = (lower + upper) / 2, (upper - lower) / 2
        slack = _floored(4 * UNIT * _floored(np.maximum(-lower, upper))) * (lower != upper)
        picks = np.eye(lower.shape[1])[..., None]
        return [
            cls(
                np.vstack([middle[:, i], pick * half[:, i]])[..., None, None],
                slack[:, i, None, None],
            )
            for i, pick in enumerate(picks)
        ]

    @cached_property
    def size(self) -> Stack:
        """No entry of the affine part is larger, up to rounding."""
        return _floored(np.abs(self.terms).sum(axis=0))

    def __add__(self, other: "Affine") -> "Affine":
        first, second = _alike(self, other)
        rounding = UNIT * np.where((self.size > 0) & (other.size > 0), self.size + other.size, 0)
        return _enclose(first.terms + second.terms, first.radius + second.radius + rounding)

    def __mul__(self, factor: float) -> "Affine":
        radius = _floored(self.radius + UNIT * self.size) * max(abs(factor), UNDERFLOW)
        return _enclose(self.terms * factor, radius)

    def __truediv__(self, divisor: float) -> "Affine":
        radius = _floored(self.radius + UNIT * self.size) / min(abs(divisor), 1 / UNDERFLOW)
        return _enclose(self.terms / divisor, radius)

    def __matmul__(self, other: "Affine") -> "Affine":
        """Each tᵢ² is within 1/2 of 1/2, and each tᵢtⱼ within 1 of 0."""
        A, B = self.terms, other.terms
        slip = 4 * (A.shape[-1] + 2) * (len(A) + len(B)) * UNIT
        radius = self.size @ (slip * other.size + other.radius)
        radius += self.radius @ (other.size + other.radius)
        if len(A) == 1 or len(B) == 1:
            return _enclose(A @ B, radius * (1 + slip))
        terms, halves = A[:1] @ B, A[1:] @ B[1:] / 2
        terms[1:] += A[1:] @ B[:1]
        terms[0] += halves.sum(axis=0)
        radius += np.abs(halves).sum(axis=0)
        for i, j in combinations(range(1, len(A)), 2):
            radius += np.abs(A[i] @ B[j] + A[j] @ B[i])
        return _enclose(terms, radius * (1 + slip))

    def solve(self, right: "Affine") -> "Affine":
        """With X ≈ M⁻¹, E = I − XM and Y = X·right, the solution is Y + EY + E²(I − E)⁻¹Y."""
        X = self.exact(np.linalg.pinv(np.nan_to_num(self.terms[0], posinf=0, neginf=0)))
        E, Y = self.exact(np.eye(X.terms.shape[-1])) - X @ self, X @ right
        norm = E.bounds().sum(axis=-1).max(axis=-1)[:, None, None]
        tail = np.where(norm < 0.9, 1.01 * norm**2 / (1 - norm), np.nan)
        rest = _floored(tail) * Y.bounds().max(axis=-2, keepdims=True)
        return Y + E @ Y + self.about_zero(rest + 0 * Y.radius)

    def above(self, *others: "Affine") -> "Affine":
        parts = _alike(self, *others)
        terms = np.concatenate([part.terms for part in parts], axis=-2)
        return Affine(terms, np.concatenate([part.radius for part in parts], axis=-2))

    @property
    def T(self) -> "Affine":
        return Affine(self.terms.mT, self.radius.mT)

    def centres(self) -> "Affine":
        """Near the matrix at each box's centre, with no claim to hold it."""
        return self.exact(self.terms[0])

    def rounded(self) -> Matrix:
        """At the first box's centre."""
        return np.asarray(self.terms[0, 0])

    def bounds(self) -> Stack:
        """On each box, doubles that no entry exceeds in size."""
        return (self.size + self.radius) * (1 + 8 * len(self.terms) * UNIT)

    def sizes(self) -> Matrix:
        return np.asarray(self.bounds().max(axis=0))

    def is_near_identity(self) -> bool:
        distance = (self - self.exact(np.eye(self.terms.shape[-1]))).sizes()
        return bool((distance.sum(axis=1) < 0.5).all())

    def definite(self) -> Flags:
        """On each box, whether the matrix's symmetric part is positive definite throughout.

        Its affine part is, if it is at the corners. The rest is at most a diagonal (Gershgorin).
        """
        M = self.symmetric()
        n, signs = M.terms.shape[-1], np.array([*product([1], *[(-1, 1)] * (len(M.terms) - 1))])
        loss = 1.01 * (M.radius + 2 * len(M.terms) * UNIT * M.size).sum(axis=-1)
        # Cholesky's method succeeds only within this of a definite matrix (Demmel, 1989).
        loss += 4 * (n + 2) * UNIT * np.trace(M.size, axis1=-2, axis2=-1)[:, None] + UNDERFLOW
        definite, batch = np.ones(len(loss), bool), max(1, BATCH_ENTRIES // M.size.size)
        for first in range(0, len(signs), batch):
            corners = np.tensordot(signs[first : first + batch], M.terms, axes=1)
            definite &= _has_cholesky_factor(corners - loss[..., None] * np.eye(n)).all(axis=0)
        return definite


@np.errstate(all="ignore")
def _has_cholesky_factor(M: Stack) -> Flags:
    rest, has = np.moveaxis(M, (-2, -1), (0, 1)).copy(), np.isfinite(M).all(axis=(-2, -1))
    for i in range(len(rest)):
        has &= rest[i, i] > 0
        column = rest[i + 1 :, i] / np.sqrt(rest[i, i])
        rest[i + 1 :, i + 1 :] -= column[:, None] * column
    return np.asarray(has)


def _alike(*parts: Affine) -> list[Affine]:
    """With one number of terms, and one of boxes."""
    terms, boxes = (max(part.terms.shape[axis] for part in parts) for axis in (0, 1))
    grown = []
    for part in parts:
        if part.terms.shape[:2] != (terms, boxes):
            more = np.zeros((terms, boxes, *part.terms.shape[2:]))
            more[: len(part.terms)] = part.terms
            part = Affine(more, np.broadcast_to(part.radius, more.shape[1:]))
        grown.append(part)
    return grown


def _floored(sizes: Stack) -> Stack:
    """So that no product of two of them underflows, and an entry that is 0 stays so."""
    return np.where(sizes == 0, 0.0, np.maximum(sizes, UNDERFLOW))


def _enclose(terms: Stack, radius: Stack) -> Affine:
    """With the few roundings of the radius itself."""
    return Affine(terms, _floored(radius * (1 + 32 * UNIT)))
