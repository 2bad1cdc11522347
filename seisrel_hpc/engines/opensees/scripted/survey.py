"""What a user's model is like under gravity: its size, weight, mass and periods."""

import contextlib
import os
import site
import sys
from functools import partial
from math import inf, pi, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from seisrel_hpc.engines.opensees.checkpoint import attempt
from seisrel_hpc.engines.opensees.scripted import ties
from seisrel_hpc.engines.opensees.scripted.handover import Listener, restart_analysis
from seisrel_hpc.engines.opensees.scripted.script import Script, ScriptError, Survey
from seisrel_hpc.engines.opensees.scripted.shaking import shake
from seisrel_hpc.engines.opensees.scripted.watch import Watch
from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.units import G

MODES = (12, 6, 3, 2, 1)
"""Counts to try, since OpenSees refuses more modes than a model has."""

MOST_DENSE = 500
"""Degrees of freedom. The sparse solver fails on models with few masses, and is quick on others."""

LEAST_SHARE = 0.1
"""Of the mass, for a mode to count as the one that dominates."""

SHORTEST_PERIOD = 1e-4
"""s. A shorter one belongs to a degree of freedom with no mass."""

NUDGE, NUDGE_STEPS, NUDGE_STEP = 0.005 * G, 20, 0.005

_SYSTEM = ("/usr", "/lib", "/etc", "/proc", "/sys", "/dev", "/var/cache", "~/.cache", "~/.config")


class Reading:
    """Notes the files that this process opens from now on."""

    def __init__(self) -> None:
        self._opened: set[str] = set()
        self._modules = set(sys.modules)
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int) and not arguments[2] & os.O_WRONLY:
            self._opened.add(os.path.abspath(os.fsdecode(arguments[0])))

    def files(self, folder: Path) -> list[Path]:
        """But for installed software, which ``folder`` may itself lie among."""
        new = [module for name, module in list(sys.modules.items()) if name not in self._modules]
        names = self._opened | {getattr(module, "__file__", None) or "" for module in new}
        roots = (*_SYSTEM, sys.prefix, sys.base_prefix, site.getusersitepackages())
        installed = [Path(root).expanduser().resolve() for root in roots]
        installed = [root for root in installed if not folder.is_relative_to(root)]
        paths = {Path(name).resolve() for name in names if not name.endswith(".pyc")}
        return sorted(p for p in paths if p.is_file() and not any(map(p.is_relative_to, installed)))


def survey(listener: Listener, script: Script, gravity: str, read: list[Path]) -> Survey:
    ops = listener.ops
    watch, nodes = Watch(ops, script), ops.getNodeTags()
    ops.reactions()
    weight = sum(ops.nodeReaction(node, watch.vertical + 1) for node in nodes)
    periods, mass = _modes(ops, watch.horizontal)
    _nudge(listener, script)
    tied = {tie.constrained for tie in listener.ties}
    return Survey(
        directions=len(watch.horizontal),
        nodes=len(nodes),
        elements=len(ops.getEleTags()),
        heights=watch.heights[0].tolist(),
        periods=periods,
        mass=mass * script.newtons / script.metres,
        weight=weight * script.newtons,
        gravity=gravity,
        damped=listener.damped,
        handler=listener.setting("constraints")[0],
        read=read,
        massless=[n for n in script.floors if n not in tied and not ops.nodeMass(n, 1)],
    )


def _nudge(listener: Listener, script: Script) -> None:
    """A moment of weak shaking shows faults that no analysis would report."""
    ops, before = listener.ops, ties.positions(listener.ops)
    restart_analysis(listener)
    ground = np.outer(np.linspace(0, NUDGE, NUDGE_STEPS + 1), [1.0, 1.0, 0.0])
    if shake(ops, script, ground, NUDGE_STEP, 0.0, inf).status != Status.completed:
        raise ScriptError(
            f"the model does not stand {NUDGE / G:g} g for {NUDGE_STEPS * NUDGE_STEP:g} s; "
            "check its supports, its units and model.tolerance"
        )
    ties.refuse_broken(ops, listener.ties, before, listener.setting("constraints")[0])


def _modes(ops: Any, horizontal: tuple[int, ...]) -> tuple[list[float], float]:
    """The period that dominates each direction, and the mass along the first."""
    nodes = ops.getNodeTags()
    dense = sum(len(ops.nodeDisp(node)) for node in nodes) <= MOST_DENSE
    solver = ["-fullGenLapack"] * dense
    found: dict[str, Any] = {}

    def solve(count: int) -> bool:
        with contextlib.suppress(Exception):  # OpenSees's own has no public name.
            squares = ops.eigen(*solver, count)
            real = sum(0 < square < (2 * pi / SHORTEST_PERIOD) ** 2 for square in squares)
            if real and squares[0] > 0:
                squares = squares if real == count else ops.eigen(*solver, real)
                found.update(ops.modalProperties("-return"), squares=squares)
        return bool(found)

    if not any(attempt(partial(solve, count)) for count in MODES):
        return [], sum(ops.nodeMass(node, horizontal[0] + 1) for node in nodes)
    shares = np.array([found[f"partiMassM{'XYZ'[axis]}"] for axis in horizontal])
    periods = [2 * pi / sqrt(found["squares"][mode]) for mode in shares.argmax(axis=1)]
    mass = found["totalFreeMass"][horizontal[0]]
    return periods if (shares.max(axis=1) > LEAST_SHARE * mass).all() else [], mass
