"""The trials on the terminal, and as a plot and a page."""

import io
from itertools import groupby
from pathlib import Path
from typing import Literal

from rich.console import Console

from drabm.report.page import (
    Block,
    Bullets,
    Cell,
    Page,
    Picture,
    Section,
    Table,
    number,
    write_whole,
)
from drabm.validation.findings import LEGEND, Estimate, Finding
from drabm.validation.plot import CAPTION, plot
from drabm.validation.trials import Trials

PLOT_NAME, PAGE_NAME = "validation.png", "validation.html"
TONES: dict[str, Literal["good", "bad"]] = {"met": "good", "missed": "bad"}
SPREAD_CAPTION = (
    "An estimate for one home holds noise, which the flat-tariff homes show. The simulated homes "
    "are estimated in a like way, so a short schedule gives them more noise. The last row uses "
    "their exact counterfactuals."
)


def print_trials(trials: Trials) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(*trials.sentences, sep="\n")
    _print_table(console, _findings_table(trials.findings))
    console.print(*LEGEND, sep="\n")
    _print_table(console, _spread_table(trials))
    console.print(SPREAD_CAPTION, trials.automation_sentence, trials.tally, sep="\n\n")


def write_trials(trials: Trials, folder: Path) -> Path:
    """Writes the plot and the page, and returns the page's path."""
    figure, png = plot(trials), io.BytesIO()
    figure.savefig(png, format="png")
    write_whole(folder / PLOT_NAME, png.getvalue())
    blocks: list[Block] = [
        Picture.of(figure, CAPTION),
        Section(
            "Figures",
            [Bullets(LEGEND), _findings_table(trials.findings), trials.automation_sentence],
        ),
        Section("London's spread over homes", [_spread_table(trials)]),
    ]
    labels = ["Synthetic London schedule"] if trials.london.synthetic else []
    page = Page("Simulated against observed", [trials.tally, *trials.sentences], blocks, labels)
    return page.write(folder / PAGE_NAME)


def _findings_table(findings: list[Finding]) -> Table:
    rows: list[list[Cell | str]] = []
    for heading, group in groupby(findings, lambda f: f"{f.trial}: {f.use}; {f.source}"):
        rows.append([heading])
        rows += [
            [
                finding.figure,
                _cell(finding.simulated, finding.simulated_decimals),
                _cell(finding.observed, finding.decimals),
                finding.target_text,
                Cell(finding.verdict, tone=TONES.get(finding.verdict, "")),
            ]
            for finding in group
        ]
    return Table(["Figure", "Simulated", "Observed", "Target", "Verdict"], rows)


def _spread_table(trials: Trials) -> Table:
    spread = trials.london.spread
    rows = [[name, *(number(v, 0, signed=True) for v in row)] for name, row in spread.iterrows()]
    return Table(["A London home's change at high prices, %", *spread], rows, SPREAD_CAPTION)


def _cell(value: Estimate | str, decimals: int) -> Cell:
    if isinstance(value, str):
        return Cell(value)
    return Cell(number(value.mean, decimals), value.margin_text(decimals))


def _print_table(console: Console, table: Table) -> None:
    """Rich's own tables have no subheadings that span the columns."""
    rows = [
        [cell if isinstance(cell, str) else f"{cell.text} {cell.detail}".strip() for cell in row]
        for row in (table.header, *table.rows)
    ]
    full_rows = [row for row in rows if len(row) > 1]
    first, *widths = (max(map(len, column)) for column in zip(*full_rows, strict=True))
    console.print()
    for label, *cells in rows:
        if not cells:
            console.print(label, style="bold", soft_wrap=True)
            continue
        line = "  ".join(["", label.ljust(first), *map(str.rjust, cells, widths)])
        console.print(line, style="red" if "missed" in cells else None, soft_wrap=True)
    console.print()
