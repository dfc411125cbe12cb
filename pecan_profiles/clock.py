"""Moves between UTC and a local clock. Times are whole seconds since 1970 on either."""

import difflib
import zoneinfo

import numpy as np
import pandas as pd

from pecan_profiles.errors import InputError

DAY_S = 86_400


def zone(timezone: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(timezone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        close = difflib.get_close_matches(timezone, zoneinfo.available_timezones(), n=1)
        hint = f"Did you mean {close[0]}?" if close else "Give a name such as America/Chicago."
        raise InputError(f"{timezone!r} is not a time zone. {hint}") from None


def to_clock(utc_s: np.ndarray, timezone: str) -> np.ndarray:
    """What the local clock shows at each instant."""
    instants = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC")
    return instants.tz_convert(zone(timezone)).tz_localize(None).to_numpy("datetime64[s]").view(int)


def to_utc(clock_s: np.ndarray, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """The first and last instant at which the clock shows each time.

    They are equal on most days. In the hour that autumn repeats, first < last. In the hour that
    spring skips, first > last.
    """
    days, day_of = np.unique(clock_s // DAY_S, return_inverse=True)
    probes = np.stack([(days - 1) * DAY_S, (days + 2) * DAY_S])
    before, after = to_clock(probes.ravel(), timezone).reshape(2, -1) - probes
    first, last = clock_s - before[day_of], clock_s - after[day_of]
    near = np.flatnonzero(first != last)
    first_fits = to_clock(first[near], timezone) == clock_s[near]
    last_fits = to_clock(last[near], timezone) == clock_s[near]
    only_first, only_last = near[first_fits & ~last_fits], near[last_fits & ~first_fits]
    last[only_first] = first[only_first]
    first[only_last] = last[only_last]
    return first, last
