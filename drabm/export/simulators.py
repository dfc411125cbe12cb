"""OpenDSS load shapes and GridLAB-D player files."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from drabm.export.intervals import local_times
from drabm.export.traces import Trace

LONGEST_NAME = 60  # GridLAB-D reads lines of up to 1,024 bytes, and an escape takes up to 12


def write_opendss(traces: Iterable[Trace], path: Path, several: bool) -> None:
    """One script. With `several` traces, each shape's name begins with its trace's."""
    with path.open("w", encoding="ascii") as file:
        for trace in traces:
            # A shape has one step, so a short last interval spreads its energy over a whole one.
            shapes_kw = trace.columns[trace.total] * np.diff(trace.edges_s) / trace.step_s
            file.write(f"! {_title(trace)}, in kW. Point 1 is the interval from {_start(trace)}.\n")
            shapes = zip(trace.names, _identifiers(trace, several), shapes_kw, strict=True)
            for name, identifier, kw in shapes:
                points = " ".join(f"{value:.7g}" for value in kw.tolist())
                file.write(
                    f"! {trace.level} {_quoted(name)}\n"
                    f"New Loadshape.{identifier} npts={len(kw)} sinterval={trace.step_s} "
                    f"useactual=yes\n~ mult=({points})\n"
                )


def write_gridlabd(traces: Iterable[Trace], folder: Path, several: bool) -> None:
    """A file for each series, in watts, that falls to 0 when the run ends.

    Stamps are Unix time, the one form that a player reads rightly whatever the model's clock. It
    stops at the name of any zone but its own, and misreads an ISO 8601 offset.
    """
    for trace in traces:
        stamps = trace.edges_s.tolist()
        series = zip(
            trace.names, _identifiers(trace, several), trace.columns[trace.total], strict=True
        )
        for name, identifier, kw in series:
            rows = zip(stamps, [*(1000 * kw).tolist(), 0], strict=True)
            (folder / f"{identifier}.player").write_text(
                f"# {_title(trace)}\n# {trace.level} {_quoted(name)}\n"
                f"# Unix time in seconds, from {_start(trace)}, and {trace.total[:-3]} power in W\n"
                + "".join(f"{stamp},{watts:.3f}\n" for stamp, watts in rows),
                encoding="ascii",
            )


def _identifiers(trace: Trace, several: bool) -> list[str]:
    """Names that are safe in a script and as a file's, and distinct in any letter case."""
    prefix = [trace.strategy] if several else []
    prefix += [trace.statistic] if several and trace.statistic != "mean" else []
    prefix += [trace.level] if trace.level != "feeder" else []
    taken: dict[str, None] = {}
    for name in trace.names:
        stem = re.sub(r"[^a-z0-9_-]", "_", "_".join([*prefix, name[:LONGEST_NAME]]).lower())
        identifier, number = stem, 1
        while identifier in taken:
            number += 1
            identifier = f"{stem}_{number}"
        taken[identifier] = None
    return list(taken)


def _title(trace: Trace) -> str:
    label = ", from synthetic profiles" if trace.synthetic else ""
    return f"drabm: strategy {_quoted(trace.strategy)}, {trace.statistic}{label}"


def _start(trace: Trace) -> str:
    return local_times(trace.edges_s[:1], trace.timezone)[0].isoformat()


def _quoted(name: str) -> str:
    """On one line and in ASCII, so that it cannot leave its comment."""
    return json.dumps(name[:LONGEST_NAME])
