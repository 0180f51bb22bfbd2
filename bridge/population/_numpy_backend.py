"""The NumPy sampler: the counterpart of r/R/draw.R."""

import numpy as np
import scipy.linalg

from bridge.population._stream import NormalStream
from bridge.population._table import Floats

# Eigenvalues under this share of the largest are rounding noise of a singular matrix. Their square roots
# (about 1e-8) would differ between machines, so both samplers take them as 0.
_NOISE = 1e-12


def standard_scores(corr: Floats, n: int, seed: int, method: str) -> Floats:
    # dsyevr on the lower triangle is what R's eigen() calls: the best chance of getting R's signs.
    values, vectors = scipy.linalg.eigh(corr, lower=True, driver="evr")
    values, vectors = values[::-1], vectors[:, ::-1]
    loadings = vectors * np.sqrt(np.where(values > _NOISE * values[0], values, 0))
    normals = NormalStream(seed).take(n * len(corr))
    scores: Floats
    if method == "paper":
        scores = normals.reshape(len(corr), n).T @ loadings.T
    else:
        scores = normals.reshape(n, len(corr)) @ (loadings @ vectors.T)
    return scores
