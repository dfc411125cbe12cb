"""How often each feedback strategy is over the limit, on seeds that `firm_cap` was not tuned on.

python benchmarks/firm_cap_table.py [METER_FILE]
"""

import sys

import pandas as pd

import drabm

SEEDS, REPLICATES = range(101, 109), 100
CASES = {
    "summer-peak": {},
    "electrified population": {"households.population": "electrified"},
    "5-minute prices": {"pricing.interval_minutes": 5},
    "meter 2 minutes late, 5% lost": {"meter.delay_minutes": 2, "meter.dropout_share": 0.05},
}
COLUMNS = [
    "share_over_limit", "binding_gap_share", "event_price", "raised_price_hours",
    "discomfort_degree_hours",
]  # fmt: skip


def measure(overrides, seed):
    results = drabm.run(overrides=overrides, seed=seed, replicates=REPLICATES, workers=1)
    event = results.info["events"][0]
    totals = results.read("feeder", ["strategy", "time", "p0_kw"])
    mean_kw = totals.groupby(["time", "strategy"])["p0_kw"].mean().unstack()
    highest = mean_kw.iloc[event["start_minute"] :].max() / event["limit_kw"] - 1
    return results.summary[COLUMNS].assign(highest_mean_over_limit=highest).drop("none")


def main():
    cases = CASES | {f"profiles from {path}": {"profiles.source": path} for path in sys.argv[1:]}
    for name, overrides in cases.items():
        by_seed = pd.concat([measure(overrides, seed) for seed in SEEDS])
        table = by_seed.groupby(level=0).agg(["mean", "min", "max"]).T.unstack()
        print(f"\n{name}\n{table.round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main()
