"""The edit programs on NumPy arrays, one after another."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from functools import lru_cache, partial
from itertools import count
from operator import attrgetter
from typing import ParamSpec, Self

import numpy as np
from numpy.typing import ArrayLike

from bouncelight.arrays import RGB, Floats
from bouncelight.edits import matte_edge, operands, programs
from bouncelight.edits.evaluation import Images, Source, evaluate
from bouncelight.edits.expressions import ONE, ZERO, Expr, constant, if_finite, image
from bouncelight.edits.operands import as_color, in_range
from bouncelight.edits.passes import Choice, Passes, paints_of, unedited
from bouncelight.edits.selection import AnySelection, ObjectSelection
from bouncelight.edits.target import EVERY_OBJECT, Selected
from bouncelight.errors import InputError
from bouncelight.model.layers import checked
from bouncelight.upsample.solved import Editable

Arguments = ParamSpec("Arguments")

MAX_AMOUNT = 2.0


class Chain:
    """Edits of one frame, such as `Chain(layers).despill().recolor(1, to=red).picture()`.

    Each method takes the arguments of the function of its name, and returns a longer chain.
    Only what is asked for in the end is computed.
    """

    def __init__(self, layers: Editable) -> None:
        self._layers, palette = layers, layers.palette
        self._sources: dict[Expr, Source] = {}  # shared with every chain that grows from this one
        self._count = count()
        self._plate = self._input(attrgetter("plate_planes"), is_rgb=True)
        self._keeps_faults = True
        transport = self._each_plane("transport", 1 + len(palette.colors))
        mattes = self._each_plane("mattes", len(palette.colors))
        self._images = Images(self._sources, transport, mattes)
        self.passes = _remembered(unedited)(
            if_finite(self._plate, self._plate, ZERO),
            self._input(attrgetter("surface"), is_rgb=True),
            constant(*palette.white),
            tuple((constant(*color), constant(own)) for color, own in paints_of(palette)),
            tuple(plane * (1 / palette.exposure) for plane in transport),
            tuple(mattes),
        )

    def despill(
        self,
        colors: int | Sequence[int] | None = None,
        *,
        screen: bool = False,
        amount: float = 1.0,
        luminance: float = 1.0,
        respill: ArrayLike | None = None,
        protect: Sequence[RGB] = (),
        protect_range: float = 0.15,
        selection: AnySelection | None = None,
        mask: ArrayLike | None = None,
    ) -> Self:
        if respill is not None and np.ndim(respill) == 3:
            tint = self._image(operands.as_ambience(respill, self._layers.size))
        else:
            tint = ZERO if respill is None else as_color(respill, "the respill colour")
        edited = _remembered(programs.despill)(
            self.passes,
            self._choice(colors, selection),
            selected=self._selected(selection),
            screen=constant(screen),
            amount=in_range(amount, 0, MAX_AMOUNT, "amount"),
            restore=in_range(luminance, 0, 1, "luminance"),
            respill=tint,
            protect=tuple((ONE, as_color(color, "a protected colour")) for color in protect),
            protect_range=in_range(protect_range if protect else 1, 1e-3, 1, "the protected range"),
            mask=self._mask(mask, "mask"),
        )
        return self._then(edited)

    def recolor(
        self,
        color: int | None = None,
        *,
        to: RGB | None = None,
        gain: RGB | None = None,
        texture: ArrayLike | None = None,
        selection: AnySelection | None = None,
        amount: float = 1.0,
        mask: ArrayLike | None = None,
    ) -> Self:
        if sum(option is not None for option in (to, gain, texture)) != 1:
            raise InputError("give exactly one of a new colour, a gain and a texture")
        if color is None and not isinstance(selection, ObjectSelection):
            raise InputError("give a base colour to recolour, or the selection of an object")
        chosen, selected = self._choice(color, selection), self._selected(selection)
        if texture is not None:
            paint = self._image(np.maximum(operands.as_picture(texture, self._layers.size), 0))
            mean_paint = self._mean(paint, programs.paint_weight(self.passes, chosen, selected))
        elif gain is not None:
            paint = mean_paint = as_color(gain, "the gain")
        else:
            paint = mean_paint = as_color(to, "the new colour")
        edited = _remembered(programs.recolor)(
            self.passes,
            chosen,
            paint=paint,
            mean_paint=mean_paint,
            is_gain=constant(gain is not None),
            selected=selected,
            amount=in_range(amount, 0, 1, "amount"),
            mask=self._mask(mask, "mask"),
        )
        return self._then(edited)

    def key(
        self,
        colors: int | Sequence[int] | None = None,
        *,
        black: float = 0.0,
        white: float = 1.0,
        garbage: ArrayLike | None = None,
        holdout: ArrayLike | None = None,
        background: ArrayLike | None = None,
        relight: float = 1.0,
        despill: float = 1.0,
        shrink: float = 0.0,
        soften: float = 0.0,
        shadow: float = 0.0,
    ) -> Self:
        if not 0 <= black < white <= 1:
            raise InputError(
                f"the clips must have 0 <= black < white <= 1, not {black:g} and {white:g}"
            )
        strength = in_range(relight, 0, 1, "relight")
        edge = partial(
            self._edge,
            shrink=in_range(shrink, -matte_edge.MAX_PIXELS, matte_edge.MAX_PIXELS, "shrink"),
            soften=in_range(soften, 0, matte_edge.MAX_PIXELS, "soften"),
        )
        behind = ambience = ZERO
        if background is not None:
            behind = self._image(operands.as_picture(background, self._layers.size))
            ambience = self._image(operands.as_ambience(background, self._layers.size))
        is_reshaped = bool(shrink or soften)  # which makes this frame's matte part of the program
        edited = (programs.key if is_reshaped else _remembered(programs.key))(
            self.passes,
            self._choice(colors),
            black=constant(black),
            white=constant(white),
            garbage=self._mask(garbage, "garbage mask", ZERO),
            holdout=self._mask(holdout, "holdout mask", ZERO),
            background=behind,
            ambience=ambience,
            relight=ZERO if background is None else strength,
            despill=in_range(despill, 0, MAX_AMOUNT, "despill"),
            shadow=in_range(shadow, 0, 1, "shadow"),
            edge=edge if is_reshaped else _unchanged,
            mask=ONE,
        )
        keyed = self._then(edited)
        keyed._keeps_faults = False  # a NaN that was keyed out must not come back
        return keyed

    def rebuild(
        self,
        *,
        reflectance: RGB = (1.0, 1.0, 1.0),
        direct: RGB = (1.0, 1.0, 1.0),
        bounce: RGB = (1.0, 1.0, 1.0),
        bounces: Mapping[int, RGB] | None = None,
        selection: AnySelection | None = None,
        mask: ArrayLike | None = None,
    ) -> Self:
        gains = [ONE for _ in self.passes.bounce_sources]
        for color, gain in (bounces or {}).items():
            gains[checked(self._layers.palette, color)] = as_color(gain, "a bounce's gain")
        edited = programs.rebuild(
            self.passes,
            reflectance=as_color(reflectance, "the reflectance's gain"),
            direct=as_color(direct, "the direct light's gain"),
            bounce=as_color(bounce, "the bounce's gain"),
            bounces=gains,
            selected=self._selected(selection),
            mask=self._mask(mask, "mask"),
        )
        return self._then(edited)

    def picture(self) -> Floats:
        """(H, W, 3). NaN and Inf stay as and where they are in the plate."""
        edited = self.passes.plate
        if self._keeps_faults:
            edited = if_finite(self._plate, edited, self._plate)
        return evaluate([edited], self._images, self._layers, as_picture=True)[0]

    def picture_and_alpha(self) -> tuple[Floats, Floats]:
        """(H, W, 3) and (H, W), of a chain that has a key."""
        both = self.passes.plate, self.passes.alpha
        rgb, alpha = evaluate(both, self._images, self._layers, as_picture=True)
        return rgb, alpha

    def spill_matte(
        self, colors: int | Sequence[int] | None = None, *, selection: AnySelection | None = None
    ) -> Floats:
        chosen, selected = self._choice(colors, selection), self._selected(selection)
        return self.planes(programs.spill_matte(self.passes, chosen, selected))[0]

    def planes(self, *values: Expr) -> list[Floats]:
        """Any of `passes`, each as (3, H, W), or as (H, W) if it is one number a pixel."""
        return evaluate(values, self._images, self._layers)

    def _then(self, passes: Passes) -> Self:
        longer = copy(self)
        longer.passes = passes
        return longer

    def _image(self, planes: Floats) -> Expr:
        return self._input(lambda _: planes, is_rgb=planes.ndim == 3)

    def _input(self, source: Source, *, is_rgb: bool = False) -> Expr:
        """Names go by order, so that the same edit of the next frame is the same expression."""
        value = image(f"input{next(self._count)}", is_rgb=is_rgb)
        self._sources[value] = source
        return value

    def _each_plane(self, field: str, planes: int) -> list[Expr]:
        def plane(index: int) -> Expr:
            return self._input(lambda layers: getattr(layers, field)[index])

        return list(map(plane, range(planes)))

    def _mask(self, mask: ArrayLike | None, name: str, otherwise: Expr = ONE) -> Expr:
        if mask is None:
            return otherwise
        return self._image(operands.as_mask(mask, self._layers.size, name))

    def _choice(
        self, colors: int | Sequence[int] | None, selection: AnySelection | None = None
    ) -> Choice:
        if isinstance(selection, ObjectSelection):  # which knows its own base colour
            return self._weights([])
        return self._weights(operands.chosen_colors(self._layers.palette, colors))

    def _weights(self, chosen: Sequence[int]) -> Choice:
        return tuple(constant(index in chosen) for index in range(len(self.passes.bounce_sources)))

    def _selected(self, selection: AnySelection | None) -> Selected:
        if selection is None:
            return EVERY_OBJECT
        if not isinstance(selection, ObjectSelection):
            objects, share = (self._mask(plane, "selection") for plane in selection)
            return Selected(objects, share)
        index = selection.base_color
        return Selected(
            self._mask(selection.matte, "selection"),
            self._mask(selection.bounce, "selection"),
            self._image(operands.as_plane(selection.body, self._layers.size, "selection")),
            as_color(selection.color, "the selection's colour"),
            self._weights([] if index is None else [checked(self._layers.palette, index)]),
        )

    def _edge(self, matte: Expr, shrink: Expr, soften: Expr) -> Expr:
        [plane] = self.planes(matte)
        return self._image(matte_edge.reshaped(plane, *shrink.values, *soften.values))

    def _mean(self, value: Expr, weight: Expr) -> Expr:
        weighted, weights = self.planes(value * weight, weight)
        return constant(*weighted.sum((1, 2)) / weights.sum())


def _remembered(program: Callable[Arguments, Passes]) -> Callable[Arguments, Passes]:
    """Every frame of a job builds the same expressions, which takes milliseconds under the lock."""
    return partial(_built, program)


@lru_cache(maxsize=16)
def _built(program: Callable[..., Passes], *arguments: Hashable, **named: Hashable) -> Passes:
    return program(*arguments, **named)


def _unchanged(matte: Expr) -> Expr:
    return matte
