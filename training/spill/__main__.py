"""Render the fit scenes, and fit the spill network's weights to them.

python -m training.spill FOLDER [--steps N] [--rate X] [--start WEIGHTS] [-o WEIGHTS]
"""

import pickle
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bouncelight.footage.atomic import replace_file
from bouncelight.palette import network
from training import command
from training.spill.examples import FIRST_BALANCED, Example, examples_on
from training.spill.fitting import fit
from training.spill.scenes import SPLITS

STEPS, RATE = 8000, 0.005
# Of the balanced sets, half are rooms, whose faint bounce gains most from true greys.
FIT_SETS = [*range(226), *(n for n in range(FIRST_BALANCED, FIRST_BALANCED + 300) if n % 3)]
CHECK_SETS = range(SPLITS["check"], SPLITS["check"] + 6)


def examples_in(folder: Path, numbers: Iterable[int]) -> list[Example]:
    """Sets that the folder already holds are not rendered again."""
    examples = []
    for number in numbers:
        file = folder / f"{number}.pkl"
        if not file.exists():
            file.with_suffix(".part").write_bytes(pickle.dumps(list(examples_on(number))))
            replace_file(file.with_suffix(".part"), file)
        examples += pickle.loads(file.read_bytes())
    return examples


def main() -> None:
    shipped = Path(network.__file__).with_name(network.WEIGHTS_FILE)
    arguments = command.start(__doc__, STEPS, RATE, shipped)
    examples = examples_in(arguments.folder, FIT_SETS)
    checks = examples_in(arguments.folder, CHECK_SETS)
    start = arguments.start and dict(np.load(arguments.start))
    for weights in fit(examples, checks, arguments.steps, arguments.rate, start):
        halves = {name: array.astype(np.float16) for name, array in weights.items()}
        np.savez_compressed(arguments.output, allow_pickle=False, **halves)


if __name__ == "__main__":
    main()
