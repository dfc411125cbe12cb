"""Fits the UK population to January to June of Low Carbon London, and prints the three traits.

    python benchmarks/fit_london.py london_2013.csv

Three figures, the effect of high prices in each quarter and that of low prices over both, fix three
numbers: the mean of `sensitivity`, `fatigue` and `low_price_gain`. The fit is the first round that
is within the tolerance of all three. The shape of `sensitivity` is assumed. No later month is
simulated or estimated.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drabm.validation.findings import Estimate
from drabm.validation.london_replay import replay
from drabm.validation.london_trial import FITTED_MONTHS, HIGH, LOW, observed_effects, read_trial
from households.distributions import LogNormal

FIGURES = ((HIGH, range(1, 4)), (HIGH, range(4, 7)), (LOW, FITTED_MONTHS))
HOMES, SEED = 1000, 2  # `drabm validate` draws other homes
SD_OVER_MEAN = 1.5
TOLERANCE_POINTS, MOST_ROUNDS = 0.1, 10

# The unknowns are the logarithms of the mean sensitivity to a rise, of fatigue, and of the mean
# sensitivity to a cut. The slopes are those of the figures' logarithms. Both are rough guesses.
FIRST_GUESS = (1.3, 0.035, 1.1)
FIRST_SLOPES = ((0.45, -0.2, 0.0), (0.55, -0.6, 0.0), (0.0, 0.0, 0.6))


def figures(effects: Callable[[range], dict[str, Estimate]]) -> np.ndarray:
    return np.array([effects(months)[price].mean for price, months in FIGURES])


def described(percent: np.ndarray) -> str:
    return "high {:+.2f}% then {:+.2f}%, low {:+.2f}%".format(*percent)


def main(path: Path) -> None:
    trial = read_trial(path)
    trial = trial[trial.index.month.isin(FITTED_MONTHS)]
    observed = figures(partial(observed_effects, trial))
    print(f"observed: {described(observed)}")

    unknowns, slopes = np.log(FIRST_GUESS), np.array(FIRST_SLOPES)
    step = None
    for _ in range(MOST_ROUNDS):
        mean, fatigue, for_cut = np.exp(unknowns).tolist()
        sensitivity, gain = LogNormal(mean=mean, sd=SD_OVER_MEAN * mean), for_cut / mean
        traits: dict[str, Any] = {"fatigue": fatigue, "low_price_gain": gain}
        traits["sensitivity"] = sensitivity.model_dump()
        simulated = figures(replay(trial["price_p"], HOMES, traits, SEED).effects)
        print(
            f"sensitivity {mean:.3f} (SD {sensitivity.sd:.3f}), fatigue {fatigue:.4f}, "
            f"low_price_gain {gain:.3f}: {described(simulated)}",
            flush=True,
        )
        if np.abs(simulated - observed).max() < TOLERANCE_POINTS:
            return
        # Broyden's method. SciPy's takes no first slopes, and so needs many more simulations.
        error = np.log(simulated / observed)
        if step is not None:
            slopes += np.outer(error, step) / (step @ step)
        step = -np.linalg.solve(slopes, error)
        unknowns += step
    sys.exit("The fit did not converge.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
