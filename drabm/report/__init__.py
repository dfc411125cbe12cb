"""report.html, from a run folder alone. `page` and `style` serve the other pages too."""

from drabm.report.run_report import write_report

__all__ = ["write_report"]
