"""The cost of a household-minute, beside NumPy's normal draws, plain Mesa and GridLAB-D.

Set GRIDLABD_PYTHON to an interpreter that has the `gridlabd` package, if `make gridlabd` has not
made one.
"""

import os
import subprocess
import time
from pathlib import Path

import mesa
import numpy as np

import drabm

HERE = Path(__file__).parent
HOMES, MINUTES = 625, 1440
# Every kind of appliance is owned, and the counterfactual runs beside the strategy.
FULL = {"households.population": "electrified", "pricing.strategies": ["stochastic_inpo"]}
STRATEGIES = 2


def best_seconds(work, repeats=3, clock=time.process_time):
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def draw_seconds():
    generator, out = np.random.default_rng(0), np.empty(100_000)
    return best_seconds(lambda: [generator.standard_normal(out=out) for _ in range(200)], 5) / 2e7


def run_seconds(replicates, days=1, workers=1, clock=time.process_time):
    settings = FULL | {"time.days": days}
    return best_seconds(
        lambda: drabm.run(overrides=settings, replicates=replicates, workers=workers), 2, clock
    )


class Thermostat(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.indoor_c, self.on = model.rng.uniform(23, 25), False

    def step(self):
        self.indoor_c += (35 - self.indoor_c - 20 * self.on) / 240
        self.on = self.indoor_c > (23.5 if self.on else 24.5)
        self.model.total_kw += 4 * self.on


class PlainModel(mesa.Model):
    def __init__(self):
        super().__init__(rng=0)
        Thermostat.create_agents(self, HOMES)

    def step(self):
        self.total_kw = 0.0
        self.agents.do("step")


def plain_mesa_seconds():
    model = PlainModel()
    return best_seconds(lambda: [model.step() for _ in range(MINUTES)]) / (HOMES * MINUTES)


def gridlabd_seconds():
    python = Path(os.environ.get("GRIDLABD_PYTHON", HERE.parent / ".venv-gridlabd/bin/python"))
    if not python.exists():
        return None
    return float(subprocess.check_output([python, HERE / "gridlabd_houses.py"]).split()[-1])


def main():
    drabm.run(overrides=FULL, replicates=1)  # compiles
    draw_s, day = draw_seconds(), STRATEGIES * HOMES * MINUTES
    small_s, wide_s, long_s = run_seconds(50), run_seconds(300), run_seconds(50, days=6)
    costs = {
        "one NumPy standard_normal draw": draw_s,
        "drabm, a whole run of 300 replicates": wide_s / (300 * day),
        "drabm, one more replicate, with its warm-up": (wide_s - small_s) / (250 * day),
        "drabm, one more day": (long_s - small_s) / (250 * day),
        "plain Mesa, a thermostat in each agent": plain_mesa_seconds(),
        "GridLAB-D, cooling and water heaters": gridlabd_seconds(),
    }
    own_s = costs["drabm, one more day"]
    print(f"{'':46}{'a CPU second':>14}{'ns':>10}{'draws':>9}{'x one more day':>16}")
    for name, cost_s in costs.items():
        if cost_s is None:
            print(f"{name:46}{'not installed':>14}")
            continue
        print(
            f"{name:46}{1 / cost_s:14,.0f}{cost_s * 1e9:10,.1f}"
            f"{cost_s / draw_s:9,.2f}{cost_s / own_s:16,.1f}"
        )

    # Elapsed time, since what a second worker saves is waiting.
    one_s, two_s = (run_seconds(200, 10, workers, time.perf_counter) for workers in (1, 2))
    print(f"One worker {one_s:.1f} s, two {two_s:.1f} s: {one_s / two_s:.2f} times the rate")


if __name__ == "__main__":
    main()
