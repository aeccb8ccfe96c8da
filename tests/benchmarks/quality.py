"""Print docs/quality.md's tables of the shots that `truth.render` made.

python -m tests.benchmarks.quality FOLDER... [--mit FOLDER]
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

import bouncelight as bl
from tests.benchmarks import measures
from tests.benchmarks.truth.shots import TrueShot

PAPER = bl.Settings(method="paper")


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|", flush=True)
    print()


def despill_row(shot, edit, ours, paper):
    known = shot.solve(known=shot.known_colors())
    results = [edit.measure(edit.apply(solved)) for solved in (paper, ours, known)]
    shares = edit.formulas["average"], max(edit.formulas.values()), *(r.bounce for r in results)
    ratios = (edit.against_best_formula(result) for result in results[1:])
    return [
        shot.name,
        *(f"{share:.0%}" for share in shares),
        " / ".join(f"{ratio:.2f}" for ratio in ratios),
        f"{results[1].edges:.0%}",
        f"{edit.alpha_error(ours):.4f}",
    ]


def edit_row(shot, edit, ours, paper):
    before, now = (edit.measure(edit.apply(solved)) for solved in (paper, ours))
    on_object = ["", ""] if edit.is_despill else [f"{now.edges:.0%}", f"{now.object:.0%}"]
    return [shot.name, edit.name, f"{before.bounce:.0%}", f"{now.bounce:.0%}", *on_object]


def compare(shots):
    despills, edits, layers = [], [], []
    for shot in shots:
        ours, paper = shot.solve(), shot.solve(method="paper")
        layers.append([shot.layer_error(paper), shot.layer_error(ours)])
        for edit in shot.edits.values():
            rows, row = (despills, despill_row) if edit.has_formulas else (edits, edit_row)
            rows.append(row(shot, edit, ours, paper))
    formulas = ["Common formula", "Best formula"]
    methods = ["Paper", "Bouncelight", "With `--known`"]
    print_table(["Shot", *formulas, *methods, "Error ratio", "Edges", "Alpha error"], despills)
    print_table(["Shot", "Edit", "Paper", "Bouncelight", "Edges", "Object"], edits)
    print("Mean LMSE: paper {:.4f}, Bouncelight {:.4f}\n".format(*np.mean(layers, 0)))


def score_mit(folder):
    """The MIT Intrinsic Images set: a folder for each object, of 16-bit linear PNGs."""
    errors = []
    for item in sorted(folder.iterdir()):
        image, reflectance, shading, mask = (
            cv2.imread(str(item / f"{name}.png"), cv2.IMREAD_ANYDEPTH | cv2.IMREAD_COLOR)[..., ::-1]
            / np.float32(65535)
            for name in ("diffuse", "reflectance", "shading", "mask")
        )
        solved = (bl.decompose_image(image, settings, device="cpu") for settings in (PAPER, None))
        errors.append(
            [measures.layer_error(s, reflectance, shading, mask[..., 0] > 0) for s in solved]
        )
    print("MIT LMSE: paper {:.4f}, Bouncelight {:.4f}".format(*np.mean(errors, 0)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--mit", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    records = (path for folder in arguments.folders for path in sorted(folder.glob("*/shot.json")))
    shots = [TrueShot(record.parent) for record in records]
    compare(shots)
    if arguments.mit:
        score_mit(arguments.mit)


if __name__ == "__main__":
    main()
