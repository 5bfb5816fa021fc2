"""Hooks that are called directly do what they would do under pluggy."""

import attrs
import pluggy
import pytest

from rmsframework.errors import PluginError
from rmsframework.hookspecs import PROJECT, hookimpl, hookspec
from rmsframework.plugins.binding import MisfitError
from rmsframework.plugins.dispatch import Arguments, Hooks


class Specs:
    @hookspec(firstresult=True)
    def judge(self, log, first, second): ...

    @hookspec
    def collect(self, log, first, second): ...


class Default:
    @hookimpl
    def judge(self, log, first, second):
        log.append("default")
        return first / second

    @hookimpl
    def collect(self, first):
        return first


class Nothing:
    pass


class Plain:
    @hookimpl
    def judge(self, second, log, first):
        log.append("plain")
        return first - second


class Inherited(Plain):
    pass


class OneArgument:
    @hookimpl
    def judge(self, second):
        return second


class NoArguments:
    @hookimpl
    def judge(self):
        return 0


class Static:
    @staticmethod
    @hookimpl
    def judge(second, first):
        return first - second


class Renamed:
    @hookimpl(specname="judge")
    def verdict(self, first):
        return -first


class Wrapper:
    @hookimpl(wrapper=True)
    def judge(self, log, first):
        log.append("before")
        try:
            return (yield) + first
        finally:
            log.append("after")


class Rescuer:
    @hookimpl(wrapper=True)
    def judge(self, log):
        try:
            return (yield)
        except ZeroDivisionError:
            log.append("rescued")
            return -1


class FailsAfter:
    @hookimpl(wrapper=True)
    def judge(self):
        raise KeyError((yield))


class FailsBefore:
    @hookimpl(wrapper=True)
    def judge(self, first):
        yield {}[first]


class NeverYields:
    @hookimpl(wrapper=True)
    def judge(self):
        yield from ()


class YieldsTwice:
    @hookimpl(wrapper=True)
    def judge(self):
        yield
        yield


class OldWrapper:
    @hookimpl(hookwrapper=True)
    def judge(self, log):
        log.append("old before")
        (yield).force_result(99)
        log.append("old after")


class WrapsItself(Wrapper):
    @hookimpl(specname="judge")
    def inner(self, log, second):
        log.append("inner")
        return second


class TwoWrappers(Wrapper):
    @hookimpl(wrapper=True, specname="judge", tryfirst=True)
    def around(self, log):
        log.append("outer before")
        return 2 * (yield)


class Collector:
    @hookimpl
    def collect(self, second):
        return second


class CollectsLast:
    @hookimpl(trylast=True)
    def collect(self, second):
        return second


def outcome(call, second):
    """The result or the kind of error, and the order of events."""
    log = []
    try:
        return call(log=log, first=6, second=second), log
    except Exception as error:
        return type(error.__cause__ if isinstance(error, PluginError) else error), log


def directly(hooks, hook="judge"):
    return lambda **arguments: hooks.call(hook, Arguments(**arguments))


def hooks_of(plugin):
    return Hooks(Specs, "RMS 'test'", plugin, Default())


@pytest.mark.parametrize("second", [3, 0], ids=["default returns", "default raises"])
@pytest.mark.parametrize(
    "kind",
    [
        *(Nothing, Plain, Inherited, OneArgument, NoArguments, Static, Renamed),
        *(Wrapper, Rescuer, FailsAfter, FailsBefore, NeverYields, YieldsTwice),
        *(OldWrapper, WrapsItself, TwoWrappers, Collector, CollectsLast),
    ],
)
def test_results_errors_and_order_are_pluggys(kind, second):
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(Specs)
    manager.register(Default())
    manager.register(kind())
    for hooks in (hooks_of(kind()), hooks_of(kind())):  # The second is bound from the cache.
        for hook in ("judge", "collect", "judge"):
            expected = outcome(getattr(manager.hook, hook), second)
            assert outcome(directly(hooks, hook), second) == expected


def test_unlike_in_pluggy_a_forgotten_return_does_not_fall_through_to_the_default():
    class Forgetful:
        @hookimpl
        def judge(self, log):
            log.append("forgetful")

    assert outcome(directly(hooks_of(Forgetful())), 3) == (None, ["forgetful"])


def test_unlike_in_pluggy_an_argument_with_a_default_is_given():
    class Optional:
        @hookimpl
        def judge(self, first, second=1, own=100):
            return first + second + own

    assert outcome(directly(hooks_of(Optional())), 3) == (109, [])


def test_only_the_arguments_that_are_named_are_needed():
    hooks = hooks_of(OneArgument())
    assert hooks.call("judge", Arguments(second=4)) == 4
    assert [hooks.wants("judge", name) for name in ("first", "second")] == [False, True]
    assert hooks_of(Wrapper()).wants("judge", "second")


def test_each_instance_is_called_with_its_own_settings():
    @attrs.frozen
    class Scaled:
        factor: int

        @hookimpl
        def judge(self, first):
            return self.factor * first

    every = [hooks_of(Scaled(factor)) for factor in (1, 2, 3)]
    assert [hooks.call("judge", Arguments(first=5)) for hooks in every] == [5, 10, 15]


def test_a_class_that_was_edited_is_bound_again():
    class Edited(Plain):
        pass

    assert outcome(directly(hooks_of(Edited())), 2) == (4, ["plain"])
    Edited.judge = Wrapper.judge
    assert outcome(directly(hooks_of(Edited())), 2) == (9, ["before", "default", "after"])


def test_a_hook_that_only_one_instance_has():
    with_hook = Nothing()
    with_hook.judge = Plain().judge
    found = [outcome(directly(hooks_of(one)), 2) for one in (Nothing(), with_hook, Nothing())]
    assert found == [(3, ["default"]), (4, ["plain"]), (3, ["default"])]


def test_a_misfit_is_refused_every_time():
    class Misfit:
        @hookimpl
        def judge(self, third): ...

    for _ in range(2):
        with pytest.raises(MisfitError, match=r"RMS 'test'.*hooks"):
            hooks_of(Misfit())


@pytest.mark.parametrize("order", [(False, True), (True, False)])
def test_a_hook_that_one_instance_switches_off(order):
    class Switched(Plain):
        def __init__(self, judges):
            if not judges:
                self.judge = None

    for judges in order:
        expected = (4, ["plain"]) if judges else (3, ["default"])
        assert outcome(directly(hooks_of(Switched(judges))), 2) == expected
