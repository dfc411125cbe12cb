"""What the building, the people and each appliance have in common."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from households.inputs import Day
from households.traits import Trait

if TYPE_CHECKING:
    from households.homes import Homes

Traits = np.ndarray  # float32 [homes]
State = np.ndarray  # float32 [replicates, homes]
Stream = np.ndarray  # uint64 [replicates]
Now = Any  # a record of `inputs.NOW`

HOURS_A_MINUTE = 1 / 60
NEVER = float("inf")


class Part:
    """One part of every home: its traits, its state and the kernels that move it on a minute.

    A kernel asks for arrays by naming its parameters. In the washer, `rated_kw` is the trait
    `washer_rated_kw`; a name with no such prefixed form is looked up as it stands. `now` holds the
    minute's scalars, and `<purpose>_stream` is a random stream.
    """

    name: ClassVar[str]
    traits: ClassVar[tuple[Trait, ...]] = ()
    state: ClassVar[tuple[str, ...]] = ()
    outcomes: ClassVar[tuple[str, ...]] = ()  # state that only adds up, reported for each home
    plans_at_minute: ClassVar[int] = 0  # on the local clock

    def __init__(self, homes: Homes) -> None:
        self.homes = homes

    def __getitem__(self, name: str) -> np.ndarray:
        arrays = self.homes.arrays
        return arrays[own] if (own := f"{self.name}_{name}") in arrays else arrays[name]

    def settle(self, day: Day) -> None:
        """Set the first state, close to steady."""

    def plan(self, day: Day) -> None:
        """Draw the day's intentions."""

    def steps(self, day: Day) -> list[Callable[[], Any]]:
        """The bound kernels to run each minute of this day."""
        return []

    def responses(self) -> list[Callable[[], Any]]:
        """The bound kernels to run before `steps`, but only while some home makes an effort."""
        return []

    def bind(self, kernel: Any, **given: Any) -> Callable[[], Any]:
        def argument(name: str) -> Any:
            if name in given:
                return given[name]
            if name.endswith("_stream"):
                return self.homes.streams.stream(f"{self.name} {name}")
            return self.homes.now if name == "now" else self[name]

        return partial(kernel, *map(argument, inspect.signature(kernel.py_func).parameters))

    def uniform(self, purpose: str, day: Day) -> State:
        """A draw for each home on this day."""
        return self.homes.streams.uniform(f"{self.name} {purpose}", day.midnight_minute)


class Appliance(Part):
    """A part that draws power, which it writes to `<name>_kw`."""

    label: ClassVar[str]

    def steps_today(self, day: Day) -> bool:
        """Whether any home can use it today. If not, it costs no time."""
        return len(self.owners()) > 0

    def owners(self) -> np.ndarray:
        """The homes that have one. The kernel of a rare appliance visits only these."""
        return np.flatnonzero(self[f"owns_{self.name}"]).astype(np.uint32)
