"""The tables that a replayed log ends with."""

from __future__ import annotations

from rmsframework.reporting.labels import point_label, swept_keys, value_text
from rmsframework.reporting.summary import Sheet, number
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of


def replay_rows(result: Result) -> list[Row]:
    """`replay.csv`, each row with a `label` that tells it from the others."""
    keys = [key for key in swept_keys(result) if key != "rms.name"]
    runs = {row["run"]: row for row in rows_of(result["runs"])}
    if any(row["replicate"] for row in runs.values()):
        keys.append("replicate")
    return [
        row | {"label": f"{row['rms']} {point_label(runs[row['run']], keys)}".strip()}
        for row in rows_of(result["replay"])
    ]


def replay_sheets(result: Result) -> list[Sheet]:
    rows = replay_rows(result)
    first = rows[0]
    left_out = {"at the middle of the scale": first["neutral"], "of oneself": first["self_ratings"]}
    notes = [
        f"{first['steps']:,} steps. Ratings run from {value_text(first['worst'])} to "
        f"{value_text(first['best'])}, and {first['bad']:,} are bad.",
        "AUC: 1 always warns before a bad rating, and 0.5 guesses. Brier: lower is better, and "
        f"always predicting the share of good ratings gives {number(first['brier_baseline'])}.",
        *(f"{count:,} ratings {kind} are not scored." for kind, count in left_out.items() if count),
    ]
    scores = [[r["label"], f"{r['ratings']:,}", number(r["auc"]), number(r["brier"])] for r in rows]
    sheets = [
        Sheet("Predicting the next rating", ["rms", "ratings", "AUC", "Brier"], scores, notes)
    ]
    if "fraud_auc" in first:
        notes = [
            "Distrusted is under the middle of the scale. To judge how easy these labels are: a "
            f"bad mean rating alone flags {first['frauds_with_bad_mean']} of the "
            f"{first['frauds']} frauds."
        ]
        if first["labels_not_in_log"]:
            notes.append(f"{first['labels_not_in_log']} labelled agents are not in the log.")
        found = [
            [
                row["label"],
                number(row["fraud_auc"]),
                f"{row['frauds_distrusted']} of {row['frauds']}",
                f"{row['benign_distrusted']} of {row['benign']}",
            ]
            for row in rows
        ]
        header = ["rms", "AUC", "frauds distrusted", "benign distrusted"]
        sheets.append(Sheet("Final reputations of known frauds", header, found, notes))
    return sheets
