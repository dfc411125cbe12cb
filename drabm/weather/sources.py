"""Finds the reader for a scenario's `weather.source`."""

from pathlib import Path

import pandas as pd

from drabm.weather.design_days import DESIGN_DAYS
from drabm.weather.series import Weather
from pecan_profiles.errors import InputError

BUILT_IN = tuple(DESIGN_DAYS)


def load_weather(
    source: str | Path,
    times: pd.DatetimeIndex,
    start: pd.Timestamp,
    date_order: str | None = None,
    temperature_unit: str | None = None,
) -> Weather:
    """Weather at `times`: local minutes that run from a warm-up day through `start` and on."""
    if isinstance(source, str) and source in DESIGN_DAYS:
        return DESIGN_DAYS[source].weather(times, start)
    raise InputError(f"{source}: no such file.")
