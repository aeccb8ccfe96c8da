"""The paper's priors (sections 5.1 and 5.2), with the same weights at every pixel but one.

Monochromaticity has the soft colour-Retinex weight (equation 10) of the steepest step dC in
chromaticity to a neighbour:

    w = 1 - exp(-50 dC)
"""

import numpy as np

from bouncelight.imaging import chroma, filters
from bouncelight.methods.paper.palette import chromaticity
from bouncelight.model.palette import Palette
from bouncelight.settings import Weights
from bouncelight.solver import problem
from bouncelight.solver.priors import Priors, WorkingFrame

RETINEX_SHARPNESS = 50.0
# The paper leaves this open: pixels closer than this in chromaticity are one material.
SAME_CHROMATICITY = 0.05


def paper_priors(frame: WorkingFrame, palette: Palette, weights: Weights) -> Priors:
    size = filters.size_of(frame.image)
    chromaticities = np.ascontiguousarray(chromaticity(frame.image, axis=0), np.float32)
    soft_retinex = 1 - np.exp(-RETINEX_SHARPNESS * filters.steepest_step(chromaticities))

    planes = np.zeros((problem.WEIGHT_COUNT, *size), np.float32)
    planes[problem.DATA : problem.DATA + 3] = weights.data
    planes[[problem.CLUSTER_CHROMA, problem.CLUSTER_BRIGHTNESS]] = weights.clustering
    planes[problem.REFLECTANCE_SPARSITY] = weights.reflectance_sparsity
    planes[problem.MONOCHROME] = weights.monochrome * soft_retinex

    layers = (1 + len(palette.colors), *size)
    sparsity = np.full(layers, weights.bounce_sparsity, np.float32)
    sparsity[0] = 0
    return Priors(
        colors=palette.light_table,
        weights=planes,
        clustered=chroma.transform(np.log(palette.color_table).T, frame.assignment.membership),
        sparsity=sparsity,
        expected=np.zeros(layers, np.float32),
        smoothness=np.full(layers, weights.smoothness, np.float32),
        features=chromaticities / np.float32(SAME_CHROMATICITY),
    )
