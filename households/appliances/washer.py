"""Clothes washer. `cycle` has its equation and its response."""

from collections.abc import Mapping

import numpy as np

from households.appliances.cycle import Cycle
from households.distributions import LogNormal, Uniform
from households.traits import Trait, chance


def by_bedrooms(traits: Mapping[str, np.ndarray]) -> np.ndarray:
    """164 + 46.5 for each bedroom"""
    return 164 + 46.5 * traits["bedrooms"]


class Washer(Cycle):
    name, label = "washer", "Washer"
    starts_by_hour = (2, 5, 8, 9, 9, 8, 7, 6, 6, 5, 5, 5, 5, 5, 5, 4, 2, 1)  # assumed
    traits = (
        chance("owns_washer", "has a clothes washer", 0.84, "ResStock, US"),
        Trait("washer_rated_kw", "mean power of a cycle", "kW",
              LogNormal(mean=0.26, sd=0.08), (0, 5), "NEEA RBSA"),
        Trait("washer_minutes", "length of a cycle", "min",
              LogNormal(mean=35, sd=20), (5, 150), "NEEA RBSA"),
        Trait("washer_cycles_a_year", "cycles a year", "1", by_bedrooms, (0, 365), "OCHRE"),
        Trait("patience_minutes", "the furthest that a wash, dry or dish cycle is moved", "min",
              Uniform(low=180, high=600), (0, 1200)),
    )  # fmt: skip
