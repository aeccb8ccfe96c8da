"""Expressions evaluated over a frame, in one compiled pass."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.cpu.binding import Call, bind, is_usable
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.routine import Routine, Step, as_kernel
from bouncelight.edits.expressions import ONE, ZERO, Expr, in_order, substituted
from bouncelight.errors import InputError
from bouncelight.model.layers import Layers
from bouncelight.stages import LIGHT_COLOR, NO_LIGHT, WHOLE_LIGHT, Editable, Needs, SolvedFrame
from bouncelight.upsample.finishing import Consumer

Source: TypeAlias = Callable[[Layers], Floats]
"""Gives an image as (3, H, W) or (H, W)."""


class Images(NamedTuple):
    """What an expression may read, and which of that is a frame's light and its mattes."""

    sources: Mapping[Expr, Source]
    transport: Sequence[Expr]
    mattes: Sequence[Expr]


class _Plan(NamedTuple):
    """Expressions as steps on single numbers. Constants are apart, so that code can be reused."""

    images: list[Expr]
    constants: Floats
    routine: Routine


def evaluate(
    outputs: Sequence[Expr],
    images: Images,
    layers: Editable,
    *,
    as_picture: bool = False,
    is_edit: bool = False,
) -> list[Floats]:
    """Each output as (H, W) if it is one number a pixel, or else as (3, H, W).

    `as_picture` gives (H, W, 3) instead. `is_edit` is for a plate and its alpha, which need less
    than other passes: only ratios of light, and the surface only under the mattes that they read.
    """
    plan = _plan(tuple(outputs))
    read = [count for count, matte in enumerate(images.mattes, 1) if matte in plan.images]
    reads_light = any(image in plan.images for image in images.transport)
    light = (LIGHT_COLOR if is_edit else WHOLE_LIGHT) if reads_light else NO_LIGHT
    needs = Needs(max(read, default=0) if is_edit else len(images.mattes), light)
    work = partial(_evaluate, tuple(outputs), images, as_picture, needs)
    return layers.computed(work) if isinstance(layers, SolvedFrame) else work(layers)


def _evaluate(
    outputs: tuple[Expr, ...], images: Images, as_picture: bool, needs: Needs, layers: Editable
) -> list[Floats]:
    plan, size = _plan(outputs), layers.size
    color = (*size, 3) if as_picture else (3, *size)
    shapes = [color if output.is_rgb else size for output in outputs]
    if isinstance(layers, SolvedFrame) and is_on_gpu(layers.proxy.image):
        return _on_gpu(plan, images, layers.finished(needs), shapes, as_picture)

    results = [empty(*shape) for shape in shapes]
    held = []  # until the compiled code has run

    def call(plan: _Plan, planes: Layers, tile: Floats | None = None) -> Call:
        inputs = [_usable(images.sources[i](planes), i.is_rgb, planes, tile) for i in plan.images]
        held.append(inputs)
        return bind(plan.routine, [*inputs, *_planar(results, as_picture)], plan.constants, tile)

    if not isinstance(layers, SolvedFrame):
        call(plan, layers).over(*size)
        return results

    # Most of a green-screen frame is bare screen, where most of an edit's terms vanish.
    has_screen = layers.palette.backing is not None
    bare = _plan_on_screen(outputs, tuple(images.mattes)) if has_screen else plan
    needs_light = any(image in bare.images for image in images.transport)

    def consumer(planes: Layers, tile: Floats) -> Consumer:
        reads_tile = any(np.may_share_memory(images.sources[i](planes), tile) for i in bare.images)
        return Consumer(call(plan, planes, tile), call(bare, planes, tile), reads_tile, needs_light)

    layers.finish(consumer, needs)
    return results


def _on_gpu(
    plan: _Plan, images: Images, layers: Layers, shapes: Sequence[tuple[int, ...]], as_picture: bool
) -> list[Floats]:
    """The outputs share one array, so that they are one download."""
    gpu, ends = device_of(layers.plate_planes), list(accumulate(map(math.prod, shapes), initial=0))

    def parts(joined: Floats) -> list[Floats]:
        return [joined[a:b].reshape(s) for (a, b), s in zip(pairwise(ends), shapes, strict=True)]

    inputs = [images.sources[image](layers) for image in plan.images]
    results = empty(ends[-1], like=layers.plate_planes)
    arrays = [each if is_on_gpu(each) else gpu.upload(each) for each in inputs]
    arrays += _planar(parts(results), as_picture)
    kernel = as_kernel(plan.routine, tuple(array.ndim for array in arrays))
    gpu.run(kernel, range(layers.size[0]), gpu.constant(plan.constants), *arrays)
    return parts(gpu.download(results))


def _planar(results: Sequence[Floats], as_picture: bool) -> list[Floats]:
    return [r.transpose(2, 0, 1) if as_picture and r.ndim == 3 else r for r in results]


@lru_cache(maxsize=16)
def _plan_on_screen(outputs: tuple[Expr, ...], mattes: tuple[Expr, ...]) -> _Plan:
    known = {matte: ZERO if index else ONE for index, matte in enumerate(mattes)}
    return _plan(substituted(outputs, known))


@lru_cache(maxsize=16)
def _plan(outputs: tuple[Expr, ...]) -> _Plan:
    images: list[Expr] = []
    constants: list[float] = []
    steps: list[Step] = []
    channels: dict[Expr, tuple[int, ...]] = {}

    def added(step: Step) -> int:
        steps.append(step)
        return len(steps) - 1

    for value in in_order(outputs):
        count, arguments = 3 if value.is_rgb else 1, [channels[arg] for arg in value.args]
        if value.op == "constant":
            channels[value] = tuple(added(("constant", len(constants) + c)) for c in range(count))
            constants += value.values
        elif value.op == "image":
            channels[value] = tuple(added(("image", len(images), c)) for c in range(count))
            images.append(value)
        elif value.op == "channel":
            channels[value] = (arguments[0][value.index],)
        elif value.op == "rgb":
            channels[value] = tuple(argument[0] for argument in arguments)
        else:
            operands = (
                [argument[c % len(argument)] for argument in arguments] for c in range(count)
            )
            channels[value] = tuple(added((value.op, *each)) for each in operands)
    routine = Routine(tuple(steps), tuple(channels[output] for output in outputs))
    return _Plan(images, np.array(constants, np.float32), routine)


def _usable(planes: Floats, is_rgb: bool, layers: Layers, tile: Floats | None) -> Floats:
    """Compiled code checks no bounds, and a caller may build `Layers` from any arrays."""
    is_tile = tile is not None and np.may_share_memory(planes, tile)
    if not is_tile and planes.shape != ((3, *layers.size) if is_rgb else layers.size):
        raise InputError(f"layers of shape {planes.shape} do not fit a plate of {layers.size}")
    return planes if is_usable(planes) else np.array(planes, np.float32, order="C")
