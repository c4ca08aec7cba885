"""The dictionary of any D with mock vectors, without forming the matrix."""

from functools import cached_property

import numpy as np

from .row_space import RowSpace

INDEPENDENT = 1e-8  # the least share of a mock vector that adds a dimension


class ImplicitDictionary:
    """Ψ = (I - Q Q') D⁺, for the rows of D that are neither in S nor mock.

    Q is an orthonormal basis of what the mock vectors add to the space that f
    is projected on. The other rows have zero columns.
    """

    def __init__(
        self, rest: RowSpace, is_kept: np.ndarray, vectors: np.ndarray
    ) -> None:
        self.rest, self.is_kept = rest, is_kept
        self.Q = _new_directions(rest, vectors)
        self.rank = rest.rank - self.Q.shape[1]

    def off_the_vectors(self, f: np.ndarray) -> np.ndarray:
        return f - self.Q @ (self.Q.T @ f) if self.Q.size else f

    def anti_projection(self, f: np.ndarray) -> np.ndarray:
        return self.off_the_vectors(self.rest.project(f))

    def matrix(self) -> np.ndarray:
        Psi = np.zeros((len(self.Q), len(self.is_kept)))
        if self.rank:
            Psi[:, self.is_kept] = self.rest.inverse.matrix()
        return self.off_the_vectors(Psi)

    @cached_property
    def lengths(self) -> np.ndarray:
        lengths = np.zeros(len(self.is_kept))
        if self.rank:
            lengths[self.is_kept] = self.rest.inverse.lengths(self.Q)
        return lengths

    def power_step(self, weights: np.ndarray, block: np.ndarray) -> np.ndarray:
        """A multiple of D⁺ diag(weights) Ψ' times vectors in Ψ's range."""
        weights = weights[self.is_kept]
        gains = self.rest.inverse.transposed(block)
        gains /= abs(gains).max()
        return self.rest.inverse.times(
            weights[:, None] / weights.max() * gains
        )


def _new_directions(rest: RowSpace, vectors: np.ndarray) -> np.ndarray:
    V = vectors[:, vectors.any(axis=0)]
    if not V.size:
        return V
    V = V / abs(V).max(axis=0)
    new = rest.project(V / np.linalg.norm(V, axis=0))
    basis, shares, _ = np.linalg.svd(new, full_matrices=False)
    basis = basis[:, shares > INDEPENDENT]
    if not basis.size:
        return basis
    # A small share has magnified the rounding errors.
    return np.linalg.qr(rest.project(basis))[0]
