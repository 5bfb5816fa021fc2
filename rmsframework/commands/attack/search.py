"""The one search: attacks are proposed, the best are tried again, and the winner is pruned."""

from collections.abc import Sequence

from rmsframework.commands.attack.attacker import A, Searcher, Tried


def explore(
    attacker: Searcher[A], starts: Sequence[A], evaluations: int, seeds: Sequence[int]
) -> Tried[A]:
    """Returns all that the attacker's ways of searching tried, each with so many evaluations."""
    tried, *more = (way(attacker, starts, evaluations, seeds) for way in attacker.proposers)
    tried.extend(one for others in more for one in others)
    return tried


def find(attacker: Searcher[A]) -> tuple[A, A, Tried[A]]:
    """Returns the worst textbook attack, the worst found, which may be the same, and all tried."""
    ending, (seeds, more) = attacker.ending, attacker.seeds()
    starts = attacker.starts(attacker.listed)
    tried = explore(attacker, starts, attacker.settings.evaluations, seeds)
    textbook, best = attacker.worst(attacker.listed, attacker.fresh), tried.ranked()
    finalists = [best[place] for place in ending.finalists if place < len(best)]
    if tried.flawless is not None:
        finalists = [tried.flawless]
    if ending.textbook_is_finalist:
        winner = attacker.worst([*starts, *finalists] or [textbook], more)
        return textbook, winner if winner == textbook else pruned(attacker, winner), tried
    winner = pruned(attacker, attacker.worst(finalists or [textbook], more))
    return textbook, attacker.worst([textbook, winner], attacker.fresh), tried


def pruned(attacker: Searcher[A], winner: A) -> A:
    """Returns the simplest form of an attack that does about as much damage."""
    ending, (seeds, more) = attacker.ending, attacker.seeds()
    [at_first], [best] = (attacker.damages([winner], on) for on in (seeds, more))
    held: list[A] = []

    def options() -> dict[object, A]:
        return {key: one for key, one in attacker.simpler(winner).items() if one not in held}

    def is_hopeful(attack: A) -> bool:
        look = ending.first_look
        return not look or attacker.damages([attack], seeds)[0] >= at_first - look(at_first)

    while not held or (ending.order == "repeatedly" and winner not in held):
        held.append(winner)  # One removal can make another part needless.
        first = options()
        if ending.order == "at once":
            attacker.damages(list(first.values()), seeds)
        for key, as_it_was in first.items():
            if (other := options().get(key)) is None or not attacker.accepts(other):
                continue
            if is_hopeful(as_it_was if ending.order == "at once" else other):
                [damage] = attacker.damages([other], more)
                if damage >= best - ending.loss(best):
                    winner, best = other, max(best, damage) if ending.order == "in turn" else best
    return winner
