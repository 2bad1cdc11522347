"""The symmetric matrix that gives the deformations in play from the pushes on them.

With F the frame's flexibility and C the stiffness that the springs have lost, it is (F⁻¹ − C)⁻¹.
Its rows are as long as there are places, rounded up to whole registers, and so stay in the cache.
"""

import numpy as np

from seisrel_hpc.compiled import step
from seisrel_hpc.engines.native.arrays import HingeWork
from seisrel_hpc.engines.native.products import clear

BLOCK = 8


@step
def stride(places: int) -> int:
    return (places + BLOCK - 1) // BLOCK * BLOCK


@step
def add_response(work: HingeWork, places: int, push: np.ndarray, out: np.ndarray) -> None:
    """Four rows at a time. Rows and pushes past the last place are zero."""
    length = stride(places)
    for j in range(0, places, 4):
        a, b, c, d = push[j], push[j + 1], push[j + 2], push[j + 3]
        if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
            p, q = work.tangent[j * length :], work.tangent[(j + 1) * length :]
            r, s = work.tangent[(j + 2) * length :], work.tangent[(j + 3) * length :]
            for i in range(length):
                out[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]


@step
def respond(work: HingeWork, places: int, arm: np.ndarray, at: np.int64) -> float:
    """Leave in ``column`` the response to a unit push on a spring. Returns the spring's own."""
    length, column = stride(places), work.column
    p, q = work.tangent[at * length :], work.tangent[min(int(at) + 1, places - 1) * length :]
    r = work.tangent[min(int(at) + 2, places - 1) * length :]
    a, b, c = arm[0], arm[1], arm[2]
    for i in range(length):
        column[i] = a * p[i] + b * q[i] + c * r[i]
    return float(a * column[at] + b * column[at + 1] + c * column[at + 2])


@step
def soften(work: HingeWork, places: int, push: float, lost: float) -> None:
    """After ``respond``: apply a push to that spring, and take stiffness from it."""
    length, column = stride(places), work.column
    for i in range(length):
        work.current[i] += push * column[i]
    if lost != 0.0:
        for j in range(places):
            factor, row = lost * column[j], work.tangent[j * length :]
            for i in range(length):
                row[i] += factor * column[i]


@step
def add_place(work: HingeWork, at: int, deformation: int, flexibility: np.ndarray) -> None:
    """One more place. ``flexibility`` is its row of F, and ``work.push`` holds C times that."""
    old, length, column = stride(at), stride(at + 1), work.column
    clear(column[:length])
    for i in range(at):
        column[i] = flexibility[work.played[i]]
    add_response(work, at, work.push, column)
    own = flexibility[deformation]
    for i in range(at):
        own += work.push[i] * column[i]
    column[at], work.played[at] = own, deformation
    if length > old:
        for j in range(length - 1, -1, -1):
            for i in range(length - 1, -1, -1):
                work.tangent[j * length + i] = work.tangent[j * old + i] if max(i, j) < old else 0.0
    for i in range(at + 1):
        work.tangent[at * length + i] = work.tangent[i * length + at] = column[i]
