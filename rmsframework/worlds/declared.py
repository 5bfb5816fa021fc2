"""Reads and checks the attacker that a world declares."""

from rmsframework.contract.threat_model import ThreatModel
from rmsframework.errors import InputError, PluginError
from rmsframework.plugins.dispatch import blaming
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.setup import declared
from rmsframework.scenario.structure import settable_fields


def threat_model_of(scenario: Scenario, inputs: Inputs) -> ThreatModel:
    world, registry = scenario.world, inputs.registry
    if (threat_model := declared(world.plugin).threat_model) is None:
        names = registry.usable("world")
        having = [name for name in names if declared(registry.load("world", name)).threat_model]
        raise InputError(
            f"the world {world.name!r} has no method threat_model, so its attacker cannot be "
            f"searched. These worlds can: {', '.join(['exchange', *having])}."
        )
    with blaming(f"world {world.name!r}", "threat_model"):
        model = threat_model(scenario.prepared.value, scenario.steps)
    if not isinstance(model, ThreatModel):
        raise PluginError(f"world {world.name!r}: threat_model must return a ThreatModel")
    if model.budget and model.budget.partition(".")[0] not in settable_fields(type(world.plugin)):
        raise PluginError(
            f"world {world.name!r}: its budget, {model.budget!r}, is none of its keys"
        )
    return model
