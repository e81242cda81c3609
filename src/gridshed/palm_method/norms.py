"""The spectral norm of a sparse matrix, rounded up: an under-estimate would void the proof of descent."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, eigsh, splu

_MARGIN = 1 + 1e-10
_MOST_DENSE_ROWS = 150


def squared_norm(matrix: sparse.csc_array) -> float:
    """At least the largest eigenvalue of `matrix @ matrix.T`, and as a rule within 1e-10 of it."""
    scale = float(np.abs(matrix.data).max(initial=0))
    if scale**2 == 0:
        return 0.0
    scaled = matrix / scale
    gram = sparse.csc_array(scaled @ scaled.T)
    if gram.shape[0] <= _MOST_DENSE_ROWS:
        return float(linalg.eigvalsh(gram.toarray())[-1]) * _MARGIN * scale**2
    # Lanczos approaches from below, and can miss the largest eigenvalue, so its answer counts only once checked.
    estimate = _lanczos(gram) * _MARGIN
    return (estimate if _exceeds_spectrum(estimate, gram) else float(abs(gram).sum(axis=1).max())) * scale**2


def _lanczos(gram: sparse.csc_array) -> float:
    start = np.random.default_rng(0).standard_normal(gram.shape[0])
    try:
        return float(eigsh(gram, k=1, which="LA", v0=start, tol=1e-11, maxiter=300, return_eigenvectors=False)[0])
    except ArpackError:
        return 0.0


def _exceeds_spectrum(value: float, gram: sparse.csc_array) -> bool:
    """Whether `value I - gram` is positive definite, which it is just when all its diagonal pivots are positive."""
    shifted = sparse.csc_array(value * sparse.eye_array(gram.shape[0]) - gram)
    try:
        factors = splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        return False
    return bool(np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all())
