"""A trait is something that differs between homes and stays fixed during a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from households.distributions import Distribution

ASSUMED = "assumed"
YES_OR_NO = "yes or no"

TraitValue = float | Distribution
Derivation = Callable[[Mapping[str, np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Trait:
    """One column of the population.

    A default that is a function derives the trait from earlier ones, and its docstring says how.
    For a yes-or-no trait, a number is the chance of yes.
    """

    name: str
    meaning: str
    unit: str
    default: TraitValue | Derivation
    limits: tuple[float, float]
    source: str = ASSUMED

    def draw(
        self, value: TraitValue | Derivation, share: np.ndarray, earlier: Mapping[str, np.ndarray]
    ) -> np.ndarray:
        """One value for each home, from its uniform number in `share`."""
        if isinstance(value, Distribution):
            drawn = value.quantile(share)
        elif callable(value):
            drawn = value(earlier)
        else:
            drawn = np.full(share.shape, value)
        if self.unit == YES_OR_NO:
            drawn = share < drawn
        return np.clip(drawn, *self.limits).astype(np.float32)


def chance(name: str, meaning: str, default: float, source: str = ASSUMED) -> Trait:
    """A yes-or-no trait."""
    return Trait(name, meaning, YES_OR_NO, default, (0, 1), source)
