"""Synthetic inflexible load, for runs with no meter data.

A day is a standby level, a cycling fridge, spells of lights and electronics, and short bursts of
cooking. The constants are fitted to summary figures of 699 days of two UK homes without their wet
appliances (REFIT; Murray, Stankovic and others; CC BY 4.0). The spread between homes, the
later weekend morning and the winter rise are assumptions.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pecan_profiles.library import MINUTES, RATED_KINDS, ProfileLibrary

HOMES = 40
DAYS_PER_HOME = 26


class _Activity(NamedTuple):
    starts_per_day: float
    mean_minutes: float
    median_kw: float
    spread: float  # of the logarithm of the power


STANDBY_KW = 0.12
FRIDGE_KW = 0.05
SPELLS = _Activity(starts_per_day=5.7, mean_minutes=160.0, median_kw=0.16, spread=0.51)
BURSTS = _Activity(starts_per_day=7.8, mean_minutes=3.5, median_kw=2.6, spread=0.35)
MEALS = _Activity(starts_per_day=0.5, mean_minutes=55.0, median_kw=1.6, spread=0.35)
# The relative chance that an activity starts in each 3-hour block from midnight.
STARTS_BY_BLOCK = np.array([0.12, 0.19, 3.5, 0.24, 1.5, 2.75, 2.35, 0.31])
HOME_SPREAD = 0.1
WINTER_RISE = 0.12
WEEKEND_DELAY_MINUTES = 45


def synthetic_library(seed: int) -> ProfileLibrary:
    """About a thousand synthetic home-days, spread over one year. They have no solar."""
    rng = np.random.default_rng(seed)
    days = HOMES * DAYS_PER_HOME
    home_index = np.repeat(np.arange(HOMES), DAYS_PER_HOME)
    day_of_year = np.tile(np.arange(DAYS_PER_HOME) * 14, HOMES) + rng.integers(14, size=days)
    dates = np.datetime64("2018-01-01") + day_of_year.astype("timedelta64[D]")

    size = _spread_evenly(rng, HOME_SPREAD)[home_index]
    busyness = size * (1 + WINTER_RISE * np.cos(2 * np.pi * (day_of_year - 15) / 365))
    standby_kw = STANDBY_KW * _spread_evenly(rng, 0.35)[home_index]
    load_kw = standby_kw[:, None] + _fridge_kw(rng, days)
    for activity in (SPELLS, BURSTS, MEALS):
        load_kw += _activity_kw(rng, activity, busyness, weekend=~np.is_busday(dates))

    homes = pd.DataFrame({"home": [f"synthetic-{number + 1}" for number in range(HOMES)]})
    homes[["floor_area_m2", *(f"{kind}_kw" for kind in RATED_KINDS)]] = np.nan
    note = (
        "The inflexible load is synthetic: generated to fit summary figures of two UK homes "
        "(REFIT), not measured."
    )
    return ProfileLibrary(
        load_kw.astype(np.float32), None, home_index, dates, homes, True, (note,), {}
    )


def _spread_evenly(rng: np.random.Generator, spread: float) -> np.ndarray:
    """A factor for each home, shuffled and not sampled, so that every seed has the same mean."""
    return rng.permutation(np.exp(spread * np.sqrt(3) * np.linspace(-1, 1, HOMES)))


def _fridge_kw(rng: np.random.Generator, days: int) -> np.ndarray:
    period = rng.integers(45, 90, (days, 1), np.int16)
    minute = np.arange(MINUTES, dtype=np.int16) + rng.integers(0, MINUTES, (days, 1), np.int16)
    return FRIDGE_KW * (minute % period < period * 2 // 5)


def _activity_kw(
    rng: np.random.Generator, activity: _Activity, busyness: np.ndarray, weekend: np.ndarray
) -> np.ndarray:
    """Rectangles of power. One that passes midnight wraps round, so days join without a step."""
    days = len(busyness)
    day = np.repeat(np.arange(days), rng.poisson(activity.starts_per_day * busyness))
    block = rng.choice(8, len(day), p=STARTS_BY_BLOCK / STARTS_BY_BLOCK.sum())
    # A habit is not a timetable, so the edges of the blocks are blurred.
    start = (180 * (block + rng.random(len(day))) + rng.normal(0, 20, len(day))).astype(int)
    start %= MINUTES
    start += WEEKEND_DELAY_MINUTES * (weekend[day] & (block == 2))
    minutes = rng.gamma(2, activity.mean_minutes / 2, len(day)).round().clip(1, MINUTES - 1)
    end = start + minutes.astype(int)
    power_kw = activity.median_kw * rng.lognormal(0, activity.spread, len(day))
    steps_kw = np.zeros((days, MINUTES))
    np.add.at(steps_kw, (day, start), power_kw)
    np.add.at(steps_kw, (day, end % MINUTES), -power_kw)
    np.add.at(steps_kw[:, 0], day, power_kw * (end >= MINUTES))
    return steps_kw.cumsum(axis=1)
