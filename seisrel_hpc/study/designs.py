"""A job's buildings, one for each radius, each with the distribution of its intensity."""

from dataclasses import dataclass

from seisrel_hpc.buildings.building import Building
from seisrel_hpc.buildings.parameters import pendulum_period
from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.curves import HazardCurve
from seisrel_hpc.hazard.intensity import IntensityFit
from seisrel_hpc.study.frames import designed
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.site import SiteHazard, read_site

MOST_MEMBERS = 3000


@dataclass(frozen=True)
class Design:
    radius: float
    period: float
    """The pendulum's, 2π√(R/g)."""
    building: Building
    site: SiteHazard
    intensity: IntensityFit
    """Of Sa at ``period``, in m/s²."""
    curve: HazardCurve | None
    """The one that it was fitted to, if not the code's spectra."""


def designs(job: Job, origin: str) -> list[Design]:
    """In order of radius."""
    if (members := member_counts(job))[0] + members[1] > MOST_MEMBERS:
        raise InputError(
            f"{origin}: building has {sum(members)} members, over the limit of {MOST_MEMBERS}; "
            "use fewer storeys or bays"
        )
    try:
        site = read_site(job.site)
        return [_design(job, site, radius) for radius in sorted(job.isolators.radius)]
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def member_counts(job: Job) -> tuple[int, int]:
    """Columns and beams."""
    building = job.building
    x, y, storeys = len(building.bays_x), len(building.bays_y or ()), len(building.storey_heights)
    columns = (x + 1) * (y + 1) * (storeys + bool(building.substructure))
    return columns, (x * (y + 1) + y * (x + 1)) * (storeys + 1)


def _design(job: Job, site: SiteHazard, radius: float) -> Design:
    period = pendulum_period(radius)
    intensity = site.intensity(radius, period, job.sampling.damping)
    building = designed(job.building, job.isolators, radius, site, job.analysis.collapse_drift)
    return Design(radius, period, building, site, *intensity)
