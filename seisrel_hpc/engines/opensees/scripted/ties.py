"""Checking that OpenSees keeps the nodes together that a script has tied.

It does not always, and gives no error. Under the Transformation handler, a tied node is set back
at every step if only some of the degrees of freedom that it follows are fixed; and the Plain
handler passes over any tie with an offset.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisrel_hpc.engines.opensees.scripted.script import ScriptError

COMMANDS = ("equalDOF", "rigidLink", "rigidDiaphragm")

LOOSEST = 0.02
"""Of the largest movement. A penalty handler leaves some slack."""


@dataclass(frozen=True)
class Tie:
    retained: int
    constrained: int
    along: tuple[int, ...]
    """The degrees of freedom that follow, from 0. Only translations are checked."""
    about: tuple[int, ...] = ()
    """The axes of the retained node's rotations that move the other."""


def ties_of(command: str, arguments: tuple[Any, ...]) -> Iterator[Tie]:
    first, second, *rest = arguments
    if command == "equalDOF":
        yield Tie(first, second, tuple(dof - 1 for dof in rest))
    elif command == "rigidLink":
        yield Tie(second, rest[0], (0, 1, 2), (0, 1, 2) if "beam" in first else ())
    else:
        in_plane = tuple(axis for axis in range(3) if axis != first - 1)
        yield from (Tie(second, node, in_plane, (first - 1,)) for node in rest)


def positions(ops: Any) -> dict[int, np.ndarray]:
    return {node: np.array(ops.nodeDisp(node)) for node in ops.getNodeTags()}


def refuse_broken(ops: Any, ties: list[Tie], before: dict[int, np.ndarray], handler: str) -> None:
    """By how the nodes have moved since ``before``."""
    moved = {node: now - before[node] for node, now in positions(ops).items()}
    largest = max(np.abs(own[: len(ops.nodeCoord(node))]).max() for node, own in moved.items())
    for tie in (tie for tie in ties if tie.retained in moved and tie.constrained in moved):
        offset = np.subtract(ops.nodeCoord(tie.constrained), ops.nodeCoord(tie.retained))
        leader, size, turn = moved[tie.retained], len(offset), np.zeros(3)
        if tie.about:
            turn[3 - len(leader[size:]) :] = leader[size:]
        swing = np.cross(turn * np.isin(range(3), tie.about), np.r_[offset, 0.0][:3])[:size]
        gaps = np.abs(moved[tie.constrained][:size] - leader[:size] - swing)
        if (gaps[np.isin(range(size), tie.along)] > LOOSEST * largest).any():
            raise ScriptError(
                f"node {tie.constrained} does not follow node {tie.retained}, to which it is tied, "
                f"under OpenSees's {handler} handler. Choose another with ops.constraints; or, if "
                f"node {tie.retained} is fixed or tied itself, hold it with a stiff spring instead"
            )
