import pandas as pd
import pytest

import rmsframework


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return rmsframework.reproduce("dress", replicates=1, output=tmp_path_factory.mktemp("dress"))


def test_the_study(study):
    claims = pd.DataFrame(study["claims"]).set_index("claim")
    assert len(claims) >= 20
    assert claims.index.is_unique
    assert (claims[~claims.holds].note != "").all()
    assert claims.holds["TOCS Table 2: its scores follow from its measures"]
    swapped = claims.loc["Thesis Table 3.2: the score of slander follows from its measures"]
    assert (swapped.holds, "swaps" in swapped.note) == (False, True)
    assert len(list(study.folder.glob("*.svg"))) == 9
    assert f"{claims.holds.sum()} of the {len(claims)}" in (study.folder / "report.html").read_text(
        "utf-8"
    )

    # Eq. 21 settles where 0.19·r = 0.072 + 0.1·(1 - f)·r. About 0.01 is the noise of one run.
    slander = rmsframework.Result(study.folder / "tocs-3-slander")
    ours = slander.settled(
        "target", "reputation", {"rms.name": "sample", "groups.coalition.share": 0.4}
    )
    assert ours == pytest.approx(0.072 / (0.09 + 0.1 * 0.4), abs=0.06)

    copied = rmsframework.run(study.folder / "thesis-3.3/scenario.toml", replicates=1)
    assert (copied.folder / "groups.csv").read_bytes() == (
        study.folder / "thesis-3.3/groups.csv"
    ).read_bytes()
