import dataclasses
import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pecan_profiles import synthetic_library

EVEN = (np.arange(20_000) + 0.5) / 20_000


@pytest.fixture(scope="module")
def library():
    return synthetic_library(1)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_synthetic_load_fits_the_refit_figures(seed):
    kw = synthetic_library(seed).inflexible_kw
    daily_kwh, flat = kw.sum(axis=1) / 60, kw.ravel()
    assert np.percentile(daily_kwh, [10, 50, 90]) == pytest.approx([5.2, 8.1, 11.7], rel=0.1)
    assert np.percentile(kw, [5, 50, 95, 99]) == pytest.approx([0.08, 0.22, 0.86, 3.1], rel=0.1)
    correlations = [np.corrcoef(flat[lag:], flat[:-lag])[0, 1] for lag in (1, 15, 60)]
    assert correlations == pytest.approx([0.83, 0.33, 0.18], abs=0.05)
    shape = kw.reshape(-1, 8, 180).mean(axis=(0, 2)) / kw.mean()
    assert shape == pytest.approx([0.54, 0.53, 1.30, 1.00, 0.94, 1.39, 1.39, 0.90], rel=0.1)


def test_the_synthetic_load_is_seeded_and_labelled(library):
    assert np.array_equal(library.inflexible_kw, synthetic_library(1).inflexible_kw)
    assert not np.array_equal(library.inflexible_kw, synthetic_library(2).inflexible_kw)
    assert library.synthetic and "synthetic" in library.notes[0]


@pytest.mark.parametrize(
    ("day", "months"),
    [(datetime.date(2031, 7, 23), {6, 7, 8, 9}), (datetime.date(2012, 1, 1), {11, 12, 1, 2})],
)
def test_draws_are_even_over_the_season_and_kind_of_day(library, day, months):
    rows = library.draw(day, EVEN.reshape(4, -1))
    dates = pd.DatetimeIndex(library.dates[rows.ravel()])
    assert rows.shape == (4, 5000)
    assert set(dates.month) == months
    assert set(dates.day_of_week >= 5) == {day.weekday() >= 5}
    assert np.ptp(np.unique(rows, return_counts=True)[1]) <= 1


def test_draws_from_a_homes_own_days(library):
    homes = np.arange(len(EVEN)) % len(library.homes)
    rows = library.draw(datetime.date(2018, 7, 23), EVEN, homes)
    assert np.array_equal(library.home_index[rows], homes)
    assert set(pd.DatetimeIndex(library.dates[rows]).month) <= set(range(4, 11))


def test_a_small_library_lends_every_day(library):
    small = dataclasses.replace(library, dates=library.dates[:3], home_index=np.zeros(3, int))
    assert set(small.draw(datetime.date(2018, 7, 23), np.r_[EVEN, 1.0])) == {0, 1, 2}


def test_importing_the_package_is_light():
    code = "import sys, pecan_profiles.errors; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
