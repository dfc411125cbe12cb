"""Has GridLAB-D play exported bus traces, and compares its meters with the run's own energy.

    pip install gridlabd
    python benchmarks/check_gridlabd_players.py

It simulates the 25-hour day on which US clocks go back.
"""

import sys
import tempfile
from pathlib import Path

import gridlabd
import numpy as np
import pandas as pd

import drabm
from drabm.export import export

TOLERANCE = 1e-4
CLOCKS = ("UTC0", "CST+6CDT", "PST+8PDT")
MODEL = """
clock {{ timezone {clock}; starttime '{start:%F %T}'; stoptime '{stop:%F %T}'; }}
module tape;
module powerflow;
object meter {{ name head; phases ABCN; bustype SWING; nominal_voltage 2400; }}
"""
BUS = """
object meter {{ name meter_{i}; parent head; phases ABCN; nominal_voltage 2400; }}
object load {{
    parent meter_{i}; phases ABCN; nominal_voltage 2400;
    object player {{ property constant_power_A; file "{player}"; }};
}}
"""


def metered_kwh(players: list[Path], clock: str, times: pd.Series) -> np.ndarray:
    margin = pd.Timedelta(days=1)  # covers the run on any clock
    model = MODEL.format(clock=clock, start=times.min() - margin, stop=times.max() + margin)
    model += "".join(BUS.format(i=i, player=player.name) for i, player in enumerate(players))
    path = players[0].with_name("model.glm")
    path.write_text(model)
    simulator = gridlabd.GridLabD()
    simulator.set_working_directory(str(path.parent))
    if simulator.load(path.name) or simulator.setup_after_load() or simulator.run():
        sys.exit(f"GridLAB-D failed: {simulator.get_messages()}")
    meters = (f"meter_{i}" for i in range(len(players)))
    return np.array([simulator.get_property(m, "measured_real_energy")[1] for m in meters]) / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        overrides = {"time.start": "2018-11-04", "replicates": 2}
        results = drabm.run("summer-peak", overrides=overrides, out=Path(scratch, "run"))
        strategy = results.strategies[-1]
        players = export(results, Path(scratch, "players"), "bus", "15min", "gridlabd", strategy)
        buses = results.read("bus_stats", filters=[("strategy", "==", strategy)])
        hours = results.info["scenario"]["record"]["bus_interval_minutes"] / 60
        kwh = (buses.inflexible_kw + buses.flexible_kw - buses.solar_kw).astype(float) * hours
        expected_kwh = kwh.groupby(buses.bus.astype(str)).sum().to_numpy()
        print(f"{len(players)} players, {expected_kwh.sum():,.1f} kWh")
        worst = 0.0
        for clock in CLOCKS:
            error = np.abs(metered_kwh(players, clock, buses.time) / expected_kwh - 1).max()
            print(f"model clock {clock}: the worst bus's energy is off by {error:.1e}")
            worst = np.maximum(worst, error)
    if not worst < TOLERANCE:
        sys.exit(f"FAILED: the tolerance is {TOLERANCE:.0e}")


if __name__ == "__main__":
    main()
