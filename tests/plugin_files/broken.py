"""Plugins that are wrong on purpose."""

import os

import attrs
import numpy as np

from rmsframework import Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Raises:
    """Only on the rank that holds agent 7."""

    at: int = parameter(3)

    @hookimpl
    def localReputation(self, pairs, step):
        if step == self.at and 7 in pairs.observer:
            raise ZeroDivisionError("on purpose")
        return 0.5


class WrongShape:
    @hookimpl
    def localReputation(self, pairs):
        return np.zeros(len(pairs) + 1)


class NoReturn:
    @hookimpl
    def informationFusion(self, local):
        pass


class OffScale:
    @hookimpl
    def informationFusion(self, local):
        return local + 2


class OffScaleGlobally:
    @hookimpl
    def globalReputation(self):
        return np.inf


class Writes:
    @hookimpl
    def informationFusion(self, opinions):
        opinions *= 0.5
        return opinions


class Misspelt:
    scale = Scale(0, 1)

    @hookimpl
    def informationFusoin(self, local):
        return local


class Undecorated:
    def informationFusion(self, local):
        return local


class UnknownArgument:
    @hookimpl
    def informationFusion(self, gossip):
        return gossip


class NotBoolean:
    @hookimpl
    def serviceSelection(self, deals):
        return deals.trust


class BadScale:
    scale = (0, 1)


class CountsThreads:
    @hookimpl
    def localReputation(self):
        return 1 / int(os.environ["OPENBLAS_NUM_THREADS"]) - 0.25


class TooGenerous:
    @hookimpl
    def cooperativeness(self):
        return 1.5


@hookimpl
def behaviours():
    return {"too-generous": TooGenerous}
