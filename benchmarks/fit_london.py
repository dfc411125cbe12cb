"""Fits the UK population to January to June of Low Carbon London, and prints the two traits.

    python benchmarks/fit_london.py london_2013.csv

Two figures, the effects of high and of low prices, fix two numbers: the mean of `sensitivity` and
`low_price_gain`. The shape of `sensitivity` is assumed. No later month is simulated or estimated.
"""

import sys
from pathlib import Path

import numpy as np

from drabm.validation.london_replay import replay
from drabm.validation.london_trial import FITTED_MONTHS, HIGH, LOW, observed_effects, read_trial
from households.distributions import LogNormal

HOMES, SEED = 1000, 2  # `drabm validate` draws other homes
SD_OVER_MEAN = 1.5
TOLERANCE_POINTS, MOST_ROUNDS = 0.1, 10


def main(path: Path) -> None:
    trial = read_trial(path)
    trial = trial[trial.index.month.isin(FITTED_MONTHS)]
    effects = observed_effects(trial)
    observed = np.array([effects[HIGH].mean, effects[LOW].mean])
    print(f"observed: high {observed[0]:+.2f}%, low {observed[1]:+.2f}%")

    # The mean keenness for a rise, and for a cut. Each moves one effect and hardly the other, so
    # each takes secant steps of its own, in logarithms.
    keenness, slope = np.log([1.0, 1.0]), np.full(2, 0.5)
    last = None
    for _ in range(MOST_ROUNDS):
        mean, gain = np.exp([keenness[0], keenness[1] - keenness[0]]).tolist()
        sensitivity = LogNormal(mean=mean, sd=SD_OVER_MEAN * mean)
        traits = {"sensitivity": sensitivity.model_dump(), "low_price_gain": gain}
        effects = replay(trial["price_p"], HOMES, traits, SEED).effects()
        simulated = np.array([effects[HIGH].mean, effects[LOW].mean])
        print(
            f"sensitivity {mean:.3f} (SD {sensitivity.sd:.3f}), low_price_gain {gain:.3f}: "
            f"high {simulated[0]:+.2f}%, low {simulated[1]:+.2f}%",
            flush=True,
        )
        if np.abs(simulated - observed).max() < TOLERANCE_POINTS:
            return
        error = np.log(simulated / observed)
        if last is not None:
            slope = np.clip((error - last[1]) / (keenness - last[0]), 0.1, 1)
        last = keenness, error
        keenness = keenness - error / slope
    sys.exit("The fit did not converge.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
