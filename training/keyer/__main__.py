"""Fit the keyer's networks together, and store their weights in the package.

python -m training.keyer FOLDER [--steps N] [--rate X] [--start WEIGHTS] [-o WEIGHTS]
"""

import time
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from bouncelight.matting.screen.architecture import WEIGHTS_FILE
from training import command
from training.keyer.examples import examples
from training.keyer.layers import TorchLayers
from training.keyer.losses import losses
from training.keyer.stock import Stock
from training.muon import Muon

STEPS, RATE, WARM_UP, DECAY, REPORT_EVERY = 15_000, 0.004, 100, 0.03, 500
# The side of a batch's scenes in cells, how many it has, and whether they come in pairs of frames.
# Large ones teach the widest context.
BATCHES = (96, 6, False), (96, 6, True), (96, 6, False), (160, 3, False), (64, 12, True)


def fit(layers: TorchLayers, stock: Stock, steps: int, rate: float) -> Iterator[str]:
    """Reports now and then. The rate falls linearly to zero."""
    rng, optimiser = np.random.default_rng(steps), Muon(layers.tensors.values(), DECAY)
    sources = {kind: examples(rng, stock, kind[0], in_pairs=kind[2]) for kind in BATCHES}
    history = []
    for step, kind in zip(range(steps), cycle(BATCHES)):
        terms = losses(layers, list(islice(sources[kind], kind[1])), rng)
        optimiser.step(terms.sum(), rate * min((step + 1) / WARM_UP, 1 - step / steps))
        history.append(terms.detach().numpy())
        if (step + 1) % REPORT_EVERY == 0 or step + 1 == steps:
            yield f"step {step + 1}, {time.process_time():.0f} s: {np.mean(history, 0).round(4)}"
            history.clear()


def main() -> None:
    arguments = command.start(__doc__, STEPS, RATE, WEIGHTS_FILE)
    layers = TorchLayers(arguments.start and dict(np.load(arguments.start)))
    for report in fit(layers, Stock(arguments.folder), arguments.steps, arguments.rate):
        print(report, flush=True)
        halves = {name: array.astype(np.float16) for name, array in layers.arrays().items()}
        np.savez(arguments.output, allow_pickle=False, **halves)


if __name__ == "__main__":
    main()
