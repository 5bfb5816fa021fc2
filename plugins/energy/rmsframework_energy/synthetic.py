"""Made-up traces with seasons and weather, for a run without data. They measure nothing real."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from rmsframework import Floats, Random


def synthetic_load(days: Sequence[date], homes: int, random: Random) -> Floats:
    """Returns kWh for each (day, home): about 28 a day, most in late July, with lasting swings."""
    size = 26 * np.exp(0.35 * _normal(random, "size", np.arange(homes)))
    noise = _normal(random, "load", np.arange(len(days))[:, None], np.arange(homes))
    swings = lfilter([0.2], [1, -0.6], noise, axis=0)
    load: Floats = size * (1 + 0.25 * _season(days, 205))[:, None] * np.exp(swings)
    return load


def synthetic_solar(days: Sequence[date], random: Random) -> Floats:
    """Returns each day's kWh from 1 kW of panels: about 3.6, most in June, less under cloud."""
    cloud = 1 - 0.8 * random.uniform(np.arange(len(days)), purpose="cloud") ** 2
    return (4.9 * (1 + 0.35 * _season(days, 172)) * cloud)[:, None]


def _season(days: Sequence[date], peak: int) -> Floats:
    return np.array([math.cos(math.tau * (day.timetuple().tm_yday - peak) / 365) for day in days])


def _normal(random: Random, purpose: str, *keys: np.ndarray) -> Floats:
    return np.asarray(ndtri(np.maximum(random.uniform(*keys, purpose=purpose), 1e-12)))
