"""What a strategy is allowed to know."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from drabm.scenario.pricing import Pricing
    from drabm.scenario.schema import Meter, Tariff
    from drabm.world.clock import Clock

DAY_AHEAD_MINUTES = 12 * 60  # notice of this much or more counts as a day ahead


@dataclass(frozen=True)
class Event:
    """Minutes count from the start of the run, and `end` is the first one after the event."""

    start: int
    end: int
    limit_kw: float
    sign: int = 1  # 1 for a cap and -1 for a floor: sign * (total - limit) <= 0 keeps the limit
    notice_minutes: int = 0

    @property
    def announced(self) -> bool:
        return self.notice_minutes >= DAY_AHEAD_MINUTES


class Moment(NamedTuple):
    """The minute that is being priced."""

    minute: int  # from the start of the run; indexes the forecasts
    clock_minute: int  # after local midnight
    event: Event | None  # the one under way
    next_event: Event | None
    last_event: Event | None


@dataclass(frozen=True)
class Truth:
    """What only the simulator knows, handed to the strategies that ask for it."""

    beta_pu: np.ndarray  # [buses]
    bus_kw: np.ndarray  # [minutes, buses]: expected net demand with no event, unsmoothed
    total_kw: np.ndarray  # [minutes]


@dataclass(frozen=True)
class Outlook:
    """What a utility knows before the run. Forecasts come from replicates that are never run."""

    clock: Clock
    feeder: str
    buses: tuple[str, ...]
    nominal_kw: np.ndarray  # [buses]
    s: np.ndarray  # [buses]: slope of the total against each bus's demand
    power_base_kw: float
    forecast_kw: np.ndarray  # [minutes]: the total with no event
    forecast_bus_kw: np.ndarray  # [minutes, buses]: net demand with no event
    outdoor_c: np.ndarray  # [minutes]
    events: tuple[Event, ...]
    tariff: Tariff
    meter: Meter
    pricing: Pricing
    household_model: str
    seed: int
    replicates: int = 1  # how many this instance prices at once
    truth: Truth | None = None

    @cached_property
    def peak_kw(self) -> float:
        """The forecast's largest flow, in either direction."""
        return float(np.abs(self.forecast_kw).max())

    @cached_property
    def bus_share(self) -> np.ndarray:
        """Each bus's share of the nominal load."""
        return self.nominal_kw / self.nominal_kw.sum()
