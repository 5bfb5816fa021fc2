"""Each breaks one rule of `rms check`, in a way that an ordinary run does not notice."""

import numpy as np

from rmsframework import Scale, hookimpl


class GivesNan:
    @hookimpl
    def informationFusion(self, local, step):
        return local if step < 30 else np.nan


class Backwards:
    scale = Scale(0, 1, ratings=(1, 0))


class Unseeded:
    @hookimpl
    def informationFusion(self, local):
        return local * np.random.default_rng().uniform(0.99, 1)


class Normalises:
    @hookimpl
    def informationFusion(self, local):
        return local * np.nanmean(local)


class KeepsState:
    calls = 0

    @hookimpl
    def informationFusion(self, local):
        self.calls += 1
        return local * (1 - 1 / self.calls)


class SwappedReports:
    scale = Scale(0, 1, reports=(1, 0))

    @hookimpl
    def gossipProtocol(self, local):
        return local

    @hookimpl
    def informationFusion(self, local, inbox):
        return np.fmax(local / 2, (local + inbox.mean()) / 2)


class SnakeCase:
    scale = Scale(0, 1)

    def information_fusion(self, local):
        return local


class Idle:
    def simulate(self, run):
        pass
