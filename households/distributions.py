"""Distributions of a trait over homes.

Each is a quantile function of one uniform number for each home. Changing a distribution therefore
moves homes without reshuffling them: the most sensitive home stays the most sensitive.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy.special import ndtri


class _Distribution(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)


class Uniform(_Distribution):
    distribution: Literal["uniform"] = "uniform"
    low: float
    high: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError("low is above high")
        return self

    def quantile(self, share: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * share

    def __str__(self) -> str:
        return f"uniform, {self.low:g} to {self.high:g}"


class Normal(_Distribution):
    distribution: Literal["normal"] = "normal"
    mean: float
    sd: float = Field(ge=0)

    def quantile(self, share: np.ndarray) -> np.ndarray:
        return self.mean + self.sd * ndtri(share)

    def __str__(self) -> str:
        return f"normal, mean {self.mean:g}, SD {self.sd:g}"


class LogNormal(_Distribution):
    """Given by the mean and SD of the values themselves, not of their logarithms."""

    distribution: Literal["lognormal"] = "lognormal"
    mean: float = Field(gt=0)
    sd: float = Field(ge=0)

    def quantile(self, share: np.ndarray) -> np.ndarray:
        log_variance = float(np.log1p((self.sd / self.mean) ** 2))
        return self.mean * np.exp(log_variance**0.5 * ndtri(share) - log_variance / 2)

    def __str__(self) -> str:
        return f"lognormal, mean {self.mean:g}, SD {self.sd:g}"


class Choice(_Distribution):
    distribution: Literal["choice"] = "choice"
    values: list[float] = Field(min_length=1)
    weights: list[Annotated[float, Field(gt=0)]] | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise ValueError("give one weight for each value")
        return self

    def quantile(self, share: np.ndarray) -> np.ndarray:
        edges = np.cumsum(self.weights or [1.0] * len(self.values))
        return np.asarray(self.values)[np.searchsorted(edges[:-1] / edges[-1], share)]

    def __str__(self) -> str:
        return "one of " + ", ".join(f"{value:g}" for value in self.values)


Distribution = Uniform | Normal | LogNormal | Choice
