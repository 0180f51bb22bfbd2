"""Square roots and conditional forms of covariance matrices, singular ones included."""

import numpy as np
import scipy

from bridge._base.arrays import Floats
from bridge._base.threads import single_threaded_blas

ROUNDING = 1e-8  # how far below 0 rounding can put an eigenvalue of a singular matrix

# Eigenvalues under this share of the largest are rounding noise. Their square roots (about 1e-8) would
# differ between machines, so they count as 0, here and in r/R/draw.R.
_NOISE = 1e-12


def smallest_eigenvalue(matrix: Floats) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def is_possible(matrix: Floats) -> bool:
    try:
        with single_threaded_blas():  # woken threads would go on spinning, in the way of a draw's own
            np.linalg.cholesky(matrix + ROUNDING * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def root(matrix: Floats, method: str = "symmetric") -> Floats:
    """F with F'F = matrix: the symmetric one, or the 2014 paper's."""
    if not matrix.size:
        return matrix
    # dsyevr on the lower triangle is what R's eigen() calls: the best chance of getting R's signs.
    values, vectors = scipy.linalg.eigh(matrix, lower=True, driver="evr")
    values, vectors = values[::-1], vectors[:, ::-1]
    loadings = vectors * np.sqrt(np.where(values > _NOISE * max(values[0], 1), values, 0))
    return np.ascontiguousarray(loadings.T if method == "paper" else loadings @ vectors.T)


def inverse(matrix: Floats) -> Floats:
    return np.asarray(scipy.linalg.pinvh(matrix, atol=1e-9, rtol=0)) if matrix.size else matrix


def regression(matrix: Floats, known: list[int], others: list[int]) -> tuple[Floats, Floats]:
    """B and S such that, given the variables x of `known`, the others have mean x B and covariance S."""
    across = matrix[np.ix_(known, others)]
    slopes = inverse(matrix[np.ix_(known, known)]) @ across
    return slopes, matrix[np.ix_(others, others)] - across.T @ slopes
