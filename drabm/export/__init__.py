"""Traces of a finished run, in the formats that other tools load."""

from drabm.export.exporter import export

__all__ = ["export"]
