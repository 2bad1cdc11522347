"""Choosing and scaling each design's recordings, by the job's rule and within its limits."""

from dataclasses import dataclass
from math import isclose
from pathlib import Path

import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.measure import CUSTOMARY_DAMPING, PERIOD_TOLERANCE
from seisrel_hpc.motions import spectral_sets
from seisrel_hpc.motions.library_spectra import library_spectra
from seisrel_hpc.motions.selection import Quota, assign, nearest, scaling_cost, within_quota
from seisrel_hpc.motions.spectra import geometric_mean
from seisrel_hpc.motions.spectral_sets import BAND, SetFit
from seisrel_hpc.motions.targets import Target, read_target
from seisrel_hpc.motions.traces import Recording
from seisrel_hpc.sampling.distributions import Lognormal
from seisrel_hpc.study.designs import Design
from seisrel_hpc.study.schema import Job
from seisrel_hpc.units import G

MATCHED_PERIODS = 60
SHORTEST_MATCHED = 0.15
LONGEST_MATCHED = 1.2
"""Times the pendulum's period."""


@dataclass(frozen=True)
class Selection:
    """One design's target intensities and the recordings that stand for them; m/s²."""

    targets: np.ndarray
    records: np.ndarray
    """Indices into the library."""
    recorded: np.ndarray
    scales: np.ndarray
    library_range: tuple[float, float]
    fit: SetFit | None


def select(
    job: Job,
    designs: list[Design],
    library: list[Recording],
    probabilities: np.ndarray,
    random: np.random.Generator,
) -> list[Selection]:
    """``probabilities`` place the samples in each design's distribution of intensity."""
    target = read_target(Path(job.motions.target.path)) if job.motions.target else None
    periods = [design.period for design in designs]
    spectra = np.array([geometric_mean(r, periods, job.sampling.damping) for r in library]).T
    return [
        _Chooser(job, design, library, available).selection(probabilities, target, random)
        for design, available in zip(designs, spectra, strict=True)
    ]


def event_quota(job: Job, library: list[Recording]) -> Quota:
    if job.motions.per_event is None:
        return Quota.unlimited(len(library))
    events = np.unique([recording.event.casefold() for recording in library], return_inverse=True)
    return Quota(events[1], job.motions.per_event)


@dataclass(frozen=True)
class _Chooser:
    job: Job
    design: Design
    library: list[Recording]
    available: np.ndarray
    """Each recording's intensity."""

    def selection(
        self, probabilities: np.ndarray, target: Target | None, random: np.random.Generator
    ) -> Selection:
        targets, fit = self._intensities(probabilities), None
        quota = event_quota(self.job, self.library)
        if self.job.sampling.extensible:
            records = self._independently(targets, quota)
        elif target:
            records, fit = self._conditionally(target, targets, quota, random)
        elif self.job.motions.selection == "code_spectrum":
            records, fit = self._compatibly(targets, quota)
        else:
            records = assign(self._cost(targets), quota)
        recorded = self.available[records]
        scales = targets / recorded if self.job.motions.scale else np.ones(len(targets))
        self._check_scales(targets, scales)
        extremes = self.available.min(), self.available.max()
        return Selection(targets, records, recorded, scales, extremes, fit)

    def _intensities(self, probabilities: np.ndarray) -> np.ndarray:
        fit = self.design.intensity
        return Lognormal(fit.mean, fit.sigma).quantile(probabilities)

    def _cost(self, targets: np.ndarray) -> np.ndarray:
        return scaling_cost(targets, self.available, self.job.motions.scale_limits)

    def _independently(self, targets: np.ndarray, quota: Quota) -> np.ndarray:
        """The pool suits the distribution and not the sample, so more samples change no choice."""
        strata = (np.arange(quota.capacity) + 0.5) / quota.capacity
        pool = within_quota(self._cost(self._intensities(strata)), quota)
        return pool[nearest(targets, self.available[pool], self.job.motions.scale_limits)]

    def _compatibly(self, targets: np.ndarray, quota: Quota) -> tuple[np.ndarray, SetFit]:
        job, periods = self.job, self._periods()
        code = self.design.site.spectrum(job.building.design.return_period)
        spectra = self._shapes(periods) * code.sa(self.design.period, job.sampling.damping)
        records, fit = spectral_sets.compatible_set(
            periods, spectra, code.sa(periods), self._cost(targets), quota
        )
        ratios = fit.mean / fit.target
        if (worst := np.abs(ratios - ratios.clip(*BAND))).any():
            raise InputError(
                f"motions.selection: for R = {self.design.radius:g} m, the mean of the best set "
                f"found is {ratios[worst.argmax()]:.2f} of the code's spectrum at "
                f"{periods[worst.argmax()]:.2f} s, outside {BAND[0]:g} to {BAND[1]:g}; add "
                "records, narrow motions.period_range, loosen the limits, or lower sampling.samples"
            )
        return records, fit

    def _conditionally(
        self, target: Target, targets: np.ndarray, quota: Quota, random: np.random.Generator
    ) -> tuple[np.ndarray, SetFit]:
        radius, period, periods = self.design.radius, self.design.period, self._periods()
        low, high = min(periods[0], period), max(periods[-1], period)
        if target.periods[0] > 1.01 * low or target.periods[-1] < high / 1.01:
            raise InputError(
                f"motions.target spans {target.periods[0]:g} to {target.periods[-1]:g} s, and "
                f"R = {radius:g} m needs {low:.3g} to {high:.3g} s; extend it, or narrow "
                "motions.period_range"
            )
        if (own := target.conditioning_period) and not isclose(
            own, period, rel_tol=PERIOD_TOLERANCE
        ):
            raise InputError(
                f"motions.target has no scatter at {own:g} s, so it is conditional on that period, "
                f"and R = {radius:g} m needs {period:.3f} s; give the unconditional spectrum"
            )
        wanted = spectral_sets.conditional(target, periods, period, targets / G)
        return spectral_sets.conditional_set(
            wanted, self._shapes(periods), targets / G, self._cost(targets), quota, random
        )

    def _periods(self) -> np.ndarray:
        usual = SHORTEST_MATCHED, min(LONGEST_MATCHED * self.design.period, 10.0)
        low, high = self.job.motions.period_range or usual
        return np.geomspace(low, high, MATCHED_PERIODS)

    def _shapes(self, periods: np.ndarray) -> np.ndarray:
        spectra = library_spectra(self.library, periods, CUSTOMARY_DAMPING).geometric_mean
        return spectra / self.available[:, None]

    def _check_scales(self, targets: np.ndarray, scales: np.ndarray) -> None:
        if limits := self.job.motions.scale_limits:
            excess = np.abs(np.log(scales / scales.clip(limits[0], limits[1])))
            if excess.max() > 1e-9:
                worst = excess.argmax()
                raise InputError(
                    f"motions.scale_limits = {list(limits)} leaves no recording for R = "
                    f"{self.design.radius:g} m at Sa = {targets[worst] / G:.3g} g, which needs a "
                    f"factor of {scales[worst]:.3g}; widen the limits, or add records"
                )
