"""Resident memory over a study of many small cases, all in this process.

    python benchmarks/study_memory.py [--cases 500]

It compares the median over the last tenth of the cases with that over the second tenth. The first
tenth is left out, since imports and caches fill then. Run it on Mesa 3.3 too, which keeps every
model unless it is told to let go.
"""

import argparse
import statistics
import sys
import time
from importlib import metadata

import psutil

from drabm.studies import StudyWatcher, run_study

MOST_GROWTH = 1.05


class MemoryWatcher(StudyWatcher):
    def __init__(self) -> None:
        self.resident_mb: list[float] = []

    def advance(self, case: str, error: str | None) -> None:
        if error:
            sys.exit(f"{case} failed: {error}")
        self.resident_mb.append(psutil.Process().memory_info().rss / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500, help="at least 20")
    cases = max(parser.parse_args().cases, 20)
    study = {
        "base": "summer-peak",
        "set": {
            "replicates": 1,
            "feeder.homes_per_bus": 2,
            "pricing.strategies": ["critical_peak"],
        },
        "grid": {"households.traits.automated": [case / cases for case in range(cases)]},
    }
    watcher, started, tenth = MemoryWatcher(), time.process_time(), cases // 10
    run_study(study, workers=1, watcher=watcher)
    early_mb = statistics.median(watcher.resident_mb[tenth : 2 * tenth])
    late_mb = statistics.median(watcher.resident_mb[-tenth:])
    print(
        f"{cases} cases of 50 homes on Mesa {metadata.version('mesa')}, "
        f"{(time.process_time() - started) / cases:.2f} s of CPU each: {early_mb:.0f} MB early, "
        f"{late_mb:.0f} MB late, a ratio of {late_mb / early_mb:.3f} (at most {MOST_GROWTH})."
    )
    sys.exit(late_mb / early_mb > MOST_GROWTH)


if __name__ == "__main__":
    main()
