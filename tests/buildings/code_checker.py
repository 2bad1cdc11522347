"""An NTC18 checker that imports nothing from the package, written member by member.

It has its own frame analysis (12×12 elements, dense), modes, CQC and section mechanics. A drawing
is plain numbers in SI units, with spectra in g.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import floor, pi, sqrt

import numpy as np

GRAVITY = 9.80665


@dataclass
class Drawing:
    bays_x: list
    bays_y: list
    width: float
    heights: list
    masses: list
    eccentricity: tuple
    high: bool
    q: float
    q0: float
    spectrum: tuple
    """ag, ag·S, F0, TB, TC, TD, at life safety; ``damage`` is the same at the damage state."""
    damage: tuple
    members: dict
    """(kind, level): b, h, bar, top and bottom or per_face; hoops and joint as (Ø, s, legs)."""
    live = 2000.0
    cover = 0.05
    cracked = 0.5


FCK, FYK = 25e6, 450e6
FCD, FYD = 0.85 * FCK / 1.5, FYK / 1.15
FCTM = 0.3e6 * 25 ** (2 / 3)
FCTD = 0.7 * FCTM / 1.5
YOUNG = 22000e6 * 3.3**0.3


def area(diameter):
    return pi * diameter**2 / 4


def ordinate(spectrum, period, q=None):
    ag, peak, f0, tb, tc, td = spectrum
    eta = 1 / q if q else 1
    plateau = peak * eta * f0
    if period < tb:
        value = plateau * (period / tb + (1 - period / tb) / (eta * f0))
    elif period < td:
        value = plateau * min(1, tc / period)
    else:
        value = plateau * tc * td / period**2
    return GRAVITY * (max(value, 0.2 * ag) if q else value)


@cache
def curve(b, h, layers):
    points = []
    for x in np.r_[np.linspace(1e-5, 0.3, 150), np.linspace(0.303, 1.5, 200), 2, 3, 5, 50] * h:
        block = min(0.8 * x, h)
        n, m = FCD * b * block, FCD * b * block * (h - block) / 2
        for depth, steel in layers:
            force = steel * max(-FYD, min(FYD, 200e9 * 0.0035 * (x - depth) / x))
            n, m = n + force, m + force * (h / 2 - depth)
        points.append((n, m))
    return np.array(points).T


def beam_moments(d, s):
    top, bottom = s["top"] * area(s["bar"]), s["bottom"] * area(s["bar"])
    return [
        np.interp(0, *curve(s["b"], s["h"], ((d.cover, pushed), (s["h"] - d.cover, pulled))))
        for pushed, pulled in ((bottom, top), (top, bottom))
    ]


def column_moment(d, s, compression):
    n, pitch = s["per_face"], (s["h"] - 2 * d.cover) / (s["per_face"] - 1)
    layers = tuple(
        (d.cover + i * pitch, (n if i in (0, n - 1) else 2) * area(s["bar"])) for i in range(n)
    )
    return np.interp(compression, *curve(s["b"], s["h"], layers), left=1e-6, right=1e-6)


def shear_capacity(b, depth, hoops, alpha, flattest):
    cot = np.linspace(1, flattest, 600)
    ties = 0.9 * depth * hoops[2] * area(hoops[0]) / hoops[1] * FYD * cot
    return np.minimum(ties, 0.9 * depth * b * alpha * 0.5 * FCD * cot / (1 + cot**2)).max()


def element(d, s, length):
    """Local x runs along it, and ``h`` lies along local z."""
    b, h = s["b"], s["h"]
    thin, thick = min(b, h), max(b, h)
    torsion = thick * thin**3 * (1 / 3 - 0.21 * thin / thick * (1 - thin**4 / (12 * thick**4)))
    k, pair = np.zeros((12, 12)), np.array([[1, -1], [-1, 1]]) / length
    k[np.ix_([0, 6], [0, 6])] = YOUNG * b * h * pair
    k[np.ix_([3, 9], [3, 9])] = d.cracked * YOUNG / 2.4 * torsion * pair
    for dofs, inertia, sign in (([1, 5, 7, 11], h * b**3, 1), ([2, 4, 8, 10], b * h**3, -1)):
        c, c2 = 6 * sign * length, length**2
        shape = [
            [12, c, -12, c],
            [c, 4 * c2, -c, 2 * c2],
            [-12, -c, 12, -c],
            [c, 2 * c2, -c, 4 * c2],
        ]
        k[np.ix_(dofs, dofs)] = d.cracked * YOUNG * inertia / 12 / length**3 * np.array(shape)
    return k


class Model:
    """A joint is (level, i, j). A member is its first joint and its axis, 2 for a column."""

    AXES = ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
            [[0, 0, 1], [0, -1, 0], [1, 0, 0]])  # fmt: skip

    def __init__(self, d):
        self.d, self.n = d, len(d.heights)
        self.x, self.y = np.r_[0, np.cumsum(d.bays_x)], np.r_[0, np.cumsum(d.bays_y)]
        self.plan = list(product(range(len(self.x)), range(len(self.y))))
        self.joints = [(level, i, j) for level in range(1, self.n + 1) for i, j in self.plan]
        self.size = 3 * self.n + 3 * len(self.joints)
        self.members = [((level - 1, i, j), 2) for level, i, j in self.joints]
        self.members += [
            (p, a) for p in self.joints for a in (0, 1) if self.far(p, a) in self.joints
        ]
        self.forces, self.maps, stiffness = {}, {}, np.zeros((self.size, self.size))
        for m in self.members:
            ends = np.vstack([self.motion(m[0]), self.motion(self.far(*m))])
            self.maps[m] = np.kron(np.eye(4), self.AXES[m[1]]) @ ends
            self.forces[m] = element(d, self.section(m), self.length(m)) @ self.maps[m]
            used = np.flatnonzero(self.maps[m].any(axis=0))
            stiffness[used] += self.maps[m][:, used].T @ self.forces[m]
        free = [
            k for k in range(self.size) if d.bays_y or k % 3 in ((0,) if k < 3 * self.n else (0, 2))
        ]
        self.flexibility = np.zeros_like(stiffness)
        self.flexibility[np.ix_(free, free)] = np.linalg.inv(stiffness[np.ix_(free, free)])

    def far(self, joint, axis):
        return joint[0] + (axis == 2), joint[1] + (axis == 0), joint[2] + (axis == 1)

    def length(self, member):
        (level, i, j), axis = member
        return (self.d.bays_x, self.d.bays_y, self.d.heights)[axis][(i, j, level)[axis]]

    def group(self, member):
        (level, i, j), axis = member
        if axis < 2:
            return "beam " + "xy"[axis], level
        inside = 0 < i < len(self.x) - 1 and (not self.d.bays_y or 0 < j < len(self.y) - 1)
        return "inner column" if inside else "column", level + 1

    def section(self, member):
        return self.d.members[self.group(member)]

    def floor_motion(self, level, x, y):
        rows = np.zeros((3, self.size))
        if level:
            rows[:, 3 * level - 3 : 3 * level] = [[1, 0, -y], [0, 1, x], [0, 0, 1]]
        return rows

    def motion(self, joint):
        rows = np.zeros((6, self.size))
        rows[[0, 1, 5]] = self.floor_motion(joint[0], self.x[joint[1]], self.y[joint[2]])
        if joint[0]:
            first = 3 * self.n + 3 * self.joints.index(joint)
            rows[2:5, first : first + 3] = np.eye(3)
        return rows

    def load(self, member, pattern):
        """N/m. ``pattern`` is "seismic", "all", or the parity of the spans with live load."""
        d, ((level, i, j), axis), span = self.d, member, self.length(member)
        if axis == 2:
            return 0.0
        bays, line = (d.bays_y, j) if axis == 0 else (d.bays_x, i)
        sides = [min(span, bay) / 2 for k, bay in enumerate(bays) if k in (line - 1, line)]
        strip = sum(side * (1 - side / span) for side in sides) if d.bays_y else d.width
        pressure = d.masses[level - 1] * GRAVITY / (self.x[-1] * (self.y[-1] or d.width))
        if pattern != "seismic":
            loaded = pattern in ("all", (level + (i, j)[axis]) % 2)
            pressure = 1.3 * (pressure - 0.3 * d.live) + 1.5 * d.live * loaded
        return pressure * strip

    def static(self, pattern):
        """Each member's twelve end forces."""
        clamped = {}
        for m in self.members:
            w, length = self.load(m, pattern), self.length(m)
            clamped[m] = np.zeros(12)
            clamped[m][[2, 4, 8, 10]] = w * length / 2 * np.array([1, -length / 6, 1, length / 6])
        moved = self.flexibility @ -sum(self.maps[m].T @ clamped[m] for m in self.members)
        return {m: self.forces[m] @ moved + clamped[m] for m in self.members}

    def centre(self, level, shift):
        at = 0.5 + np.add(self.d.eccentricity, shift)
        return self.floor_motion(level, at[0] * self.x[-1], at[1] * self.y[-1])

    def modes(self, shift):
        """Periods, shapes of unit modal mass, and the mass matrix."""
        gyration = (self.x[-1] ** 2 + self.y[-1] ** 2) / 12
        kept = list(range(0, 3 * self.n, 1 if self.d.bays_y else 3))
        centres = [self.centre(level + 1, shift) for level in range(self.n)]
        mass = sum(
            m * rows.T @ np.diag([1, 1, gyration]) @ rows
            for m, rows in zip(self.d.masses, centres, strict=True)
        )
        lower = np.linalg.cholesky(mass[np.ix_(kept, kept)])
        values, vectors = np.linalg.eigh(lower.T @ self.flexibility[np.ix_(kept, kept)] @ lower)
        shapes = self.flexibility[:, kept] @ lower @ vectors / values
        return 2 * pi * np.sqrt(values), shapes, mass

    def response(self, shift, direction, spectrum, q):
        """Modal displacements and floor forces, the CQC of such, and the dominant period."""
        periods, shapes, mass = self.modes(shift)
        factors = (shapes.T @ mass)[:, direction : 3 * self.n : 3].sum(axis=1)
        sa = factors * [ordinate(spectrum, t, q) for t in periods]
        b = periods / periods[:, None]
        rho = 0.02 * b**1.5 / ((1 + b) * ((1 - b) ** 2 + 0.01 * b))  # [7.3.5b], ξ = 5%

        def combined(modal):
            return np.sqrt(np.abs(np.einsum("...i,ij,...j", modal, rho, modal)))

        moved, pushed = shapes * sa * (periods / (2 * pi)) ** 2, mass @ shapes * sa
        return moved, pushed, combined, periods[np.abs(factors).argmax()]


class Checker:
    """``used`` maps (kind, level, rule) to the largest demand over capacity."""

    def __init__(self, drawing):
        self.d, self.model, self.used = drawing, Model(drawing), defaultdict(float)
        self.axes = (0, 1) if drawing.bays_y else (0,)
        self.shifts = list(product((-0.05, 0.05), repeat=2)) if drawing.bays_y else [(0, 0)]
        self.lasting = self.model.static("seismic")
        self.ultimate = {pattern: self.model.static(pattern) for pattern in ("all", 0, 1)}
        self.periods, self.swings = [], {}
        self.shake([self.second_order(axis) for axis in self.axes])
        for member in self.model.members:
            (self.column if member[1] == 2 else self.beam)(member)
        for joint, axis in product(self.model.joints, self.axes):
            self.joint(joint, axis)

    def note(self, group, rule, demand, capacity):
        ratio = demand / capacity if capacity > 0 else np.inf
        self.used[*group, rule] = max(self.used[*group, rule], ratio)

    def by_class(self, high, medium):
        return high if self.d.high else medium

    def second_order(self, axis):
        d, model, thetas = self.d, self.model, []
        moved, pushed, combined, period = model.response((0, 0), axis, d.spectrum, d.q)
        self.periods.append(period)
        tc = d.spectrum[4]
        mu = d.q if period >= tc else min(1 + (d.q - 1) * tc / period, 5 * d.q - 4)
        for s, height in enumerate(d.heights):
            sway = combined((model.centre(s + 1, 0) - model.centre(s, 0))[axis] @ moved)
            shear = combined(pushed[3 * s + axis : 3 * model.n : 3].sum(axis=0))
            thetas.append(GRAVITY * sum(d.masses[s:]) * mu * sway / (shear * height))
            self.note(("storey", s + 1), "second-order index θ", thetas[-1], 0.2)
        return 1 / (1 - max(thetas)) if max(thetas) > 0.1 else 1

    def shake(self, growth):
        d, model = self.d, self.model
        columns = [m for m in model.members if m[1] == 2]
        forces = np.array([model.forces[m] for m in model.members])
        sways = np.array([(model.motion(model.far(*m)) - model.motion(m[0]))[:2] for m in columns])
        for shift in self.shifts:
            peaks, drifts = [0, 0], [0, 0]
            for axis in self.axes:
                moved, _, combined, _ = model.response(shift, axis, d.spectrum, d.q)
                peaks[axis] = growth[axis] * combined(forces @ moved)
                moved, _, combined, _ = model.response(shift, axis, d.damage, None)
                drifts[axis] = combined(sways @ moved)
            for axis in self.axes:
                both = peaks[axis] + 0.3 * peaks[1 - axis]
                self.swings[axis, shift] = dict(zip(model.members, both, strict=True))
                for m, sway in zip(columns, drifts[axis] + 0.3 * drifts[1 - axis], strict=True):
                    limit = 0.005 * model.length(m)
                    self.note(("storey", m[0][0] + 1), "damage-state drift", sway.max(), limit)

    def beam(self, m):
        d, model = self.d, self.model
        s, group, length = model.section(m), model.group(m), model.length(m)
        hogging, sagging = beam_moments(d, s)
        x, depth = np.linspace(0, length, 201), s["h"] - d.cover
        cases = [(forces[m], pattern, np.zeros(12)) for pattern, forces in self.ultimate.items()]
        cases += [(self.lasting[m], "seismic", swing[m]) for swing in self.swings.values()]
        for f, pattern, swing in cases:
            moment = f[4] + f[2] * x - model.load(m, pattern) * x**2 / 2
            sway = np.abs(swing[4] - (swing[4] + swing[10]) * x / length)
            self.note(group, "sagging", (moment + sway).max(), sagging)
            self.note(group, "hogging", (sway - moment).max(), hogging)
        under = [model.section(((p[0] - 1, *p[1:]), 2))["h"] for p in (m[0], model.far(*m))]
        clear = length - sum(under) / 2
        sway = self.by_class(1.2, 1.1) * (hogging + sagging) / clear
        weight = model.load(m, "seismic") * clear / 2
        shear = max(sway + weight, *(max(f[m][2], f[m][8]) for f in self.ultimate.values()))
        strength = shear_capacity(s["b"], depth, s["hoops"], 1, self.by_class(1, 2.5))
        self.note(group, "shear", shear, strength)
        if d.high and (ratio := (weight - sway) / (weight + sway)) < -0.5:
            self.note(group, "reversing shear", weight + sway, (2 + ratio) * FCTD * s["b"] * depth)
        top, bottom = (s[face] * area(s["bar"]) / (s["b"] * s["h"]) for face in ("top", "bottom"))
        for pulled, pushed in ((top, bottom), (bottom, top)):
            self.note(group, "least steel", 1.4e6 / FYK, pulled)
            self.note(group, "most steel", pulled, pushed + 3.5e6 / FYK)
            self.note(group, "compressed steel", pulled / 2, pushed)
        diameter, spacing, legs = s["hoops"]
        limits = self.by_class((0.175, 6 * s["bar"]), (0.225, 8 * s["bar"]))
        self.note(group, "hoop spacing", spacing, min(depth / 4, 24 * diameter, *limits))
        self.note(group, "least hoops", 1.5e-3 * s["b"], legs * area(diameter) / spacing)
        gap = (s["b"] - 2 * d.cover) / (max(s["top"], s["bottom"]) - 1) - s["bar"]
        self.note(group, "geometry", max(0.2 / s["b"], s["h"] / s["b"] / 4, s["bar"] / gap), 1)
        self.note(group, "geometry", max(0.014 / s["bar"], 2 / min(s["top"], s["bottom"])), 1)

    def loads(self, m):
        """A column's least and most compression in the seismic combinations."""
        if m not in self.lasting:
            return np.zeros(2)
        return self.lasting[m][0] + np.array([-1, 1]) * max(s[m][0] for s in self.swings.values())

    def nu(self, m):
        return self.loads(m) / (self.model.section(m)["h"] ** 2 * FCD if m in self.lasting else 1)

    def strengths(self, m):
        return (
            column_moment(self.d, self.model.section(m), self.loads(m)) if m in self.lasting else 0
        )

    def beams_at(self, joint, axis):
        before = (joint[0], joint[1] - (axis == 0), joint[2] - (axis == 1))
        return [m for m in ((before, axis), (joint, axis)) if m in self.lasting]

    def sums(self, joint, axis):
        """ΣMb in the worse sense, and ΣMc at the least and the most compression."""
        beams = self.beams_at(joint, axis)
        moments = beam_moments(self.d, self.model.section(beams[0]))
        columns = self.strengths(((joint[0] - 1, *joint[1:]), 2)) + self.strengths((joint, 2))
        return sum(moments) if len(beams) == 2 else max(moments), columns

    def column_bending(self, m, s, group):
        states = []
        for f in (forces[m] for forces in self.ultimate.values()):
            moments = np.maximum(np.abs(f), max(0.02, self.model.length(m) / 200) * f[0])
            states += [(f[0], moments[e + 4], moments[e + 5]) for e in (0, 6)]
        for swing, sign, e in product(self.swings.values(), (-1, 1), (0, 6)):
            moments = (np.abs(self.lasting[m]) + swing[m]) / (1 if self.d.bays_y else 0.7)
            states.append((self.lasting[m][0] + sign * swing[m][0], *moments[e + 4 : e + 6]))
        n, first, second = np.transpose(states)
        squash = s["b"] * s["h"] * FCD + 4 * (s["per_face"] - 1) * area(s["bar"]) * FYD
        power = np.interp(n / squash, (0.1, 0.7, 1), (1, 1.5, 2))
        total = (first**power + second**power * bool(self.d.bays_y)) ** (1 / power)
        self.note(group, "bending with axial load", (total / column_moment(self.d, s, n)).max(), 1)

    def column(self, m):
        d, model = self.d, self.model
        s, group, nu = model.section(m), model.group(m), self.nu(m)
        side, bar, (diameter, spacing, legs) = s["h"], s["bar"], s["hoops"]
        self.column_bending(m, s, group)
        self.note(group, "axial load ν", nu[1], self.by_class(0.55, 0.65))
        ratio = 4 * (s["per_face"] - 1) * area(bar) / side**2
        self.note(group, "least steel", 0.01, ratio)
        self.note(group, "most steel", ratio, 0.04)
        self.note(group, "geometry", 0.25, side)
        pitch = (side - 2 * d.cover) / (legs - 1)
        self.note(group, "spacing of tied bars", pitch, self.by_class(0.15, 0.2))
        limits = self.by_class((side / 3, 0.125, 6 * bar), (side / 2, 0.175, 8 * bar))
        self.note(group, "hoop spacing", spacing, min(limits))
        self.note(group, "hoop diameter", max(0.006, 0.4 * bar * d.high), diameter)
        alpha = np.interp(nu, (0, 0.25, 0.5, 1), (1, 1.25, 1.25, 0)).min()
        strength = shear_capacity(side, side - d.cover, s["hoops"], alpha, 2.5)
        for axis in self.axes:
            ends, clear = 0, model.length(m)
            for joint in (m[0], model.far(*m)):
                beams, columns = self.sums(joint, axis) if joint[0] else (1, 1)
                ends = ends + self.strengths(m) * np.minimum(1, beams / columns)
                clear -= d.members["beam x", joint[0]]["h"] / 2 if joint[0] else 0
            analysed = max(
                abs(self.lasting[m][2 - axis]) + e[m][2 - axis] for e in self.swings.values()
            )
            self.note(
                group,
                "shear",
                max(self.by_class(1.3, 1.1) * ends.max() / clear, analysed),
                strength,
            )
        core = side - 2 * (d.cover - bar / 2 - diameter / 2)
        omega = 2 * legs * core * area(diameter) / (core**2 * spacing) * FYD / FCD
        self.note(group, "least hoops ωwd", 0.12 if d.high and group[1] == 1 else 0.08, omega)
        if group[1] == 1:
            period, tc = min(self.periods), d.spectrum[4]
            mu = 1.2 * (2 * d.q0 - 1 if period >= tc else 1 + 2 * (d.q0 - 1) * tc / period)
            alpha = (1 - 4 * (legs - 1) * pitch**2 / (6 * core**2)) * (1 - spacing / 2 / core) ** 2
            needed = 30 * mu * nu[1] * FYD / 200e9 * side / core - 0.035
            self.note(group, "confinement α·ωwd", needed, alpha * omega)

    def joint(self, joint, axis):
        d, model = self.d, self.model
        below, above, beams = (
            ((joint[0] - 1, *joint[1:]), 2),
            (joint, 2),
            self.beams_at(joint, axis),
        )
        c, b, group = model.section(below), model.section(beams[0]), model.group(below)
        inner, gamma, vc = len(beams) == 2, self.by_class(1.2, 1.1), 0
        if above in self.lasting:
            moments, columns = self.sums(joint, axis)
            self.note(group, "strong column", 1.3 * moments, columns.min())
            least = min(self.swings[axis, shift][above][2 - axis] for shift in self.shifts)
            vc = max(least - abs(self.lasting[above][2 - axis]), 0)
        self.note(group, "width of the beams", b["b"], min(c["b"] + b["h"], 2 * c["b"]))
        top, bottom = b["top"] * area(b["bar"]), b["bottom"] * area(b["bar"])
        if inner:
            helped = 1 + 0.75 * self.by_class(1, 2 / 3) * bottom / top
            alpha = 7.5 * FCTM / (self.by_class(1.2, 1) * FYD) * (1 + 0.8 * self.nu(below)[0])
            self.note(group, "bond of the beams' bars", b["bar"], alpha / helped * c["h"])
        shear = max(gamma * (top + bottom if inner else max(top, bottom)) * FYD - vc, 0)
        bj = min(max(c["b"], b["b"]), min(c["b"], b["b"]) + c["h"] / 2)
        hjc, hjw, nu = c["h"] - 2 * d.cover, b["h"] - 2 * d.cover, self.nu(above)
        eta = (0.6 if inner else 0.48) * (1 - 25 / 250)
        self.note(group, "joint strut", shear, eta * FCD * bj * hjc * sqrt(max(1 - nu[1] / eta, 0)))
        whole = ((shear / (bj * hjc)) ** 2 / max(FCTD + nu[0] * FCD, 1e-6) - FCTD) * bj * hjw
        cracked = gamma * FYD * (top + bottom) * (1 - 0.8 * nu[0])
        if not inner:
            cracked = gamma * FYD * bottom * (1 - 0.8 * self.nu(below)[0])
        diameter, spacing, legs = c["joint"]
        ties = floor(hjw / spacing + 1e-6) * legs * area(diameter) * FYD
        self.note(group, "joint hoops", min(whole, cracked), ties)
        for hoops in (model.section(m)["hoops"] for m in (below, above) if m in self.lasting):
            needed = hoops[2] * area(hoops[0]) / hoops[1]
            self.note(group, "hoops through the joint", needed, legs * area(diameter) / spacing)
