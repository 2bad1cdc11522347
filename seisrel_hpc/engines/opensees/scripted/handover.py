"""Calling the user's function, and taking its model over, at rest under gravity."""

import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from typing import Any

from seisrel_hpc.engines.opensees.scripted import ties
from seisrel_hpc.engines.opensees.scripted.script import (
    NoEquilibrium,
    Parameters,
    Script,
    ScriptError,
)
from seisrel_hpc.engines.opensees.solver import FALLBACKS

GRAVITY_STEPS, GRAVITY_ITERATIONS = 10, 100

_NOTED = ("constraints", "numberer", "system", "rayleigh", "modalDamping", "modalDampingQ")
_SHAKING = ("UniformExcitation", "MultipleSupport")
_USUAL = {"constraints": ("Transformation",), "numberer": ("RCM",), "system": ("BandGeneral",)}


class Listener:
    """Stands between the script and OpenSees, which cannot be asked what it has been told."""

    def __init__(self, ops: Any) -> None:
        self.ops = ops
        self._forget()
        names = (*_NOTED, "region", "pattern", "element", "analyze", "wipe", *ties.COMMANDS)
        self._commands = {name: getattr(ops, name) for name in names if hasattr(ops, name)}
        for name, command in self._commands.items():
            setattr(ops, name, self._listening(name, command))
        # Every worker would write to the same files.
        ops.recorder = ops.logFile = lambda *_: 0

    @property
    def damped(self) -> bool:
        return any(name not in _USUAL for name in self.latest)

    def setting(self, name: str) -> tuple[Any, ...]:
        return self.latest.get(name, _USUAL[name])

    def step_aside(self) -> None:
        vars(self.ops).update(self._commands)

    def _forget(self) -> None:
        self.latest: dict[str, tuple[Any, ...]] = {}
        self.unapplied: list[int] = []
        """The load patterns that no analysis has followed."""
        self.analysed = self.failed = False
        self.fault = ""
        self.ties: list[ties.Tie] = []

    def _listening(self, name: str, command: Callable[..., Any]) -> Callable[..., Any]:
        def listen(*arguments: Any) -> Any:
            if name == "pattern" and arguments and arguments[0] in _SHAKING:
                raise ScriptError(
                    f"the script defines a {arguments[0]} pattern, and seisrel supplies the "
                    'shaking; move its own under `if __name__ == "__main__":`'
                )
            result = command(*arguments)
            self._note(name, arguments, result)
            return result

        return listen

    def _note(self, name: str, arguments: tuple[Any, ...], result: Any) -> None:
        if name in _NOTED or (name == "region" and "-rayleigh" in arguments):
            self.latest[name] = arguments
        elif name == "wipe":
            self._forget()
        elif name in ties.COMMANDS:
            self.ties += ties.ties_of(name, arguments)
        elif name == "pattern":
            self.unapplied.append(arguments[1])
        elif name == "analyze":
            self.analysed, self.failed, self.unapplied = True, result != 0, []
        elif name == "element" and _doubles_its_load(self.ops, arguments):
            self.fault = (
                f"element {arguments[1]} is a 2D elasticBeamColumn with -mass, on which OpenSees "
                "3.7 and 3.8 double the earthquake's load; give that mass to its nodes"
            )


def _doubles_its_load(ops: Any, element: tuple[Any, ...]) -> bool:
    if element[0] not in ("elasticBeamColumn", "elasticBeam") or "-mass" not in element[:-1]:
        return False
    return bool(element[element.index("-mass") + 1]) and len(ops.nodeCoord(element[2])) == 2


def imported(script: Script) -> Callable[..., object]:
    """As if it were run in its own folder, but not as ``__main__``."""
    os.chdir(script.path.parent)
    sys.path.insert(0, str(script.path.parent))
    sys.argv, sys.dont_write_bytecode = [str(script.path)], True
    loader = SourceFileLoader(script.path.stem, str(script.path))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(loader.name, module)
    with _their_code():
        # From the source, since cached bytecode misses an edit within the same second.
        exec(compile(script.path.read_bytes(), script.path, "exec"), vars(module))
    if not callable(function := getattr(module, script.function, None)):
        own = [
            name
            for name, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == loader.name
        ]
        raise ScriptError(
            f"it has no function {script.function}; name another ({', '.join(own) or 'none'})"
        )
    return function


def stand(
    listener: Listener, script: Script, function: Callable[..., object], parameters: Parameters
) -> str:
    """Build the model and leave it under constant gravity at time 0. Says who applied that."""
    try:
        inspect.signature(function).bind(**parameters)
    except TypeError as error:
        raise ScriptError(
            f"{script.function} cannot take model.parameters ({error}); each is passed as a "
            "keyword argument, so make their names agree"
        ) from None
    with _their_code():
        function(**parameters)
    listener.step_aside()
    ops = listener.ops
    if listener.fault or not ops.getNodeTags():
        raise ScriptError(
            listener.fault or f"{script.function} leaves no model; it must not end with wipe()"
        )
    if listener.analysed and listener.unapplied:
        raise ScriptError(
            f"load pattern {listener.unapplied[0]} is defined after the script's own analysis, so "
            "it may or may not be gravity; apply it there too, or remove it"
        )
    gravity = "build" if listener.analysed else "seisrel" if listener.unapplied else "none"
    if listener.failed or (gravity == "seisrel" and not _apply_loads(listener, script)):
        raise NoEquilibrium("the model finds no equilibrium under gravity; check its supports")
    ops.loadConst("-time", 0.0)
    restart_analysis(listener)
    return gravity


def restart_analysis(listener: Listener) -> None:
    """With the script's own handler, numberer and system of equations, if it chose them."""
    listener.ops.wipeAnalysis()
    for name in _USUAL:
        getattr(listener.ops, name)(*listener.setting(name))


def _apply_loads(listener: Listener, script: Script) -> bool:
    ops = listener.ops
    restart_analysis(listener)
    ops.test("NormDispIncr", script.tolerance / script.metres, GRAVITY_ITERATIONS)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / GRAVITY_STEPS)
    ops.analysis("Static")

    def step(algorithm: tuple[str, ...]) -> bool:
        ops.algorithm(*algorithm)
        return ops.analyze(1) == 0

    return all(any(map(step, FALLBACKS)) for _ in range(GRAVITY_STEPS))


@contextmanager
def _their_code() -> Iterator[None]:
    """Whatever it raises, ``sys.exit`` included, becomes its traceback without our frames."""
    try:
        yield
    except ScriptError:
        raise
    except BaseException as error:
        report = traceback.TracebackException.from_exception(error)
        ours = (__file__, contextmanager.__code__.co_filename)
        report.stack[:] = [frame for frame in report.stack if frame.filename not in ours]
        text = "".join(report.format()).rstrip()
        raise ScriptError(f"the script raised {type(error).__name__}\n{text}") from None
