"""Friction pendulums as OpenSees elements."""

from seisrel_hpc.engines.opensees.space import TIE_RATIO, Space
from seisrel_hpc.model.structure import RX, RY, RZ, UX, UY, UZ, Bearing

KEEPER_RATIO = 1e-6
"""Springs this much softer than a bearing hold the node between its rails while it is lifted."""


def add_bearing(space: Space, bearing: Bearing) -> None:
    dish, slider = (node + 1 for node in bearing.nodes)
    if bearing.coupled:
        _pendulum(space, bearing, (dish, slider), bearing.vertical_stiffness)
        return
    # Two bearings in series, each tied across its rail. The ties are springs because the
    # Transformation handler cannot chain an equalDOF onto a node of a diaphragm.
    between = space.tag()
    space.ops.node(between, *space.ops.nodeCoord(dish))
    keeper = space.material("Elastic", float(KEEPER_RATIO * bearing.vertical_stiffness))
    across = space.material("Elastic", float(TIE_RATIO * bearing.stiffness))
    turning = space.material("Elastic", float(TIE_RATIO * bearing.vertical_stiffness))
    for nodes, ties in (
        ((dish, between), {UY: across, UZ: keeper, RX: turning, RY: turning, RZ: turning}),
        ((between, slider), {UX: across, UZ: keeper}),
    ):
        _pendulum(space, bearing, nodes, 2 * bearing.vertical_stiffness)
        springs = ("-mat", *ties.values(), "-dir", *(dof + 1 for dof in ties))
        space.ops.element("zeroLength", space.tag(), *nodes, *springs)


def _pendulum(space: Space, bearing: Bearing, nodes: tuple[int, int], vertical: float) -> None:
    tag = space.tag()
    friction = (bearing.slow_friction, bearing.friction, bearing.rate)
    space.ops.frictionModel("VelDependent", tag, *map(float, friction))
    axial, free = space.material("Elastic", float(vertical)), space.material("Elastic", 0.0)
    space.ops.element(
        *("singleFPBearing", tag, *nodes, tag, float(bearing.radius), float(bearing.stiffness)),
        *("-P", axial, "-T", free, "-My", free, "-Mz", free),
        *("-orient", 0.0, 0.0, 1.0, 1.0, 0.0, 0.0),
        # The parser knows the misspelt option and ignores the documented one; give both.
        *("-inclVertdisp", "-inclVertDisp"),
        # The default tolerance of the element's own iteration is out of reach in newtons.
        *("-iter", 100, 1e-3),
    )
