"""Makes the run folder from the finished parts."""

import json
import platform
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

import drabm
from drabm.metrics import write_metrics
from drabm.model import household_classes
from drabm.results import FORMAT_VERSION, Results, write_json
from drabm.running.jobs import Plan
from drabm.running.series import ROWS_A_GROUP, write_detail, write_feeder, write_parquet
from drabm.running.settlement import settle
from drabm.spreadsheets import to_cell
from drabm.world.build import World
from households.homes import appliances_of
from households.randomness import Streams

PACKAGES = ("mesa", "numba", "numpy", "pandas", "pyarrow", "scipy")


def assemble(plan: Plan, folder: Path, warnings: list[str], workers: int) -> None:
    """Write everything but the report. PyArrow lets a second thread take half of the work."""
    if workers == 1:
        write_detail(plan, folder)
        _write_totals(plan, folder, warnings)
        return
    with ThreadPoolExecutor(1) as pool:
        detail = pool.submit(write_detail, plan, folder)
        _write_totals(plan, folder, warnings)
        detail.result()


def _write_totals(plan: Plan, folder: Path, warnings: list[str]) -> None:
    world = plan.world
    write_feeder(plan, folder)
    books = _Books(plan)
    write_parquet(folder / "households.parquet", books.households())
    pd.concat(books.accounts).to_parquet(folder / "accounts.parquet", index=False)
    if world.events:
        pd.concat(books.events).to_parquet(folder / "events.parquet", index=False)
    world.town.feeder.layout().to_parquet(folder / "network.parquet", index=False)
    if world.linear_buses is not None:
        _write_linear_model(world, folder / "linear_model.csv")
    write_json(folder / "run.json", _info(plan, warnings, books.notes))
    write_metrics(Results(folder))


class _Books:
    """Settles every part. `accounts`, `events` and `notes` fill as `households` is read."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.accounts: list[pd.DataFrame] = []
        self.events: list[pd.DataFrame] = []
        self.notes: list[str] = []

    def households(self) -> Iterator[pa.Table]:
        population = self.plan.world.town.population
        if self.plan.households:
            classes = household_classes(self.plan.world, self.plan.households)
            population = population.assign(agent=[kind.__name__ for kind in classes])
        for number, programme in enumerate(self.plan.programmes):
            outcomes = pd.DataFrame(self._mean_outcomes(number), dtype=np.float32)
            for first in range(0, len(population), ROWS_A_GROUP):
                rows = slice(first, first + ROWS_A_GROUP)
                block = pd.concat([population[rows], outcomes[rows]], axis=1)
                block = block.astype(dict.fromkeys(block.select_dtypes("category"), str))
                table = pa.Table.from_pandas(block, preserve_index=False).replace_schema_metadata()
                yield table.add_column(0, "strategy", pa.repeat(programme.name, len(table)))

    def _mean_outcomes(self, number: int) -> dict[str, np.ndarray]:
        plan, world, name = self.plan, self.plan.world, self.plan.programmes[number].name
        weight = world.town.population["weight"].to_numpy(float)
        # Redrawn homes are other homes, so only replicate 0 belongs with the traits shown.
        averaged = 1 if world.scenario.households.redraw else world.scenario.replicates
        means: dict[str, Any] = {}
        for batch in plan.batches:
            settled = settle(world, batch, plan.part(number, batch), plan.part(0, batch))
            totals = {key: (weight * value).sum(axis=1) for key, value in settled.by_home.items()}
            keys = {"strategy": name, "replicate": batch, "homes": weight.sum()}
            self.accounts.append(pd.DataFrame(keys | totals))
            if world.events:
                settled.by_event.insert(0, "strategy", name)
                self.events.append(settled.by_event.sort_values(["replicate", "event"]))
            if batch.start < averaged:
                for key, value in settled.by_home.items():
                    means[key] = means.get(key, 0) + value.sum(axis=0) / averaged
        about = json.loads((plan.part(number, plan.batches[0]) / "about.json").read_text())
        self.notes += [f"{name}: {note}" for note in about["notes"]]
        if settled.paid_on_truth:
            self.notes.append(
                f"{name}: {len(settled.paid_on_truth)} event(s) had no earlier like day in the run "
                "to make a baseline from, so their rebates are paid on the true counterfactual."
            )
        return means


def _write_linear_model(world: World, path: Path) -> None:
    assert world.linear_buses is not None
    buses = world.linear_buses.assign(s=world.outlook(world.scenario.pricing).s)
    columns = ["bus", "inflexible_kw", "flexible_kw", "beta", "s", "sigma0_kw", "zeta"]
    buses.assign(bus=buses["bus"].map(to_cell))[columns].to_csv(path, index=False)


def _info(plan: Plan, warnings: list[str], notes: list[str]) -> dict[str, Any]:
    world, town, scenario = plan.world, plan.world.town, plan.world.scenario
    clock, library, population = town.clock, town.library, town.population
    streams = Streams(scenario.seed, [0], len(population))
    lived = np.zeros(len(library.dates), bool)
    for day in range(clock.days):
        lived[town.profile_rows(day, population, streams)] = True
    kind = scenario.profiles.source if library.synthetic else "measured"
    return {
        "format_version": FORMAT_VERSION,
        "versions": {"drabm": drabm.__version__, "python": platform.python_version()}
        | {package: metadata.version(package) for package in PACKAGES},
        "scenario": scenario.to_dict(),
        "input_hashes": world.input_hashes(),
        "strategies": [programme.name for programme in plan.programmes],
        "household_classes": {k.__name__: share for k, share in plan.households.items()},
        "synthetic": library.synthetic,
        "profiles": {
            "kind": kind,
            "homes": len(library.homes),
            "home_days": len(library.dates),
            "home_days_used": int(lived.sum()),
        },
        "weather": {"label": town.weather.label, "synthetic": town.weather.synthetic},
        "feeder": {"name": town.feeder.name, "buses": len(town.feeder.buses)},
        "households": len(population),
        "real_homes": float(population["weight"].sum()),
        "appliances": {kind.name: kind.label for kind in appliances_of(population)},
        "power_base_kw": world.outlook(scenario.pricing).power_base_kw,
        "expected_peak_kw": float(world.forecast_kw.max()),
        "minutes": clock.minutes,
        "events": [
            {
                "start": clock.times[event.start].isoformat(),
                "start_minute": event.start,
                "end_minute": event.end,
                "kind": "cap" if event.sign > 0 else "floor",
                "limit_kw": event.limit_kw,
            }
            for event in world.events
        ],
        "warnings": warnings,
        "notes": [*library.notes, *town.weather.notes, *town.feeder.notes, *notes],
    }
