"""Base colour refinement by sparse-dense alternation (the paper's equation 14 and section 6.1).

With the layers fixed, the changes db_k minimise a weighted sum of

    |I - R sum_k (b_k + db_k) T_k|^2,   |db_k|^2,   |C(b_k + db_k) - C(b_k)|^2

and the clustering term. C is chromaticity. Both it and the clustering term are linearised.
"""

from dataclasses import replace

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.imaging import chroma
from bouncelight.methods.paper.priors import paper_priors
from bouncelight.model.palette import Palette, as_rgb
from bouncelight.settings import Settings, Weights
from bouncelight.solver.frame_solver import Solution, solve
from bouncelight.solver.priors import WorkingFrame

MAX_ROUNDS = 10
SETTLED = 1e-3
# One round may change a channel by this factor at most, which also keeps it positive.
LARGEST_FACTOR = 1.5


def refine_colors(
    device: Device, settings: Settings, frame: WorkingFrame, palette: Palette
) -> Palette:
    """Solve the layers with the colours fixed, then the colours with the layers fixed, in turn."""
    if not palette.colors:
        return palette
    solution, weights = None, settings.weights
    for _ in range(MAX_ROUNDS):
        solution = solve(
            device, settings, frame.image, paper_priors(frame, palette, weights), solution
        )
        colors = palette.color_table
        change = color_update(frame.image, solution, frame.assignment.membership, weights)
        moved = np.clip(colors + change, colors / LARGEST_FACTOR, colors * LARGEST_FACTOR)
        refined = (replace(b, color=as_rgb(c)) for b, c in zip(palette.colors, moved, strict=True))
        palette = replace(palette, colors=tuple(refined))
        if np.abs(change).max() < SETTLED:
            break
    return palette


def color_update(image: Floats, solution: Solution, membership: Floats, weights: Weights) -> Floats:
    """The dense step: (K, 3) changes from the 3K x 3K normal equations, solved by SVD.

    The base colours are also the clustered reflectance, so the clustering term takes part. With
    the data term alone, the colours grow ever more saturated so as to need less bounce. For that
    reason a colour whose object is not in the frame stays as it is.
    """
    colors = solution.priors.colors[1:].astype(np.float64)
    count = len(colors)
    reflectance = np.exp(solution.log_reflectance, dtype=np.float64)
    error = image - reflectance * chroma.transform(solution.priors.colors.T, solution.transport)
    off_cluster = solution.log_reflectance - solution.priors.clustered
    members = membership.reshape(count, -1).astype(np.float64)
    bounces = solution.transport[1:] * membership.any((1, 2), keepdims=True)

    matrix, pull = np.zeros((count, 3, count, 3)), np.zeros((count, 3))
    for c in range(3):
        for weight, jacobian, residual in (
            (weights.data, (reflectance[c] * bounces).reshape(count, -1), error[c]),
            (weights.clustering, members / colors[:, c, None], off_cluster[c]),
        ):
            # BLAS would round these sums differently for each number of threads.
            matrix[:, c, :, c] += weight * np.einsum("kp,lp->kl", jacobian, jacobian)
            pull[:, c] += weight * np.einsum("kp,p->k", jacobian, residual.ravel())
    for k, color in enumerate(colors):
        length = np.linalg.norm(color)
        turning = (np.eye(3) - np.outer(color, color) / length**2) / length**2
        matrix[k, :, k] += weights.color_change * np.eye(3) + weights.chromaticity_change * turning
    change = np.linalg.lstsq(matrix.reshape(3 * count, -1), pull.ravel())[0]
    return change.reshape(count, 3).astype(np.float32)
