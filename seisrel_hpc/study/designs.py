"""A job's buildings, one for each radius, each with the distribution of its intensity."""

from dataclasses import dataclass

from scipy.linalg import LinAlgError

from seisrel_hpc.buildings import parameters
from seisrel_hpc.buildings.isolated import IsolatedBuilding, isolated_building
from seisrel_hpc.buildings.reinforcement import SectionTooSmall
from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.curves import HazardCurve
from seisrel_hpc.hazard.intensity import IntensityFit
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.site import SiteHazard, read_site

MOST_MEMBERS = 3000


@dataclass(frozen=True)
class Design:
    radius: float
    period: float
    """The pendulum's, 2π√(R/g)."""
    building: IsolatedBuilding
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
    except (SectionTooSmall, InputError) as error:
        raise InputError(f"{origin}: {error}") from None
    except LinAlgError:
        raise InputError(
            f"{origin}: the building buckles under its own weight; enlarge building.column and "
            "building.beam, or check building.floor_mass"
        ) from None


def member_counts(job: Job) -> tuple[int, int]:
    """Columns and beams."""
    building = job.building
    x, y, storeys = len(building.bays_x), len(building.bays_y), len(building.storey_heights)
    columns = (x + 1) * (y + 1) * (storeys + bool(building.substructure))
    return columns, (x * (y + 1) + y * (x + 1)) * (storeys + 1)


def _design(job: Job, site: SiteHazard, radius: float) -> Design:
    basis = job.building.design
    isolators = parameters.Isolators(
        radius=radius,
        friction=basis.friction,
        **job.isolators.model_dump(exclude={"radius", "friction"}),
    )
    intensity = site.intensity(radius, isolators.period, job.sampling.damping)
    building = isolated_building(
        _frame(job),
        isolators,
        site.spectrum(basis.return_period),
        parameters.DesignBasis(**basis.model_dump(exclude={"return_period"})),
    )
    return Design(radius, isolators.period, building, site, *intensity)


def _frame(job: Job) -> parameters.Frame:
    b, sub = job.building, job.building.substructure
    floors = len(b.storey_heights) + 1
    return parameters.Frame(
        bays_x=b.bays_x,
        bays_y=b.bays_y,
        storey_heights=b.storey_heights,
        floor_masses=b.floor_mass * (floors // len(b.floor_mass)),
        column=_pair(b.column),
        beam=_pair(b.beam),
        materials=parameters.Materials(b.concrete_strength, b.steel_strength, b.steel_overstrength),
        cracked_stiffness=b.cracked_stiffness,
        damping=b.damping,
        hardening=b.hardening,
        eccentricity=_pair(b.eccentricity),
        substructure=parameters.Substructure(sub.height, _pair(sub.column), sub.mass)
        if sub
        else None,
        p_delta=b.p_delta,
        collapse_drift=job.analysis.collapse_drift,
    )


def _pair(values: tuple[float, ...]) -> tuple[float, float]:
    return values[0], values[1]
