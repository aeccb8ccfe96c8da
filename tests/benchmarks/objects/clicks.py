"""How well one click finds an object, over many clicks on every labelled object of some pictures.

python -m tests.benchmarks.objects.clicks DATA
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from bouncelight.footage import open_footage
from bouncelight.objects import perceptron
from bouncelight.objects.cues import Graph
from training.picker.examples import example_of
from training.picker.scenes import OTHER, UNKNOWN, Scene

LABELLED_SIZE = 680, 440


def labelled(data):
    """`data` holds the pictures, which are not the project's to give out."""
    text = Path(__file__).with_name("labels.txt").read_text()
    for block in text.split("\n= ")[1:]:
        name, *lines = block.strip().splitlines()
        path, _, number = name.partition("@")
        with open_footage(data / path) as footage:
            image = footage.read(int(number or footage.frames[0])).rgb
        numbers, objects = {"-": OTHER, "?": UNKNOWN}, np.zeros(LABELLED_SIZE[::-1], np.int32)
        for line in lines:
            what, *shape = line.split()
            number = numbers.setdefault(what, len(numbers) - 1)
            points = [tuple(map(int, word.split(","))) for word in shape if "," in word]
            if shape[0] == "*":
                objects[:] = number
            elif shape[0] == "e":
                cv2.ellipse(objects, *points, 0, 0, 360, number, -1)
            else:
                cv2.fillPoly(objects, [np.int32(points)], number)
        yield Scene(image, cv2.resize(objects, image.shape[1::-1], interpolation=cv2.INTER_NEAREST))


def overlaps(examples, models, with_features):
    """Each click's intersection over union, in superpixels."""
    random = np.random.default_rng(2)
    for each in examples:
        graph = Graph(each.likeness(with_features=with_features), models[0])
        for seed in each.clicks(random):
            same, known = each.objects == each.objects[seed], each.objects != UNKNOWN
            found = graph.log_odds(seed, models[1:])[-1] > 0
            yield (found & same).sum() / ((found & known) | same).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    examples = list(map(example_of, labelled(parser.parse_args().data)))
    for with_features in (True, False):
        models = perceptron.fitted(with_features=with_features)
        scores = np.array(list(overlaps(examples, models, with_features)))
        print(
            f"{'With' if with_features else 'Without'} features: {len(scores)} clicks, "
            f"mean IoU {scores.mean():.2f}, {(scores > 0.9).mean():.0%} over 0.9"
        )


if __name__ == "__main__":
    main()
