"""Fit the picker's perceptrons to random scenes, and store them in the package.

python -m training.picker FOLDER [--scenes N]
"""

import json
from argparse import ArgumentParser
from pathlib import Path

from bouncelight.objects.perceptron import FITTED
from training.picker.examples import kept_example
from training.picker.fitting import fit

SCENES = 150


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="keeps what was drawn; empty it if that changes")
    parser.add_argument("--scenes", type=int, default=SCENES)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    examples = [kept_example(arguments.folder, seed) for seed in range(arguments.scenes)]
    stored = {
        kind: [
            [part.astype(float).round(4).tolist() for part in (model.hidden, model.output)]
            for model in fit(examples, with_features=kind == "features")
        ]
        for kind in ("features", "colour")
    }
    FITTED.write_text(json.dumps(stored).replace("]], ", "]],\n").replace("], [", "],\n[") + "\n")


if __name__ == "__main__":
    main()
