"""Muon (Jordan et al., 2024). PyTorch's own works in bfloat16, which most CPUs emulate."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import torch

Tensor: TypeAlias = Any

MOMENTUM = 0.9


class Muon:
    """Orthogonalised steps for the matrices, and Adam's for all that is smaller."""

    def __init__(self, weights: Iterable[Tensor], decay: float) -> None:
        self._weights, self._decay = list(weights), decay
        matrices = (w for w in self._weights if w.ndim == 2 and min(w.shape) > 8)
        self._momenta = {w: torch.zeros_like(w) for w in matrices}
        others = [w for w in self._weights if w not in self._momenta]
        self._adam = torch.optim.Adam(others, fused=True)

    def step(self, loss: Tensor, rate: float) -> None:
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._weights, 1.0, error_if_nonfinite=True)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        self._adam.zero_grad()
        with torch.no_grad():
            for weight, momentum in self._momenta.items():
                update = weight.grad.lerp(momentum.lerp_(weight.grad, 1 - MOMENTUM), MOMENTUM)
                weight.mul_(1 - rate * self._decay)
                weight.sub_(_orthogonal(update), alpha=0.2 * rate * math.sqrt(max(weight.shape)))
                weight.grad = None


def _orthogonal(matrix: Tensor) -> Tensor:
    """By Newton-Schulz iteration."""
    is_tall = len(matrix) > matrix.shape[1]
    x = (matrix.T if is_tall else matrix) / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if is_tall else x
