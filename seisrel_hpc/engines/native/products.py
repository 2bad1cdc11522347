"""Small products and solutions. At these sizes a call to BLAS costs more than the arithmetic."""

import numpy as np

from seisrel_hpc.compiled import step
from seisrel_hpc.engines.native.arrays import Triplets


@step
def clear(out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = 0.0


@step
def copy(source: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = source[i]


@step
def add_sparse(matrix: Triplets, x: np.ndarray, factor: float, out: np.ndarray) -> None:
    for k in range(len(matrix.values)):
        out[matrix.rows[k]] += factor * matrix.values[k] * x[matrix.columns[k]]


@step
def add_dense(matrix: np.ndarray, x: np.ndarray, factor: float, out: np.ndarray) -> None:
    """out += factor·x·matrix, four rows at a time, which quarters the traffic through ``out``."""
    rows, columns = matrix.shape
    whole = rows - rows % 4
    for j in range(0, whole, 4):
        a, b, c, d = factor * x[j], factor * x[j + 1], factor * x[j + 2], factor * x[j + 3]
        p, q, r, s = matrix[j], matrix[j + 1], matrix[j + 2], matrix[j + 3]
        for i in range(columns):
            out[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for j in range(whole, rows):
        a, p = factor * x[j], matrix[j]
        for i in range(columns):
            out[i] += a * p[i]


@step
def add_rows(
    matrix: np.ndarray, rows: np.ndarray, x: np.ndarray, count: int, out: np.ndarray
) -> None:
    """out += Σ x[j]·matrix[rows[j]] over the first ``count``, four at a time."""
    whole = count - count % 4
    for j in range(0, whole, 4):
        a, b, c, d = x[j], x[j + 1], x[j + 2], x[j + 3]
        if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
            p, q = matrix[rows[j]], matrix[rows[j + 1]]
            r, s = matrix[rows[j + 2]], matrix[rows[j + 3]]
            for i in range(len(out)):
                out[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for j in range(whole, count):
        a, p = x[j], matrix[rows[j]]
        for i in range(len(out)):
            out[i] += a * p[i]


@step
def solve_in_place(matrix: np.ndarray, x: np.ndarray) -> None:
    """Gaussian elimination without pivoting, on the leading entries of ``x``."""
    size = matrix.shape[0]
    for k in range(size):
        for i in range(k + 1, size):
            ratio = matrix[i, k] / matrix[k, k]
            for j in range(k + 1, size):
                matrix[i, j] -= ratio * matrix[k, j]
            x[i] -= ratio * x[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            x[k] -= matrix[k, j] * x[j]
        x[k] /= matrix[k, k]
