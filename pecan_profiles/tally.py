"""Counts everything that is dropped or filled, and says it in words."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import SupportsInt

PROBLEMS = {
    "tables_skipped": "Files or sheets passed over, as they hold no meter data",
    "rows_malformed": "Rows dropped for having more cells than the header",
    "rows_without_time": "Rows dropped for a missing or unreadable time",
    "rows_without_home": "Rows dropped for naming no home",
    "cells_unreadable": "Cells taken as empty, as they hold text that is not a number",
    "readings_empty": "Readings with no value for the whole home, taken as gaps",
    "readings_zero": "Readings of exactly zero, taken as gaps and not as an empty home",
    "readings_impossible": "Readings dropped for an impossible value",
    "readings_repeated": "Readings dropped as repeats of another",
    "readings_conflicting": "Readings averaged with a different one for the same home and time",
    "readings_superseded": "Readings dropped where finer ones cover the same time",
    "readings_too_coarse": "Readings dropped for being more than an hour apart",
    "minutes_filled": "Minutes in short gaps filled by interpolation",
    "days_with_long_gaps": "Home-days left out for long gaps",
    "days_with_impossible_values": "Home-days left out for impossible values",
    "days_absent": "Home-days with no rows, between a home's first and last",
}


@dataclass
class Tally:
    """Counts by key of PROBLEMS, with the first example of each."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def add(self, problem: str, count: SupportsInt, example: str | None = None) -> None:
        if count:
            self.counts[problem] += int(count)
            if example:
                self.examples.setdefault(problem, example)


def describe(counts: Mapping[str, int], examples: Mapping[str, str]) -> list[str]:
    return [
        f"{text}: {counts[key]:,}" + (f" (first: {examples[key]})." if key in examples else ".")
        for key, text in PROBLEMS.items()
        if counts.get(key)
    ]
