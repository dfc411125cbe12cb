"""Outdoor temperature and sunshine for every minute of a run."""

from drabm.weather.series import Weather
from drabm.weather.sources import BUILT_IN, load_weather

__all__ = ["BUILT_IN", "Weather", "load_weather"]
