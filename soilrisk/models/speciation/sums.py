"""Weighted sums over species and sites, for arrays whose last axis runs over waters."""

import numpy as np
from scipy.sparse import csr_array

from soilrisk.arrays import Array


class Sums:
    """`Sums(weights)(values)` is Σ_k weights[..., k] × values[k, water].

    A sparse product adds in one fixed order. BLAS does not, and would let the last digits of a
    water's result depend on the other waters in the batch.
    """

    def __init__(self, weights: Array) -> None:
        self._shape = weights.shape[:-1]
        self._matrix = csr_array(weights.reshape(-1, weights.shape[-1]).astype(float))

    def __call__(self, values: Array) -> Array:
        return np.reshape(self._matrix @ values, (*self._shape, values.shape[-1]))
