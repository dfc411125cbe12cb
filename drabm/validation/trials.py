"""Every trial, run."""

from dataclasses import dataclass
from pathlib import Path

from drabm.validation import texas
from drabm.validation.findings import Finding
from drabm.validation.london import London, london


@dataclass(frozen=True)
class Trials:
    london: London
    prices: texas.Prices
    setback: texas.Setback

    @property
    def findings(self) -> list[Finding]:
        return [*self.london.findings, *self.prices.findings, *self.setback.findings]

    @property
    def sentences(self) -> list[str]:
        return [
            self.london.setting,
            f"Texas: the default population on a synthetic hot day, {texas.REPLICATES} replicates. "
            "In both, the inflexible load is synthetic.",
        ]

    @property
    def tally(self) -> str:
        tested = [finding for finding in self.findings if finding.target]
        unfitted = [finding for finding in tested if finding.use != "fitted"]
        return (
            f"{_met(tested)} targets are met. Most are fits: of the rest, few of which are "
            f"blind tests, {_met(unfitted)} are met."
        )

    @property
    def automation_sentence(self) -> str:
        by_notice = []
        for notice in texas.NOTICE_HOURS:
            cuts = [f"{-cut.mean:.1f}" for cut in self.prices.pecan_by_automation(notice).values()]
            by_notice.append(f"{cuts[0]}, {cuts[1]} and {cuts[2]}% with {notice}")
        return (
            "Pecan Street rests on the share of homes that are automated, an assumption. At 0, "
            f"{self.prices.automated_share:.2f} and 1 the cut is {', and '.join(by_notice)}."
        )


def run_trials(london_file: Path | None = None) -> Trials:
    return Trials(london(london_file), texas.prices(), texas.setback())


def _met(findings: list[Finding]) -> str:
    return f"{sum(finding.verdict == 'met' for finding in findings)} of {len(findings)}"
