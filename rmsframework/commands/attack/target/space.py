"""The search space of the goals that have a target: the plans, and their sampling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from rmsframework.commands.attack.attacker import BATCH, Table, Tried
from rmsframework.commands.attack.optimiser import Optimiser
from rmsframework.commands.attack.repertoire import ALLIES, Repertoire
from rmsframework.commands.attack.target.plan import AttackSettings, Plan
from rmsframework.errors import InputError
from rmsframework.numerics.intervals import last_tenth
from rmsframework.plugins.registry import Registry
from rmsframework.plugins.shipped import install_advice
from rmsframework.scenario.structure import settable_fields

if TYPE_CHECKING:
    from optuna import Trial

_PHASES = {"cooperative_steps", "selfish_steps"}
_USUAL = -0.4
"""Each parameter gets a draw from this to 1, and keeps its default if the draw is under 0. That
favours plain attacks, and reaches the ends of a range, where most defaults are."""


class Space(Repertoire):
    """All the plans that can be made of the installed behaviours, given their hooks and ranges."""

    def __init__(self, registry: Registry, settings: AttackSettings, steps: int) -> None:
        super().__init__(registry, [settings.goal], settings, steps, "attack")
        self._settings = settings
        self.textbook = self._textbook()
        """The name of the goal's usual behaviour."""
        if not self.purposes["service" if settings.goal == "exploit" else "lie"]:
            raise InputError(f"attack.without leaves no behaviour for the goal {settings.goal}")

    def allows(self, plan: Plan) -> bool:
        names = {table["name"] for table in plan.behaviours(self._settings)}
        return names <= set(self.searched)

    def draw(self, trial: Trial) -> Plan:
        settings, parts = self._settings, dict[str, Any]()
        exploits = settings.goal == "exploit"
        waiting = trial.suggest_float("delay", -2, 1)
        parts["delay"] = int(max(waiting, 0) ** 2 * (last_tenth(self.steps) - settings.start))
        if exploits:
            parts["cheat"] = self._behaviour(trial, "cheat", "service")
            parts["escape"] = self._maybe(trial, "escape", "renewal")
            can_recruit = settings.budget > 1 and self.purposes["lie"]
            if not (can_recruit and _flag(trial, "helpers", 1 / 2)):
                return Plan(**parts)
        parts["lie"] = self._behaviour(trial, "lie", "lie", "target")
        parts["hops"] = trial.suggest_categorical("hops", (0, 1, 2))
        parts["best_linked"] = _flag(trial, "best_linked", 1 / 2)
        if _flag(trial, "side_lie?", 1 / 3):
            subjects = str(trial.suggest_categorical("subjects", ("others", ALLIES)))
            parts["side_lie"] = self._behaviour(trial, "side_lie", "lie", subjects)
        parts["service"] = self._maybe(trial, "service", "service")
        parts["renewal"] = self._maybe(trial, "renewal", "renewal")
        has_room = settings.budget - exploits > 1
        if has_room and self.purposes["sybil"] and _flag(trial, "sybil?", 1 / 2):
            parts["sybil"] = self._behaviour(trial, "sybil", "sybil", "target")
            parts["sybil_share"] = min(trial.suggest_float("sybil_share", 0, 1.3), 1)
        return Plan(**parts)

    def _textbook(self) -> str:
        """A lie has the name of its goal. The cheat has two phases, and a row in the scorecard."""
        registry = self._registry
        if (goal := self._settings.goal) != "exploit":
            registry.load("behaviour", goal)
            return goal
        for name in sorted({*registry.usable("assessment")} & {*registry.usable("behaviour")}):
            if settable_fields(registry.load("behaviour", name)).keys() >= _PHASES:
                return name
        raise InputError(f"the goal exploit needs a textbook cheat. {install_advice('attacks')}")

    def _maybe(self, trial: Trial, slot: str, purpose: str) -> Table | None:
        wanted = self.purposes[purpose] and _flag(trial, f"{slot}?", 1 / 4)
        return self._behaviour(trial, slot, purpose) if wanted else None

    def _behaviour(
        self, trial: Trial, slot: str, purpose: str, targets: str | None = None
    ) -> Table:
        name = str(trial.suggest_categorical(slot, self.purposes[purpose]))
        table = self.aimed(name, targets)
        for key, pick in self.ranges(name).items():
            default = self.default(name, key)
            least = 0 if default is attrs.NOTHING else _USUAL
            unit = trial.suggest_float(f"{slot} {name} {key}", least, 1)
            table |= {key: pick(unit)} if unit >= 0 and pick(unit) != default else {}
        totals = self.schedule(name).totals
        return table | ({totals: []} if self.has(name, totals) else {})


def sample(attacker: Any, _: Sequence[Plan], evaluations: int, seeds: Sequence[int]) -> Tried[Plan]:
    """Returns the plans that Optuna draws from the attacker's `space`, each with its damage."""
    tried, more = Tried[Plan](), attacker.seeds()[1]
    optimiser = Optimiser(attacker, attacker.space.draw, seeds[0], evaluations * 3 // 10)
    while tried.flawless is None and (batch := min(BATCH, evaluations - len(tried))):
        if not (new := optimiser.improve(batch, lambda plans: attacker.damages(plans, seeds))):
            break
        tried += new
        # There is no greater damage than 1, so the search ends if more seeds bear that out.
        if (best := [plan for plan, one in new if one == 1][:1]) and attacker.damages(
            best, more
        ) == [1]:
            tried.flawless = best[0]
    return tried


def _flag(trial: Trial, name: str, chance: float) -> bool:
    """Draws a boolean by way of a number, so that it is true with this `chance` before learning."""
    return trial.suggest_float(name, 0, 1) < chance
