"""Synthetic weather for Austin, Texas. It follows the local clock and ignores the date.

The figures are assumptions. For scale, ASHRAE's 2009 design temperatures for Camp Mabry are
37.4 C (cooling, 0.4%), with a daily range of 11.7 C, and -3 C (heating, 99.6%).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from drabm.weather.series import Weather

COLDEST_HOUR = 6.5
WARMEST_HOUR = 16.5


@dataclass(frozen=True)
class DesignDays:
    label: str
    # Each day's (low, high), from the warm-up day. The last day repeats.
    extremes_c: tuple[tuple[float, float], ...]
    sunrise_hour: float = 6.75
    sunset_hour: float = 20.5
    noon_w_m2: float = 950

    def weather(self, times: pd.DatetimeIndex, start: pd.Timestamp) -> Weather:
        warm_up_day = start.tz_localize(None).normalize() - pd.Timedelta(days=1)
        hours = ((times.tz_localize(None) - warm_up_day) / pd.Timedelta(hours=1)).to_numpy()
        return Weather(
            self._outdoor_c(hours).astype(np.float32),
            self._irradiance_w_m2(hours % 24).astype(np.float32),
            self.label,
            synthetic=True,
        )

    def _outdoor_c(self, hours: np.ndarray) -> np.ndarray:
        """Half a cosine from each low to the next high, and from each high to the next low."""
        days = np.arange(-1, hours.max() // 24 + 2).astype(int)
        turn_hours = (24 * days[:, None] + [COLDEST_HOUR, WARMEST_HOUR]).ravel()
        turn_c = np.take(self.extremes_c, days, axis=0, mode="clip").ravel()
        turn = np.arange(len(turn_hours))
        fraction, last_turn = np.modf(np.interp(hours, turn_hours, turn))
        return np.interp(last_turn + (1 - np.cos(np.pi * fraction)) / 2, turn, turn_c)

    def _irradiance_w_m2(self, hour: np.ndarray) -> np.ndarray:
        daylight = (hour - self.sunrise_hour) / (self.sunset_hour - self.sunrise_hour)
        height = np.where((daylight > 0) & (daylight < 1), np.sin(np.pi * daylight), 0)
        return self.noon_w_m2 * height**1.3  # a low sun shines through more air


def _summer_extremes_c() -> tuple[tuple[float, float], ...]:
    """122 days that warm and cool again, with hot spells and one heat wave in August."""
    day = np.arange(123)
    spells_c = 1.8 * np.sin(2 * np.pi * day / 9.3) + 1.2 * np.sin(2 * np.pi * day / 23)
    spells_c += 2.0 * np.exp(-(((day - 76) / 3) ** 2))
    highs_c = 30.5 + 4.5 * np.sin(np.pi * day / 122) + spells_c
    return tuple((high_c - 12, high_c) for high_c in highs_c.tolist())


DESIGN_DAYS = {
    "design-day": DesignDays("a hot, clear design day", ((25, 38),)),
    "heat-wave": DesignDays("a design heat wave", ((26, 39), (27, 41), (28, 42), (29, 43))),
    "design-summer": DesignDays("a design summer", _summer_extremes_c(), noon_w_m2=850),
    "cold-snap": DesignDays(
        "a design cold snap",
        ((-2, 4), (-7, 0), (-10, -3), (-13, -4)),
        sunrise_hour=7.25,
        sunset_hour=18.25,
        noon_w_m2=300,
    ),
}
