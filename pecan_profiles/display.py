"""Shows meter data to a person, as tables or as a plot."""

from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pecan_profiles.circuits import KINDS
from pecan_profiles.errors import InputError
from pecan_profiles.library import MINUTES
from pecan_profiles.meters import MeterData

MOST_HOMES_LISTED = 50
MOST_HOMES_PLOTTED = 40


def print_summary(summary: dict[str, Any]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(
        f"Homes: {summary['homes']:,}. Complete days: {summary['complete_days']:,}, "
        f"from {summary['first_day']} to {summary['last_day']}.\n"
        f"Use: {summary['use_kwh']:,.1f} kWh. Solar: {summary['solar_kwh']:,.1f} kWh. "
        f"Interval: {summary['interval_minutes']:.3g} min."
    )
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("home", overflow="fold")
    for heading in ("complete days", "use kWh", "solar kWh"):
        table.add_column(heading, justify="right")
    table.add_column("flexible circuits, kWh")
    for home in summary["by_home"][:MOST_HOMES_LISTED]:
        table.add_row(
            Text(_printable(home["home"])),
            f"{home['complete_days']:,}",
            f"{home['use_kwh']:,.1f}",
            f"{home['solar_kwh']:,.1f}",
            Text("\n".join(f"{name} {kwh:,.1f}" for name, kwh in home["circuit_kwh"].items())),
        )
    console.print(table)
    if summary["homes"] > MOST_HOMES_LISTED:
        console.print(f"These are the first {MOST_HOMES_LISTED} homes. --json lists them all.")
    for sentence in (*summary["notes"], *(summary["problems"] or ["No problems found."])):
        console.print(_printable(sentence), soft_wrap=True)


def plot(data: MeterData, path: Path) -> None:
    """Save the mean day, and a calendar of each home's complete days."""
    from matplotlib import dates
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: end the plot's name with .png, .svg or .pdf.")
    day, calendar = figure.subplots(2)
    inflexible_kw = data.library(KINDS).inflexible_kw.mean(axis=0, dtype=float)
    whole = data.library()
    hours = np.arange(MINUTES) / 60
    day.fill_between(hours, inflexible_kw, color="0.75", linewidth=0, label="inflexible")
    use_kw = whole.inflexible_kw.mean(axis=0, dtype=float)
    day.fill_between(hours, inflexible_kw, use_kw, linewidth=0, label="flexible circuits")
    if whole.solar_kw is not None:
        day.plot(hours, whole.solar_kw.mean(axis=0), color="C1", label="solar")
    day.set(title=f"Mean of {len(whole.dates):,} complete days", xlim=(0, 24), ylim=(0, None))
    day.set(xlabel="hour of the local clock", ylabel="kW a home", xticks=range(0, 25, 3))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)

    names = whole.homes["home"][:MOST_HOMES_PLOTTED]
    shown = whole.home_index < len(names)
    first, last = whole.dates[shown].min(), whole.dates[shown].max()
    span = np.arange(first, last + np.timedelta64(2, "D"))
    daily_kwh = np.full((len(names), len(span) - 1), np.nan)
    cells = whole.home_index[shown], (whole.dates[shown] - first).astype(int)
    daily_kwh[cells] = whole.inflexible_kw.sum(axis=1)[shown] / 60
    rows = np.arange(len(names) + 1) - 0.5
    mesh = calendar.pcolormesh(span, rows, daily_kwh, vmin=0, rasterized=True)
    calendar.set_yticks(range(len(names)), [n[:24] for n in names], parse_math=False, fontsize=7)
    calendar.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(calendar.xaxis.get_major_locator())
    )
    some = f", first {len(names)} homes" if len(names) < len(whole.homes) else ""
    calendar.set(title=f"Use on each complete day{some}", ylabel="home")
    calendar.invert_yaxis()
    figure.colorbar(mesh, label="kWh")
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _printable(text: str) -> str:
    """Names from a file must not steer the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
