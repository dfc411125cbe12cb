"""A feeder of 100 homes, for tests that are not about the default run's figures."""

import drabm

SMALL = {"feeder.homes_per_bus": 4, "replicates": 2, "pricing.strategies": ["stochastic_inpo"]}


def run_small(overrides=None, **arguments):
    return drabm.run(overrides=SMALL | (overrides or {}), **arguments)


def by_minute(results, strategy, column="p0_kw"):
    """[replicates, minutes]"""
    rows = results.feeder[results.feeder["strategy"] == strategy]
    return rows[column].to_numpy(float).reshape(results.scenario["replicates"], -1)
