"""Radial feeders, as single-phase equivalents, and their AC power flow."""

from drabm.grid.feeder import Feeder
from drabm.grid.power_flow import PowerFlow
from drabm.grid.sources import load_feeder

__all__ = ["Feeder", "PowerFlow", "load_feeder"]
