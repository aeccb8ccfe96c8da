"""The keyer's layers in PyTorch, and their sizes."""

import math
from collections.abc import Mapping

import torch
from torch.nn import functional

from bouncelight.arrays import Floats
from bouncelight.matting.screen import context, edges, neighbourhoods
from training.muon import Tensor

COARSE_WIDTHS, CELL_WIDTHS, PIXEL_WIDTHS = (16, 32, 48, 48, 48), (16, 16, 32, 48, 48), (48, 32)
COARSE_OUTPUTS = 16


class TorchLayers:
    """The twin of `matting.network.Network`, over (N, C, H, W) or (N, C)."""

    def __init__(self, start: Mapping[str, Floats] | None = None) -> None:
        torch.manual_seed(0)
        self.tensors: dict[str, Tensor] = {}
        for name, (outputs, inputs) in _shapes().items():
            size = (0.2 if name.endswith("out") else 1) * math.sqrt(1 / inputs)
            self.tensors[f"{name}.weight"] = size * torch.randn(outputs, inputs)
            self.tensors[f"{name}.bias"] = torch.full((outputs,), 0.05)
        for name, tensor in self.tensors.items():
            if start:
                tensor.copy_(torch.from_numpy(start[name]))
            tensor.requires_grad_()

    def dense(self, name: str, planes: Tensor, *, is_linear: bool = False) -> Tensor:
        weight, bias = self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]
        pixels = planes.movedim(1, -1)
        result = functional.linear(pixels.flatten(end_dim=-2), weight, bias)
        return (result if is_linear else result.relu_()).view(*pixels.shape[:-1], -1).movedim(-1, 1)

    def convolve(self, name: str, planes: Tensor) -> Tensor:
        weight, bias = self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]
        return functional.conv2d(planes, weight.view(len(bias), -1, 3, 3), bias, padding=1).relu_()

    def pool(self, planes: Tensor) -> Tensor:
        return functional.avg_pool2d(planes, 2)

    def add_upsampled(self, planes: Tensor, coarse: Tensor) -> Tensor:
        return functional.interpolate(coarse, scale_factor=2, mode="bilinear").add_(planes)

    def concatenate(self, planes: Tensor, more: Tensor) -> Tensor:
        return torch.cat([planes, more], 1)

    def arrays(self) -> dict[str, Floats]:
        return {name: tensor.detach().numpy().copy() for name, tensor in self.tensors.items()}


def _shapes() -> dict[str, tuple[int, int]]:
    """For each layer: its outputs, and its inputs times its taps."""
    first, second = PIXEL_WIDTHS
    return {
        **_u_net("coarse", context.COARSE_FEATURES, COARSE_WIDTHS, 0, COARSE_OUTPUTS),
        **_u_net("cell", context.CELL_FEATURES, CELL_WIDTHS, COARSE_OUTPUTS, context.SLOPES + 4),
        "pixel.first": (first, neighbourhoods.FEATURES),
        "pixel.second": (second, first),
        "pixel.out": (edges.COLOR_OUTPUTS + 4, second),
    }


def _u_net(
    name: str, inputs: int, widths: tuple[int, ...], joined: int, outputs: int
) -> dict[str, tuple[int, int]]:
    top = widths[0]
    shapes = {"stem": (top, inputs), "head": (top, top), "out": (outputs, top)}
    shapes["down1"] = widths[1], 9 * (top + joined)
    for level in range(2, len(widths)):
        shapes[f"down{level}"] = widths[level], 9 * widths[level - 1]
        shapes[f"across{level}"] = widths[level], 9 * widths[level]
        shapes[f"up{level - 1}"] = widths[level - 2], 9 * widths[level - 1]
    return {f"{name}.{layer}": shape for layer, shape in shapes.items()}
