"""Fit the spill network in PyTorch, to the cast that a despill by its estimate would leave."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from bouncelight.arrays import Floats
from bouncelight.edits.formulas import DOMINANT_SHARE
from bouncelight.imaging import chroma
from bouncelight.palette import network
from bouncelight.palette.evidence import MAX_SHARE, features_of
from training.muon import Muon, Tensor
from training.spill.batches import Batch, Batches, one, stacked
from training.spill.dice import Dice
from training.spill.examples import Example

BATCH, WARM_UP, DECAY = 24, 40, 0.1
# A scene's error is taken against its plate's plus this, in CIELAB units, as less is not seen.
UNSEEN = 1.0
# Before a screen, a plate that is left worse costs extra, so an unsure shade is changed less.
HARM_COST, HARMLESS = 1.0, 0.9
DOUBT_COST = 0.03

_LUMA, _TO_CHROMA = torch.tensor(chroma.LUMA), torch.tensor(chroma.FROM_LOG_RGB[:2].T)
_XYZ = torch.tensor([[0.4124, 0.3576, 0.1805], chroma.LUMA.tolist(), [0.0193, 0.1192, 0.9505]])
_TO_XYZ, _TO_AB = (_XYZ / _XYZ.sum(1, True)).T, torch.tensor([[500.0, 0], [-500, 200], [0, -200]])


def fit(
    examples: Sequence[Example],
    checks: Sequence[Example],
    steps: int,
    rate: float,
    start: Mapping[str, Floats] | None = None,
) -> Iterator[dict[str, Floats]]:
    """The weights so far, ten times over. The rate falls linearly to zero."""
    torch.manual_seed(0)
    batches = Batches(examples, Dice(steps))
    weights = _random_weights(batches.draw(BATCH))
    weights |= {name: torch.tensor(array).float() for name, array in (start or {}).items()}
    net = network.Backend(
        {name: tensor.requires_grad_() for name, tensor in weights.items()},
        softmax=lambda x: x.softmax(-1),
        normalised=lambda x: functional.layer_norm(x, x.shape[-1:]),
        softplus=functional.softplus,
    )
    optimiser = Muon(weights.values(), DECAY)
    whole = (e for e in checks if e.is_edited and len(e.weight) == len(checks[0].weight))
    check = stacked([one(e, features_of(e.evidence), np.arange(len(e.weight))) for e in whole])
    left = []
    for step in range(steps):
        loss, share_left = _loss(net, batches.draw(BATCH))
        optimiser.step(loss, rate * min((step + 1) / WARM_UP, 1 - step / steps))
        left.append(float(share_left.median()))
        if (step + 1) % max(steps // 10, 1) == 0 or step + 1 == steps:
            with torch.no_grad():
                loss, share_left = _loss(net, check)
            spread = np.quantile(share_left, (0.5, 0.9, 1)).round(3)
            print(
                f"step {step + 1}, {time.process_time():.0f} s: cast left {np.mean(left):.3f};"
                f" on the check scenes {spread} (median, 90%, worst), loss {loss:.4f}",
                flush=True,
            )
            left.clear()
            yield {name: tensor.detach().numpy().copy() for name, tensor in weights.items()}


def _loss(net: network.Backend, batch: Batch) -> tuple[Tensor, Tensor]:
    """And each example's share of its cast that is left."""
    shades, pairs, anchors, source, plate, truth, weight, is_screen = map(torch.from_numpy, batch)
    depth, doubt = network.run(net, shades, pairs, anchors)
    result = _despilled(plate, source[:, None], MAX_SHARE * -torch.expm1(-depth / MAX_SHARE))
    before, after, wanted = (_ab(color, truth @ _LUMA) for color in (plate, result, truth))

    def size(difference: Tensor) -> Tensor:
        return (difference.square().sum(-1) + 0.04).sqrt()

    cast, error = ((weight * size(color - wanted)).sum(1) for color in (before, after))
    cost = error + is_screen * HARM_COST * (error - HARMLESS * cast).relu()
    miss = ((result.detach() + 0.004).log() - (truth + 0.004).log()) @ _TO_CHROMA
    laplace = miss.norm(dim=-1) / (doubt + 0.003) + (doubt + 0.003).log()
    counted = weight.sqrt() / weight.sqrt().sum(1, True)
    loss = (cost / (cast + UNSEEN)).mean() + DOUBT_COST * (counted * laplace).sum(1).mean()
    return loss, (error / cast).detach()


def _despilled(plate: Tensor, source: Tensor, share: Tensor) -> Tensor:
    """As `edits.formulas.unspilled`, but for its brightness."""
    light = 1 + share[..., None] * (source - 1)
    relit = plate * (light @ _LUMA)[..., None] / light
    low, high = DOMINANT_SHARE
    return relit.lerp(
        (plate @ _LUMA)[..., None], ((share - low) / (high - low)).clip(0, 1)[..., None]
    )


def _ab(color: Tensor, luminance: Tensor) -> Tensor:
    """CIELAB's a* and b*, once the colour has this luminance."""
    xyz = color * (luminance / (color @ _LUMA))[..., None] @ _TO_XYZ
    return torch.where(xyz > 0.008856, xyz.clip(1e-3) ** (1 / 3), 7.787 * xyz + 16 / 116) @ _TO_AB


def _random_weights(batch: Batch) -> dict[str, Tensor]:
    width, weights = network.WIDTH, {}
    shapes = {"embed.in": (batch.shades.shape[-1], 2 * width), "embed.out": (2 * width, width)}
    for n in range(network.BLOCKS):
        shapes |= {f"{n}.heads": (width, 3 * width), f"{n}.merge": (width, width)}
        shapes |= {f"{n}.mix.in": (width, 2 * width), f"{n}.mix.out": (2 * width, width)}
        weights[f"{n}.pairs"] = 0.3 * torch.randn(network.HEADS, batch.pairs.shape[1])
        # The heads start on smooth contacts, on borders, on like colours, and on the whole shot.
        weights[f"{n}.pairs"][[0, 1, 2, 3, 3], [0, 1, 4, 6, 7]] += torch.tensor([2, 2, -2, 1, -1])
    shapes |= {"answer.in": (width, width), "answer.out": (width, 8)}
    for name, shape in shapes.items():
        gain = 0.3 if name.endswith(("merge", "mix.out", "answer.out")) else 1
        weights[f"{name}.weight"] = gain * torch.randn(shape) / math.sqrt(shape[0])
        weights[f"{name}.bias"] = torch.zeros(shape[1])
    weights["answer.out.bias"] += torch.tensor([0.5, 0, 0.5, 0, 0, 0, -2, -3])
    return weights
