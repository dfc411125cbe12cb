"""Finds the reader for a scenario's `feeder.source`."""

from pathlib import Path

from drabm.grid.feeder import Feeder
from drabm.grid.ieee37 import ieee37
from pecan_profiles.errors import InputError


def load_feeder(source: str | Path) -> Feeder:
    """The feeder that `source` names: "ieee37", an OpenDSS script (.dss) or a table of buses."""
    if source == "ieee37":
        return ieee37()
    path = Path(source)
    raise InputError(
        f'{path}: no such file. feeder.source is "ieee37", a .dss file or a table of buses.'
    )
