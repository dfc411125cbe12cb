"""`drabm population`."""

from pathlib import Path
from typing import Annotated

import typer

from drabm.commands.options import DEFAULT_SCENARIO, Scenario, Settings
from pecan_profiles.errors import InputError


def population(
    out: Annotated[Path, typer.Option(help="The .csv or .parquet file to write.")],
    scenario: Scenario = DEFAULT_SCENARIO,
    settings: Settings = None,
) -> None:
    """Write a scenario's households as a table, to edit and name in households.population."""
    from drabm.scenario.files import parse_settings
    from drabm.scenario.loading import load_scenario
    from drabm.world.build import build_town
    from drabm.world.population_table import write_population

    if out.suffix not in (".csv", ".parquet"):
        raise InputError(f"--out should end in .csv or .parquet, not {out.name!r}.")
    if out.exists():
        raise InputError(f"{out} exists already. Choose another --out.")
    table = build_town(load_scenario(scenario, parse_settings(settings or []))).population
    try:
        write_population(table, out)
    except OSError as error:
        out.unlink(missing_ok=True)
        raise InputError(f"Cannot write {out}: {error.strerror or error}.") from None
    typer.echo(f"Wrote {len(table):,} households to {out}")
