"""`drabm report`."""

from pathlib import Path
from typing import Annotated

import typer

from pecan_profiles.errors import InputError


def report(run: Annotated[Path, typer.Argument(help="A run folder.")]) -> None:
    """Write a run's report.html again, from its folder alone."""
    from drabm.report import write_report
    from drabm.results import load

    try:
        typer.echo(f"Wrote {write_report(load(run))}")
    except OSError as error:
        raise InputError(f"Cannot write the report in {run}: {error.strerror}.") from None
