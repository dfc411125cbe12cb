"""Which metered circuits belong to which kind of appliance, and what they say of its size."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pecan_profiles.library import RATED_KINDS

KINDS = (*RATED_KINDS, "battery")
RUNNING_KW = 0.1
# A furnace circuit that never passes this is the fan of a gas furnace.
SMALLEST_HEATER_KW = 1.5

_PATTERNS = {
    "cooling": r"air|airwindowunit|airconditioner",
    "heating": r"furnace|heater",
    "water_heater": r"waterheater",
    "ev": r"car|ev",
    "washer": r"clotheswasher|clotheswasherdryg|washingmachine|washer",
    "dryer": r"drye|dryg|dryer|tumbledryer",
    "dishwasher": r"dishwasher",
    "pool_pump": r"pool|poolpump",
    "battery": r"battery",
}


def kind_of(circuit: str) -> str | None:
    """The kind of appliance on a circuit, or None if its load is inflexible."""
    bare = circuit.replace("_", "").rstrip("0123456789")
    return next((kind for kind, names in _PATTERNS.items() if re.fullmatch(names, bare)), None)


def by_kind(readings_kw: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The part of a home's use that each kind of appliance explains."""
    kinds: dict[str, np.ndarray] = {}

    def add(kind: str, load_kw: np.ndarray) -> None:
        kinds[kind] = kinds[kind] + load_kw if kind in kinds else load_kw

    circuits = {name: kind for name in sorted(readings_kw) if (kind := kind_of(name))}
    compressor_kw = sum(readings_kw[name] for name in circuits if circuits[name] == "cooling")
    for name, kind in circuits.items():
        if kind == "battery":
            add(kind, _as_charging(readings_kw[name], readings_kw["use"]))
            continue
        load_kw = np.maximum(readings_kw[name], 0)
        if name.startswith("furnace") and np.any(cooling := compressor_kw > RUNNING_KW):
            # The air handler serves the compressor whenever that runs.
            add("cooling", load_kw * cooling)
            load_kw = load_kw * ~np.asarray(cooling)
        add(kind, load_kw)
    return kinds


def rated_kw(kinds_kw: Mapping[str, np.ndarray], columns: Collection[str]) -> dict[str, float]:
    """The power of each kind that the data can speak for: 0 if the home lacks it."""
    rated = dict.fromkeys({kind_of(name) for name in columns} & set(RATED_KINDS), 0.0)
    for kind in set(kinds_kw) & set(RATED_KINDS):
        running_kw = kinds_kw[kind][kinds_kw[kind] > RUNNING_KW]
        if len(running_kw):  # the 95th percentile, by counting, which is faster than sorting
            at_most_watts = np.bincount((running_kw * 1000 + 0.5).astype(int)).cumsum()
            rated[kind] = int(np.searchsorted(at_most_watts, 0.95 * len(running_kw))) / 1000
        elif kind in ("cooling", "heating"):
            del rated[kind]  # metered, but the data may be from the other season
    if rated.get("heating", np.inf) < SMALLEST_HEATER_KW:
        rated["heating"] = 0.0
    return {kind: power for kind, power in rated.items() if kind}


def _as_charging(battery_kw: np.ndarray, use_kw: np.ndarray) -> np.ndarray:
    """Dataport's sign for batteries varies. Charging is the sign whose steps appear in the use."""
    return battery_kw if np.dot(np.diff(battery_kw), np.diff(use_kw)) >= 0 else -battery_kw
