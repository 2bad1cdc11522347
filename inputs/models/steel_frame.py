"""A plane steel moment frame of three storeys and three bays, in kN, m and s.

Its members are force-based, with fibre I-sections of Menegotto-Pinto steel. Node 10·level + line
is where a floor meets a column line, both counted from 0 and 1.
"""

from math import sqrt

import openseespy.opensees as ops

G = 9.80665
BAY, LEVELS, LINES = 6.0, (0.0, 4.0, 7.5, 11.0), (1, 2, 3, 4)
COLUMN, BEAM = 1, 2
SECTIONS = {COLUMN: (0.300, 0.011, 0.300, 0.019), BEAM: (0.400, 0.0086, 0.180, 0.0135)}
"""Depth, web thickness, flange width and flange thickness: HEB 300 and IPE 400, with no fillets."""


def build(yield_stress: float = 380e3, floor_mass: float = 110.0, damping: float = 0.02) -> None:
    """The load pattern is left for seisrel to apply as gravity."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Steel02", 1, yield_stress, 210e6, 0.005, 18, 0.925, 0.15)
    for tag, sizes in SECTIONS.items():
        ops.section("WFSection2d", tag, 1, *sizes, 8, 2)
        ops.beamIntegration("Lobatto", tag, tag, 4)
    ops.geomTransf("PDelta", COLUMN)
    ops.geomTransf("Linear", BEAM)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for line in LINES:
        ops.node(line, BAY * (line - 1), 0.0)
        ops.fix(line, 1, 1, 1)
    for level in range(1, len(LEVELS)):
        _storey(level, floor_mass / len(LINES))
    first, _, third = map(sqrt, ops.eigen(3))
    ops.rayleigh(2 * damping * first * third / (first + third), 0, 0, 2 * damping / (first + third))


def _storey(level: int, mass: float) -> None:
    for line in LINES:
        node = 10 * level + line
        ops.node(node, BAY * (line - 1), LEVELS[level], "-mass", mass, 0.0, 0.0)
        ops.load(node, 0.0, -G * mass, 0.0)
        ops.element("forceBeamColumn", 100 + node, node - 10, node, COLUMN, COLUMN)
        if line > 1:
            ops.element("forceBeamColumn", 200 + node, node - 1, node, BEAM, BEAM)
