import math

import pytest

import rmsframework


def test_ratings_are_weighted_by_similarity_over_common_partners(tmp_path):
    ratings = [
        *(("me", "p", 1), ("me", "q", 1), ("me", "w", 1), ("me", "far", 1)),
        *(("w", "p", 1), ("w", "q", 0), ("w", "q", 1), ("far", "x", 0), ("w", "x", 1)),
    ]
    (tmp_path / "log").write_text(
        "".join(f"{i},{j},{r},{n % 2}\n" for n, (i, j, r) in enumerate(ratings))
    )
    result = rmsframework.replay(
        tmp_path / "log",
        "peertrust",
        period=1,
        architecture="distributed",
        settings={"record.opinions": True},
    )
    table = result["opinions"]
    mine = dict(
        zip(*(table[c][table["observer"] == "me"] for c in ("subject", "reputation")), strict=True)
    )
    similarity = 1 - math.sqrt((0**2 + 0.5**2) / 2)
    assert mine["q"] == pytest.approx((1 + similarity * 1) / (1 + similarity * 2))
    assert mine["x"] == 1  # `far` has no partner in common with `me`.
