"""What an attack on a log does, in plain words."""

import numpy as np

from rmsframework.commands.audit.calls import Bench
from rmsframework.commands.audit.search.attacks import DAY, Attack, Planner, Squad
from rmsframework.numerics.arrays import Floats, Mask
from rmsframework.readers.logs.filling import MadeUp
from rmsframework.wording import counted, joined, listed


def described(attack: Attack, planner: Planner, bench: Bench) -> str:
    return joined(*(_of(squad, planner, bench) for squad in attack if any(squad.counts)))


def _of(squad: Squad, planner: Planner, bench: Bench) -> str:
    tactic, made, ledger = squad.tactic, planner.rows((squad,)), planner.ledger
    is_own = (made.subject == squad.subjects[0]) & (made.rater != tactic.sponsor)
    is_rival = np.isin(made.subject, squad.subjects[1:]) & (made.grade == planner.grades(tactic)[1])
    accounts, givers = (
        len(set(made.rater.tolist()) - {tactic.sponsor}),
        len(set(made.rater[is_own])),
    )
    accounts -= tactic.hubs
    who = counted(accounts, "new account")
    if tactic.takeover:
        who = f"{counted(accounts, 'account')} taken over from the {tactic.takeover} raters"

    def ahead(times: Floats, rows: Mask) -> str:
        days = (ledger.times[-1] - times[rows].min()) / DAY
        return counted(round(days), "day") if days >= 1.5 else f"{24 * days:.0f} hours"

    attacking, when = is_own | is_rival, ""
    if (
        tactic.age
        and not tactic.takeover
        and (tactic.fillers or tactic.is_dated or not tactic.drip)
    ):
        who += f", opened {ahead(planner.filler.joined(made), made.rater >= 0)} ahead,"
    if tactic.drip:
        when = f"That is spread over the last {ahead(ledger.time[made.row], attacking)}."
    elif tactic.lead and (tactic.lead < tactic.age or tactic.takeover):
        when = f"That happens {ahead(ledger.time[made.row], attacking)} ahead."
    elif tactic.lead:
        when = "That happens at once."
    own, rival = _spelt(planner, planner.grades(tactic))
    give, deeds = "gives" if accounts == 1 else "give", []
    if is_own.sum() == givers == accounts:
        deeds.append(f"{'each ' * (accounts > 1)}{give} it a rating of {own}")
    elif givers:
        ratings = counted(int(is_own.sum()), "rating")
        deeds.append(f"{give} it {ratings} of {own}{' between them' * (accounts > 1)}")
    if tactic.hubs:
        circle = f"{tactic.hubs} new accounts vouch for each other in a circle, to fill the top."
        return f"{circle} {who} {'each ' * (accounts > 1)}{give} one of those the best rating."
    if rivals := len(set(made.subject[is_rival])):
        ratings = counted(int(is_rival.sum()), "rating")
        deeds.append(
            f"{give} {counted(rivals, 'rival')} {ratings} of {rival}{' in all' * (rivals > 1)}"
        )
    sentences = [f"{who} {listed(deeds, ', and ')}.", when]
    if tactic.fillers:
        is_own_move = tactic.move not in planner.moves.names
        words = (
            f"give the rivals nearest the line a rating of {rival}"
            if is_own_move
            else planner.moves.words(tactic.move)
        )
        each = counted(tactic.fillers, "rating")
        each = f"until each has given {each} to others" if tactic.tops_up else f"with {each} each"
        sentences.append(f"They first {words}, {each}.")
    if tactic.ring:
        sentences.append(f"Each vouches for {tactic.ring} of the others.")
    if tactic.sponsor >= 0:
        [name] = bench.labels(np.array([tactic.sponsor]))
        sentences.append(f"The account {name} is used to vouch for them all.")
    sentences += [f"Their {column} is {value}." for column, value in tactic.fill]
    return joined(*sentences)


def _spelt(planner: Planner, grades: Floats) -> list[str]:
    first = np.zeros(len(grades), np.int64)
    rows = planner.filler.rows(MadeUp(first, first, grades, first), as_text=True)
    return list(rows[planner.ledger.positions["rating"]].to_pylist())
