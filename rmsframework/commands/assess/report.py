"""What `rms assess` prints and shows: the market test first, and then the scorecard."""

from rmsframework.commands.assess import protection_figures, scorecard_report
from rmsframework.commands.assess.protection_report import Protection
from rmsframework.reporting.canvas import Drawing
from rmsframework.reporting.summary import Page, Section, Summary, SummaryTable
from rmsframework.results.result import Result

_WIDTH = 80
_BRIDGE = (
    "The scorecard asks how easily one reputation can be moved. It does not ask what reputations "
    "are good for, so an RMS that ignores all gossip does well on it. Choose a design by the "
    "market test."
)


def summary(result: Result) -> Summary:
    scorecard: list[SummaryTable | str] = []
    if _has(result, "scorecard"):
        scorecard = [
            *scorecard_report.summary_tables(result),
            *scorecard_report.design_notes(result),
        ]
    if not _has(result, "protection"):
        return Summary(scorecard)
    market = Protection(result)
    findings = [part for finding in market.findings() for part in (finding, "")]
    bridge = [_BRIDGE, ""] if scorecard else []
    return Summary(
        [*findings, *market.tables(), *market.threat_tables(1), *bridge, *scorecard], _WIDTH
    )


def page(result: Result) -> Page:
    if not _has(result, "protection"):
        return scorecard_report.page(result)
    market = Protection(result)
    parts: list[SummaryTable | Drawing | Section] = [*market.tables()]
    parts += protection_figures.drawings(market)
    parts += market.threat_tables(len(market.designs)) if market.figure == "welfare" else []
    if _has(result, "scorecard"):
        scorecard = scorecard_report.page(result)
        parts += [Section(scorecard.title, [_BRIDGE, *scorecard.findings]), *scorecard.parts]
    names = ", ".join(dict.fromkeys(design["rms"] for design in market.designs))
    return Page(
        f"Does {names} protect honest agents?"
        if "," not in names
        else f"{market.figure.capitalize()} under {names}",
        list(market.findings()),
        parts,
    )


def _has(result: Result, part: str) -> bool:
    return result.info["scenario"]["assess"].get("part", "scorecard") in (part, "both")
