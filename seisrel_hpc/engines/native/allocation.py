"""The arrays of one analysis, at rest and unloaded. The time loop allocates nothing."""

import numpy as np
from numpy import zeros

from seisrel_hpc.engines.native.arrays import HingeWork, State, Work
from seisrel_hpc.engines.native.bearings import COLUMNS
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.model.structure import Structure


def allocate(condensed: Condensed, structure: Structure) -> tuple[State, Work, HingeWork]:
    count, _, slides = condensed.slides.shape
    n, m = condensed.size, condensed.interface_size
    h, s = len(condensed.hinge_offset), len(condensed.springs.stiffness)
    state = State(
        displacement=zeros(n),
        velocity=zeros(n),
        acceleration=zeros(n),
        load=condensed.gravity.copy(),
        excess=zeros((2, m)),
        slip=zeros((count, 2)),
        plastic=zeros(s),
        side=zeros(s, np.int64),
        hinge_offset=condensed.hinge_offset.copy(),
        peak_drift=zeros(2 * len(structure.storeys)),
        peak_acceleration=zeros(2 * len(structure.floors)),
        peak_bearing=zeros(4),
    )
    gauges = zeros(max(len(condensed.frame.drift_slot), 2 * len(structure.floors)))
    work = Work(
        lagged=zeros(n),
        forces=zeros(n),
        linear=zeros(n),
        trial=zeros(n),
        scratch=zeros(n),
        free=zeros(m),
        moved=zeros(m),
        previous=zeros(m),
        velocity_offset=zeros(m),
        interface=zeros(m),
        excess=zeros(m),
        correction=zeros(m),
        tangent=zeros((slides, slides)),
        system=zeros((slides, slides)),
        bearing=zeros((count, COLUMNS)),
        gauges=gauges,
    )
    return state, work, _hinge_work(n, h, s)


def _hinge_work(n: int, h: int, s: int) -> HingeWork:
    return HingeWork(
        elastic=zeros(h),
        deformation=zeros(h),
        force=zeros(s),
        push=zeros(h),
        displacement=zeros(n),
        flow=zeros(s),
        active=zeros(s, np.uint64),
        factor=np.empty(s * (s + 1) // 2),
        counts=zeros(2, np.int64),
        reference=zeros(n),
        safe_radius=zeros(1),
    )
