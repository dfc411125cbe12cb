"""The weather of a run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True, eq=False)
class Weather:
    """One float32 value a minute. Irradiance is global horizontal."""

    outdoor_c: np.ndarray
    irradiance_w_m2: np.ndarray
    label: str
    synthetic: bool
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
