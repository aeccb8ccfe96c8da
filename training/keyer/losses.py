"""The keyer's error on a batch of examples, by way of the engine's own steps.

The gradient reaches each network through the next one's inputs, but not through the fills.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from bouncelight.arrays import Floats, Ints
from bouncelight.matting.screen import context, edges, neighbourhoods
from bouncelight.matting.screen.architecture import cell_network, coarse_network, pixel_network
from bouncelight.matting.screen.matte import mixed_cells
from training.keyer.examples import CPU, Example
from training.keyer.layers import TorchLayers
from training.muon import Tensor

# Of each example, about so many pixels are judged, and it counts in full if it has as many.
PIXELS = 1100
# A composite is judged over a dark and a light background.
BACKGROUNDS = 0.025, 0.55
# Each example's error counts by its root, above this, so that easy plates are made exact too.
FLOOR = 0.01
# The weight of the change in alpha's error between two frames. Their pixels are taken in tiles of
# so many cells square, so that most are judged in both.
CHATTER, TILE = 2.2, 3

_XYZ = torch.tensor([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_TO_XYZ = _XYZ / _XYZ.sum(1, True)
_TO_LAB = torch.tensor([[0, 116.0, 0], [500, -500, 0], [0, 200, -200]])


class _Sample(NamedTuple):
    """Some mixed cells' pixels."""

    planes: Tensor
    """Their description."""
    told: Tensor
    """What the cell network tells the pixel network there."""
    truth: Tensor
    places: Ints
    """A number for each that is the same in the next frame."""


def losses(layers: TorchLayers, batch: Sequence[Example], rng: np.random.Generator) -> Tensor:
    """Coarse classes; the cells' classes and alpha; the pixels' alpha, composite and chatter."""
    coarse = coarse_network(layers, _stacked([context.coarse_features(e.view) for e in batch]))
    features = list(map(context.cell_features, (e.view for e in batch), _arrays(coarse)))
    outputs = cell_network(layers, _stacked(features), coarse).contiguous()

    truth = torch.from_numpy(np.stack([example.classes for example in batch]))
    blocks = functional.avg_pool2d(truth, 2)
    blocks[:, 1:] = blocks[:, 1:] > 0.999
    offset, logits, hidden, slopes = outputs.split([1, 3, context.SLOPES - context.HIDDEN, 4], 1)
    alphas = torch.from_numpy(np.stack([each[context.ALPHAS] for each in features]))
    alpha: Tensor = context.cell_alpha(offset[:, 0], slopes.unbind(1), alphas.unbind(1))
    weight = 4.5 - 2.5 * truth[:, 1] - truth[:, 2]  # a hole looks worse than a speck
    cell_error = (weight * _clipped_error(alpha, truth[:, 0])).mean((1, 2))

    local = map(context.decoded, _arrays(outputs), features)
    told = torch.cat([alpha.clamp(0, 1)[:, None], logits.detach().sigmoid(), hidden], 1)
    order = rng.random(batch[0].classes.shape[1:])
    if in_pairs := batch[-1].step is not None:
        order = order.repeat(TILE, 0).repeat(TILE, 1)
    sampled = [_sampled(*each, order) for each in zip(batch, local, told.unbind(), strict=True)]
    return torch.stack(
        [
            0.5 * functional.binary_cross_entropy_with_logits(coarse[:, :4], blocks),
            1.5 * functional.binary_cross_entropy_with_logits(logits, truth[:, 1:]),
            0.5 * cell_error.mean() + 0.3 * (cell_error + FLOOR).sqrt().mean(),
            *_pixel_losses(layers, sampled, in_pairs),
        ]
    )


def _stacked(features: Sequence[Floats]) -> Tensor:
    pixels = torch.stack([torch.from_numpy(planes).movedim(0, -1) for planes in features])
    return pixels.movedim(-1, 1)


def _arrays(outputs: Tensor) -> list[Floats]:
    return list(outputs.detach().numpy().copy())


def _sampled(example: Example, classes: Floats, told: Tensor, order: Floats) -> _Sample:
    """The mixed cells that come first in `order`, which has a random number for each cell."""
    local, factor = context.with_colors(example.view, classes), example.view.factor
    mixed = np.argwhere(mixed_cells(local))
    mixed = mixed if len(mixed) else np.zeros((1, 2), int)
    mixed = mixed[order[*mixed.T].argsort(kind="stable")]
    cells = np.ascontiguousarray(mixed[: PIXELS // factor**2].T, np.int32)
    planes = neighbourhoods.describe(CPU, example.proxy, local, cells)
    rows, columns = (each.ravel() for each in neighbourhoods.pixels_of(cells, factor))
    places = (2 * np.column_stack([columns, rows]) + 1) / len(example.proxy.image) - 1
    grid = torch.from_numpy(places).float()[None, None]
    told = functional.grid_sample(told[None], grid, padding_mode="border", align_corners=False)
    truth = torch.from_numpy(example.truth[:, rows, columns])
    down, across = example.step or (0, 0)
    numbers = (rows - down) * (len(example.proxy.image) + 1) + columns - across
    return _Sample(torch.from_numpy(planes).flatten(1), told[0, :, 0], truth, numbers)


def _pixel_losses(layers: TorchLayers, sampled: Sequence[_Sample], in_pairs: bool) -> list[Tensor]:
    """The twin of `edges.unmix`."""
    planes, told, truth = (torch.cat([each[n] for each in sampled], 1) for n in range(3))
    features = torch.cat([planes[: neighbourhoods.CONTEXT], told])
    outputs = pixel_network(layers, features.T).T.contiguous()
    offset, weights, color_weights = outputs.split([1, len(edges.TERMS), 4])
    correction = offset[0] + (weights * features[edges.TERMS]).sum(0)
    unclipped = told[context.ALPHA] + edges.ALPHA_GAIN * correction
    alpha = unclipped.clamp(0, 1)
    firsts = neighbourhoods.PIXEL, neighbourhoods.SCREEN, neighbourhoods.FOREGROUND
    pixel, screen, nearby = (planes[first : first + 3] for first in firsts)
    front = torch.stack(edges.foreground(alpha, pixel, screen, nearby, color_weights.unbind()))
    front = front.relu() * (alpha / edges.FAINT).clamp(max=1)

    difference = _composite_lab(front, alpha) - _composite_lab(truth[1:], truth[0])
    composite = (difference.square().sum(1) + 0.1).sqrt().mean(0) / 100
    counts = [len(each.places) for each in sampled]
    shares = torch.tensor(counts) / (PIXELS * len(counts))
    means = (
        torch.stack([errors.mean() for errors in term.split(counts)])
        for term in (_clipped_error(unclipped, truth[0]), composite)
    )
    terms = [(shares * (mean + FLOOR).sqrt()).sum() for mean in means]
    frames = zip((alpha - truth[0]).split(counts), (each.places for each in sampled), strict=True)
    pairs = list(pairwise(frames))[::2] if in_pairs else []
    chatter = sum((_chatter(*before, *after) for before, after in pairs), torch.zeros(()))
    return [*terms, 2 * CHATTER * chatter / len(counts)]


def _chatter(errors: Tensor, places: Ints, next_errors: Tensor, next_places: Ints) -> Tensor:
    _, here, there = np.intersect1d(places, next_places, assume_unique=True, return_indices=True)
    change = (errors[here] - next_errors[there]).abs().sum() / max(len(here), 1)
    return len(here) / PIXELS * (change + FLOOR).sqrt()


def _composite_lab(front: Tensor, alpha: Tensor) -> Tensor:
    """(backgrounds, 3, N). The offset stands in for CIELAB's linear toe."""
    composites = front + (1 - alpha) * torch.tensor(BACKGROUNDS)[:, None, None]
    return _TO_LAB @ ((_TO_XYZ @ composites + 0.005).log() / 3).exp()


def _clipped_error(alpha: Tensor, truth: Tensor) -> Tensor:
    """|alpha - truth|, but nothing for going beyond a truth of 0 or 1, as alpha is then clipped."""
    return (alpha - truth).relu() * (truth < 0.999) + (truth - alpha).relu() * (truth > 0.001)
