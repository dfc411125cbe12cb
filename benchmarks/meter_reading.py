"""Reads a generated Dataport file with read_meters and with pandas, and compares CPU time.

    python benchmarks/meter_reading.py [--homes 25] [--days 365] [--pandas-rows 3000000]

The default is a year of 25 homes: 13 million rows, 79 columns. It needs 4 GB of temporary disk.
pandas would need about 17 GB of memory for it, so pandas reads only the first --pandas-rows, and
its time is scaled up to the whole file.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pecan_profiles import read_meters

LEAST_SPEED_UP = 3
MOST_MEMORY_GB = 1.5
CIRCUITS = """air1 air2 air3 airwindowunit1 aquarium1 bathroom1 bathroom2 bedroom1 bedroom2 bedroom3
bedroom4 bedroom5 battery1 car1 car2 circpump1 clotheswasher1 clotheswasher_dryg1 diningroom1
diningroom2 dishwasher1 disposal1 drye1 dryg1 freezer1 furnace1 furnace2 garage1 garage2 grid
heater1 heater2 heater3 housefan1 icemaker1 jacuzzi1 kitchen1 kitchen2 kitchenapp1 kitchenapp2
lights_plugs1 lights_plugs2 lights_plugs3 lights_plugs4 lights_plugs5 lights_plugs6 livingroom1
livingroom2 microwave1 office1 outsidelights_plugs1 outsidelights_plugs2 oven1 oven2 pool1 pool2
poollight1 poolpump1 pump1 range1 refrigerator1 refrigerator2 security1 sewerpump1 shed1 solar
solar2 sprinkler1 sumppump1 utilityroom1 venthood1 waterheater1 waterheater2 wellpump1 winecooler1
leg1v leg2v"""
USUAL = ["air1", "furnace1", "clotheswasher1", "dishwasher1", "drye1", "refrigerator1"]


def write_file(path: Path, homes: int, days: int) -> float:
    """Write homes of a dozen circuits each, in descending weeks. Returns their use in kWh."""
    rng = np.random.default_rng(1)
    times = pd.date_range("2018-01-01", periods=days * 1440, freq="min", tz="America/Chicago")
    stamps = pa.array([stamp[:-2] for stamp in times.strftime("%Y-%m-%d %H:%M:%S%z")])
    columns, use_kwh = CIRCUITS.split(), 0.0
    others = [name for name in columns if name not in (*USUAL, "grid", "solar", "solar2")]
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(["dataid", "localminute", *columns]).encode() + b"\n")
        for home in range(homes):
            circuits = [*USUAL, *rng.choice(others[:-2], 6, replace=False)]
            for start in reversed(range(0, len(stamps), 7 * 1440)):
                week = stamps[start : start + 7 * 1440]
                watts = {name: rng.integers(0, 300, len(week)) for name in circuits}
                use_w = np.sum([*watts.values()], axis=0) + 100
                use_kwh += use_w.sum() / 60_000
                if home % 4:
                    watts["solar"] = rng.integers(1, 3000, len(week))
                watts["grid"] = use_w - watts.get("solar", 0)
                watts["leg1v"], watts["leg2v"] = rng.integers(119_000, 124_000, (2, len(week)))
                cells = {"dataid": np.full(len(week), 1000 + home), "localminute": week}
                for name in columns:
                    cells[name] = watts[name] / 1000 if name in watts else pa.nulls(len(week))
                pyarrow.csv.write_csv(pa.table(cells), file, options)
    return use_kwh


def measure(reader: str, path: Path, pandas_rows: int) -> dict[str, float]:
    """Run in a fresh process, so that the peak memory is this reader's own."""
    cpu, wall, use_kwh = time.process_time(), time.perf_counter(), 0.0
    if reader == "pandas":
        pd.to_datetime(pd.read_csv(path, nrows=pandas_rows)["localminute"], utc=True)
    else:
        use_kwh = read_meters(path).summary()["use_kwh"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "cpu_s": time.process_time() - cpu,
        "wall_s": time.perf_counter() - wall,
        "peak_gb": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        "use_kwh": use_kwh,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homes", type=int, default=25)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--pandas-rows", type=int, default=3_000_000)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.measure[0], Path(args.measure[1]), args.pandas_rows)))
        return 0

    results, rows = {}, args.homes * args.days * 1440
    pandas_share = min(args.pandas_rows / rows, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "1minute_data.csv"
        use_kwh = write_file(path, args.homes, args.days)
        print(f"{rows:,} rows, {path.stat().st_size / 1e9:.2f} GB; pandas reads {pandas_share:.0%}")
        for reader in ("pandas", "first read", "second read"):
            command = [sys.executable, __file__, *sys.argv[1:], "--measure", reader, str(path)]
            output = subprocess.check_output(command, env=os.environ | {"DRABM_CACHE_DIR": folder})
            result = results[reader] = json.loads(output)
            print(
                f"{reader:12} {result['cpu_s']:6.1f} s CPU {result['wall_s']:6.1f} s wall "
                f"{result['peak_gb']:6.2f} GB peak"
            )
    first = results["first read"]
    speed_up = results["pandas"]["cpu_s"] / pandas_share / first["cpu_s"]
    error = max(abs(results[r]["use_kwh"] / use_kwh - 1) for r in ("first read", "second read"))
    print(f"{speed_up:.1f} times pandas' rows per CPU second; energy right to {error:.0e}")
    return int(speed_up < LEAST_SPEED_UP or first["peak_gb"] > MOST_MEMORY_GB or error > 1e-6)


if __name__ == "__main__":
    sys.exit(main())
