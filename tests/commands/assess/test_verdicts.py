"""Every result opens with its answer, and no silly RMS gets a favourable one."""

import math
import shutil

import pytest
from helpers import ROOT, says

import rmsframework
from rmsframework import Scale, hookimpl
from rmsframework.commands.assess.report.verdicts import Verdicts
from rmsframework.commands.display import presenter_of
from rmsframework.reporting.terminal import show

GOOD = {"label": "x", "entry": 0.5, "break_even": math.nan, "worst_low": 0.3, "worst_high": 0.5}
GOOD |= {"worst_gain": 0.2, "worst_gain_low": 0.1, "worst_gain_high": 0.3}
WORSE = {"worst_gain_low": -0.3, "worst_gain_high": -0.1}


@pytest.mark.parametrize(
    ("change", "threats", "answer"),
    [
        ({}, 3, "x protects honest agents against the 3 threats ... rms attack"),
        ({}, 0, "cannot tell ... No threat"),
        (WORSE, 3, "Do not deploy x. ... ignoring gossip"),
        (WORSE | {"break_even": 0.04}, 3, "Do not deploy x where more than about 4%"),
        ({"worst_low": -0.3, "worst_high": -0.1}, 3, "Do not deploy x. ... choosing blind"),
        ({"worst_low": -0.1}, 3, "Do not rely ... choosing blind"),
        ({"worst_gain_low": -0.1}, 3, "Do not rely ... cannot tell"),
        ({"worst_gain_low": math.nan, "worst_gain_high": math.nan}, 3, "Do not rely"),
        ({"entry": 0.02}, 3, "Do not rely ... newcomers"),
    ],
)
def test_only_a_clear_win_is_called_one(change, threats, answer):
    assert says(Verdicts(5, "welfare").answer(GOOD | change, False, threats), answer)


class Constant:
    scale = Scale(0, 1)

    @hookimpl
    def informationFusion(self, local):
        return local * 0 + 0.5


def test_a_constant_rms_is_not_to_be_deployed_and_stands_under_the_reference():
    given = {"threats": ["cheats"], "replicates": 4, "part": "protection"}
    result = rmsframework.assess(Constant, settings={"steps": 50, "network.agents": 50}, **given)
    verdict, *_, ranking = presenter_of(result).summary(result).parts
    assert verdict.startswith("Do not deploy")
    assert next(row[0] for row in ranking.rows) == "first-hand"


@pytest.mark.parametrize(
    "stored",
    [
        *(f"release_0_3/{name}" for name in ("welfare", "loss", "tuned", "audit", "replay")),
        *("release_0_3/switched", "format_1/searched", "format_1/assessed", "release_0_2/study"),
    ],
)
def test_the_terminal_opens_with_the_pages_verdict_and_fits_a_screen(stored, folder, capsys):
    shutil.copytree(ROOT / "tests" / stored, "old")
    rmsframework.report("old")
    result = rmsframework.Result("old")
    show(result, presenter := presenter_of(result))
    printed = capsys.readouterr().out
    assert " ".join(printed.split()).startswith(presenter.page(result).findings[0])
    assert sum(-(-len(line.rstrip()) // 120) or 1 for line in printed.splitlines()) <= 36
