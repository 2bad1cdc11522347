"""Bringing the model to rest after an analysis, with its bearings held where they are."""

from seisrel_hpc.engines.opensees.checkpoint import attempt
from seisrel_hpc.engines.opensees.model import Model
from seisrel_hpc.engines.opensees.solver import FALLBACKS

TOLERANCE = 1e-5
"""On the unbalanced force, as a fraction of the total weight."""

ITERATIONS = 100
GRAVITY_PATTERN = 1

_ALGORITHMS = (("KrylovNewton", "-increment", "initial", "-iterate", "initial"), *FALLBACKS)
"""Unloading is mostly elastic, so the tangent of a hinge that was yielding overshoots it."""


def come_to_rest(model: Model, dampers: list[int], weight: float) -> bool:
    """One static step, without the shaking and the dampers. False if it finds no balance."""
    ops, space = model.ops, model.space
    ops.wipeAnalysis()
    for pattern in set(ops.getPatterns()) - {GRAVITY_PATTERN}:
        ops.remove("loadPattern", pattern)
    for damper in dampers:
        ops.remove("element", damper)
    for bearing in model.structure.bearings:  # A new spring is slack at the present slide.
        clamp = space.material("Elastic", float(bearing.vertical_stiffness))
        nodes = (node + 1 for node in bearing.nodes)
        ops.element("zeroLength", space.tag(), *nodes, "-mat", clamp, clamp, "-dir", 1, 2)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("SparseGeneral")
    ops.test("NormUnbalance", TOLERANCE * weight, ITERATIONS)
    ops.integrator("LoadControl", 0.0)
    for algorithm in _ALGORITHMS:
        ops.algorithm(*algorithm)
        ops.analysis("Static", "-noWarnings")
        if attempt(lambda: ops.analyze(1) == 0):
            return True
    return False
