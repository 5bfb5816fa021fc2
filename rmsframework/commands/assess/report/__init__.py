"""What `rms assess` prints and shows: the market test first, and then the scorecard."""

from rmsframework.commands.assess.report import figures, scorecard
from rmsframework.commands.assess.report.market import Protection
from rmsframework.reporting.canvas import Drawing
from rmsframework.reporting.summary import Page, Section, Summary, SummaryTable
from rmsframework.results.result import Result

_WIDTH = 100
_BRIDGE = (
    "The scorecard asks how easily one reputation can be moved. It does not ask what reputations "
    "are good for, so an RMS that ignores all gossip does well on it. Choose a design by the "
    "market test."
)


def summary(result: Result) -> Summary:
    """Beside a market test that has figures, the scorecard gives only its warnings."""
    if not _has(result, "protection"):
        *scores, overall = scorecard.tables(result)
        verdict = [*scorecard.findings(result), *scorecard.warnings(result)]
        return Summary([*verdict, "", overall], rest=scores)
    market = Protection(result)
    (brief, details), tables = market.findings(), market.tables()
    rest: list[SummaryTable | str] = [*details, *tables[1:], *market.threat_tables(1)]
    if _has(result, "scorecard"):
        brief += [*([] if tables else scorecard.findings(result)), *scorecard.warnings(result)]
        rest += [_BRIDGE, *(scorecard.findings(result) if tables else []), ""]
        rest += scorecard.tables(result)
    return Summary([*brief, "", *tables[:1]], _WIDTH, rest)


def page(result: Result) -> Page:
    if not _has(result, "protection"):
        return scorecard.page(result)
    market = Protection(result)
    parts: list[SummaryTable | Drawing | Section] = [*market.tables()]
    parts += [*market.threat_meanings(), *figures.drawings(market)]
    parts += market.threat_tables(len(market.designs)) if market.figure == "welfare" else []
    if _has(result, "scorecard"):
        scores = scorecard.page(result)
        parts += [Section(scores.title, [_BRIDGE, *scores.findings]), *scores.parts]
    names = ", ".join(dict.fromkeys(design["rms"] for design in market.designs))
    return Page(
        f"Does {names} protect honest agents?"
        if "," not in names
        else f"Which of {names} protects honest agents best?",
        [finding for findings in market.findings() for finding in findings],
        parts,
    )


def _has(result: Result, part: str) -> bool:
    return result.info["scenario"]["assess"].get("part", "scorecard") in (part, "both")
