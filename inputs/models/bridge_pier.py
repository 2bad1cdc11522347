"""A concrete bridge pier that carries its span on two triple pendulum bearings, in kN, m and s.

The bridge runs along x, and z is up. The pier is elastic and cracked. The neighbouring spans keep
the deck from pitching and from turning in plan.
"""

from math import pi

import openseespy.opensees as ops

G = 9.80665
BASE, CAP, DECK, NEIGHBOURS = 1, 2, 3, 4
DIAMETER, MODULUS, CAP_MASS, SPACING = 1.8, 32e6, 60.0, 4.0
LENGTHS, CAPACITIES = (0.36, 1.25, 1.25), (0.1, 0.2, 0.2)
"""Effective radii and displacement capacities of the inner pendulum and the two outer ones."""


def build(friction: float = 0.06, deck_mass: float = 600.0, height: float = 9.0) -> None:
    """``friction`` is that of the lower outer surface. The script applies gravity by itself."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(BASE, 0.0, 0.0, 0.0)
    ops.node(CAP, 0.0, 0.0, height, "-mass", *[CAP_MASS] * 3, 0.0, 0.0, 0.0)
    ops.node(DECK, 0.0, 0.0, height, "-mass", *[deck_mass] * 3, 0.0, 0.0, 0.0)
    ops.fix(BASE, 1, 1, 1, 1, 1, 1)
    ops.node(NEIGHBOURS, 0.0, 0.0, height)
    ops.fix(NEIGHBOURS, 1, 1, 1, 1, 1, 1)
    # A spring, since OpenSees loses the rigid links of a node that is partly fixed.
    ops.uniaxialMaterial("Elastic", 3, 1e8)
    ops.element("zeroLength", 2, NEIGHBOURS, DECK, "-mat", 3, 3, "-dir", 5, 6)
    ops.geomTransf("PDelta", 1, 1.0, 0.0, 0.0)
    area, inertia = pi * DIAMETER**2 / 4, 0.5 * pi * DIAMETER**4 / 64
    section = (area, MODULUS, MODULUS / 2.4, 2 * inertia, inertia, inertia)
    ops.element("elasticBeamColumn", 1, BASE, CAP, *section, 1)
    ops.region(1, "-eleOnly", 1, "-rayleigh", 0.0, 0.004, 0.0, 0.0)  # None on the bearings.
    _bearings(friction, G * deck_mass / 2, height)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for node, mass in ((CAP, CAP_MASS), (DECK, deck_mass)):
        ops.load(node, 0.0, 0.0, -G * mass, 0.0, 0.0, 0.0)
    _gravity()


def _bearings(friction: float, weight: float, height: float) -> None:
    """Elements 11 and 12, between nodes that are rigidly linked to the cap and to the deck."""
    for tag, share in enumerate((0.3, 1.0, 1.6), start=1):
        ops.frictionModel("Coulomb", tag, share * friction)
    ops.uniaxialMaterial("Elastic", 1, 5e6)
    ops.uniaxialMaterial("Elastic", 2, 100.0)
    for tag, y in ((11, -SPACING / 2), (12, SPACING / 2)):
        for node, owner in ((10 + tag, CAP), (20 + tag, DECK)):
            ops.node(node, 0.0, y, height)
            ops.rigidLink("beam", owner, node)
        laws = (1, 2, 3, 1, 2, 2, 2)
        limits = (weight, 0.001, 100.0, 0.01 * weight, 1e-5)
        nodes = (10 + tag, 20 + tag)
        ops.element("TripleFrictionPendulum", tag, *nodes, *laws, *LENGTHS, *CAPACITIES, *limits)


def _gravity() -> None:
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 50)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    ops.analyze(10)
    ops.loadConst("-time", 0.0)
