"""The job file. Values are SI, except ``ag`` (g), ``distance_km`` and angles (degrees)."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from seisrel_hpc.hazard.measure import CUSTOMARY_DAMPING
from seisrel_hpc.study.building_schema import Building, Isolators
from seisrel_hpc.study.fields import (
    Flag,
    KeyProblem,
    Table,
    Text,
    Years,
    number,
    of_type,
    one_of,
    several,
    whole,
)
from seisrel_hpc.study.input_schema import Motions, Site

FORMAT = 1
MOST_CASES = 2_000_000
MOST_STRATA = 2000

Probability = Annotated[float, number("a probability", 1e-9, 0.999)]
Money = Annotated[float, number("an amount of money", 0, 1e15)]
Shares = Annotated[tuple[Annotated[float, number("a fraction", 0, 1)], ...], several(1, 10)]


class Sampling(Table):
    scheme: Annotated[str, one_of("latin_hypercube", "monte_carlo")] = "latin_hypercube"
    samples: Annotated[int, whole(1, MOST_CASES)] = 22
    crossed: Flag = True
    midpoints: Flag = True
    damping: Annotated[float, number("a fraction of critical damping", 0, 0.3)] = 0.02

    @property
    def extensible(self) -> bool:
        """Whether the plan of fewer samples is the start of the plan of more."""
        return self.scheme == "monte_carlo"

    @model_validator(mode="before")
    @classmethod
    def _independent_by_default(cls, values: Any) -> Any:
        scheme = values.get("scheme") if isinstance(values, dict) else None
        if str(scheme).strip().lower() == "monte_carlo":
            return {"crossed": False, "midpoints": False} | values
        return values

    @model_validator(mode="after")
    def _suits_the_scheme(self) -> Self:
        for key in ("crossed", "midpoints"):
            if self.extensible and getattr(self, key):
                raise KeyProblem(key, "= true is for a Latin hypercube; remove it or set it false")
        if not self.extensible and self.samples > MOST_STRATA:
            raise KeyProblem(
                "samples",
                f"= {self.samples} is over the limit of {MOST_STRATA} for a Latin hypercube; "
                'lower it, or set sampling.scheme = "monte_carlo"',
            )
        return self


class Analysis(Table):
    engine: Annotated[str, one_of("native", "opensees")] = "native"
    time_step: Annotated[float, number("a time in seconds", 1e-4, 0.02)] = 0.005
    free_vibration: Annotated[float, number("a time in seconds", 0, 60)] = 2.0
    collapse_drift: Annotated[float, number("a drift ratio", 1e-4, 0.2)] = 0.1
    timeout: Annotated[float, number("a time in seconds", 1e-3, 1e6)] = 3600.0
    memory_limit: Annotated[float, number("a size in bytes", 2e8, 1e13)] = 4e9
    audit: Annotated[int, whole(0, 10_000)] = 3


class Storage(Table):
    driver: Annotated[str, one_of("shards", "mpio")] = "shards"


DriftLimits = Annotated[
    tuple[Annotated[float, number("a drift ratio (not a percentage)", 1e-5, 0.09)], ...],
    several(1, 10, rising=True),
]


class Reliability(Table):
    isolator_probability: Probability = 1.5e-3
    objectives: Annotated[tuple[Probability, ...], several(1, 10)] = (0.5, 0.16, 0.023, 0.0015)
    drift_limits: Annotated[dict[str, DriftLimits], of_type(dict, "a table of lists, by code")] = {  # noqa: RUF012
        "FEMA-274": (0.001, 0.002, 0.005, 0.007),
        "NTC08": (0.002, 0.004, 0.010, 0.013),
    }
    regression_radii: Annotated[
        tuple[Annotated[float, number("a length in metres", 0.01, 5)], ...], several(2, 2, True)
    ] = (0.1, 0.6)
    regression_probabilities: Annotated[tuple[Probability, ...], several(2, 2, True)] = (1e-3, 0.1)
    confidence: Annotated[float, number("a probability", 0.5, 0.99)] = 0.9
    resamples: Annotated[int, whole(50, 10_000)] = 500

    @model_validator(mode="after")
    def _one_limit_an_objective(self) -> Self:
        if not 1 <= len(self.drift_limits) <= 6:
            raise KeyProblem("drift_limits", "must name 1 to 6 codes")
        for code, limits in self.drift_limits.items():
            if len(limits) != len(self.objectives):
                raise KeyProblem(
                    f"drift_limits.{code}",
                    f"= {list(limits)} must have {len(self.objectives)} values, one an objective",
                )
        return self


class LimitStates(Table):
    damage: Shares
    loss_of_function: Shares
    downtime: Shares
    minor_injury: Shares
    serious_injury: Shares
    death: Shares


class BearingCost(Table):
    fixed_price: Money
    price_per_area: Money
    service_life: Years = 10.0


class Cost(Table):
    currency: Text = "MU"
    discount_rate: Annotated[float, number("a fraction a year", 0, 0.3)] = 0.05
    construction: Money
    contents: Money
    monthly_rent: Money
    annual_income: Money
    occupancy: Annotated[float, number("persons for each m²", 0, 5)]
    minor_injury: Money
    serious_injury: Money
    death: Money
    limit_states: LimitStates
    bearings: BearingCost


def _this_format(value: Any) -> Any:
    if type(value) is not int or value != FORMAT:
        raise ValueError(f"is not a format that this release reads; use {FORMAT}, or upgrade")
    return value


class Job(Table):
    format_version: Annotated[int, BeforeValidator(_this_format)] = FORMAT
    title: Text = "Isolated building"
    seed: Annotated[int, whole(0, 2**63 - 1)] = 0
    site: Site
    building: Building
    isolators: Isolators
    sampling: Sampling = Sampling()
    motions: Motions = Motions()
    analysis: Analysis = Analysis()
    store: Storage = Storage()
    reliability: Reliability = Reliability()
    cost: Cost | None = None

    @property
    def classic(self) -> bool:
        """Whether it samples one 3D building on bearings, and so fits joint lognormals."""
        return self.sampling.scheme in ("latin_hypercube", "monte_carlo")

    @property
    def frictions_per_intensity(self) -> int:
        random = self.isolators.friction.low < self.isolators.friction.high
        return self.sampling.samples if self.sampling.crossed and random else 1

    @property
    def cases(self) -> int:
        return len(self.isolators.radius) * self.sampling.samples * self.frictions_per_intensity

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.building.check_base(isolated=True)
        if self.cases > MOST_CASES:
            raise KeyProblem(
                "sampling.samples",
                f"= {self.sampling.samples} gives {self.cases:,} cases, over the limit of "
                f"{MOST_CASES:,}; lower it, or set sampling.crossed = false",
            )
        low, high = self.site.code_range
        if not low <= (period := self.building.design.return_period) <= high:
            source = "grid" if self.site.grid else "hazard"
            raise KeyProblem(
                "building.design.return_period",
                f"= {period:g} must lie within site.{source}, {low:g} to {high:g}",
            )
        states = len(self.reliability.objectives)
        for name, shares in self.cost.limit_states if self.cost else ():
            if len(shares) != states:
                raise KeyProblem(
                    f"cost.limit_states.{name}",
                    f"= {list(shares)} must have {states} values, one an objective",
                )
        return self

    @model_validator(mode="after")
    def _selection_suits_the_sampling(self) -> Self:
        selection, sampling = self.motions.selection, self.sampling
        if selection != "intensity" and sampling.extensible:
            raise KeyProblem(
                "motions.selection",
                f'= "{selection}" chooses all the records together, so a Monte Carlo run could not '
                'be extended; remove it, or set sampling.scheme = "latin_hypercube"',
            )
        if self.motions.target and sampling.damping != CUSTOMARY_DAMPING:
            raise KeyProblem(
                "sampling.damping",
                f"= {sampling.damping:g} must be {CUSTOMARY_DAMPING:g}, as motions.target is",
            )
        return self
