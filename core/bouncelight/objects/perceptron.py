"""The small fitted functions that weigh a pick's cues."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bouncelight.arrays import Floats

FITTED = Path(__file__).with_name("perceptrons.json")
"""Written by `python -m training.picker`."""


@dataclass(frozen=True)
class Perceptron:
    """From (N, cues) to N log odds: a linear term, and one hidden layer of rectifiers."""

    hidden: Floats
    """(cues + 1, units), whose last row is the bias."""
    output: Floats
    """(units + cues + 1,)."""

    def __call__(self, cues: Floats) -> Floats:
        units = np.maximum(cues @ self.hidden[:-1] + self.hidden[-1], 0)
        odds: Floats = np.concatenate([units, cues], axis=1) @ self.output[:-1] + self.output[-1]
        return odds


@cache
def fitted(*, with_features: bool) -> list[Perceptron]:
    """The one for borders, then one for each round of a click."""
    stored = json.loads(FITTED.read_text())["features" if with_features else "colour"]
    return [Perceptron(*(np.array(part, np.float32) for part in each)) for each in stored]


def probability(log_odds: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * log_odds))
