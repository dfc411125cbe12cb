"""Dishwasher. `cycle` has its equation and its response."""

from collections.abc import Mapping

import numpy as np

from households.appliances.cycle import Cycle
from households.distributions import LogNormal
from households.traits import Trait, chance


def by_bedrooms(traits: Mapping[str, np.ndarray]) -> np.ndarray:
    """88 + 35 for each bedroom"""
    return 88 + 35 * traits["bedrooms"]


class Dishwasher(Cycle):
    name, label = "dishwasher", "Dishwasher"
    starts_by_hour = (1, 3, 5, 6, 5, 4, 4, 5, 4, 3, 4, 5, 9, 11, 9, 7, 5, 3)  # assumed
    traits = (
        chance("owns_dishwasher", "has a dishwasher", 0.72, "ResStock, US"),
        Trait("dishwasher_rated_kw", "mean power of a cycle", "kW",
              LogNormal(mean=0.66, sd=0.17), (0, 5), "NEEA RBSA"),
        Trait("dishwasher_minutes", "length of a cycle", "min",
              LogNormal(mean=42, sd=32), (5, 180), "NEEA RBSA"),
        Trait("dishwasher_cycles_a_year", "cycles a year", "1", by_bedrooms, (0, 365), "OCHRE"),
    )  # fmt: skip
