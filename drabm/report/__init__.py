"""report.html, from a run folder alone."""

from pathlib import Path

from drabm.results import Results


def write_report(results: Results) -> Path:
    path = results.folder / "report.html"
    path.write_text(results.summary.T.to_html(), encoding="utf-8")
    return path
