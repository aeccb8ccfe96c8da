"""Draw what the window shows of a frame, and no more."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import cv2
import numpy as np

from bouncelight import InputError, Layers
from bouncelight.nodes.edit import Edit
from bouncelight.sdk.engine import Size, chroma, to_image, to_planes
from bouncelight.sdk.jobs import Tile, tiles_of
from bouncelight.sdk.model import Floats
from bouncelight.stack.inputs import Inputs
from bouncelight.stack.shapes import Points
from bouncelight_ui.viewer.media.display import RAW, SRGB, Screen, shrunk, to_screen
from bouncelight_ui.viewer.media.layout import Box, Viewport, grid
from bouncelight_ui.viewer.media.preview import RESULT, VIEWS, Preview, Setup
from bouncelight_ui.viewer.media.take import Shown, Take

PLATE = "plate"
LAYERS = *VIEWS, PLATE, "reflectance", "direct", "indirect"
"""After these come bounce01, matte01 and so on."""

# While a base colour is lit up: what is left of the rest, and how bright its bounce is made.
_DIMMED, _BOUNCE_LEVEL, _MAX_BOOST = 0.06, 0.4, 12.0

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Look:
    layer: str = RESULT
    display: str = SRGB
    stops: float = 0.0
    has_wipe: bool = False
    is_grid: bool = False
    lit: int | None = None
    """The base colour to light up."""


class Cell(NamedTuple):
    layer: str
    remark: str
    place: Box
    screen: Screen


@dataclass(eq=False)
class Values:
    """The whole of a layer, for the readout.

    The next edit of the same frame empties it, and so gets memory that is still in the cache.
    """

    planes: Floats | None = field(default=None, repr=False)
    """(1 or 3, H, W)."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came of the stack on a frame."""

    setup: Setup = field(default_factory=Setup)
    faults: Mapping[int, InputError] = field(default_factory=dict)
    """Why each edit that was passed over was."""
    edit: Edit | None = None
    """The current one, as it was applied."""
    outlines: tuple[Points, ...] = ()
    """Of its object."""


@dataclass(frozen=True, eq=False)
class Painting:
    number: int
    shown: Shown | None
    """None if it is replayed from the flipbook."""
    crop: Box
    outcome: Outcome
    layer: str = PLATE
    values: Values = field(default_factory=Values)
    screen: Screen | None = field(default=None, repr=False)
    before: Screen | None = field(default=None, repr=False)
    """The plate, for a wipe."""
    cells: tuple[Cell, ...] = ()


class Painter:
    """It keeps the last of each thing that it makes, so a pan works out no edit."""

    def __init__(self, take: Take) -> None:
        self._inputs = Inputs(take.attach, take.size)
        self._aspect = take.pixel_aspect * take.size[1] / take.size[0]
        self._kept: dict[str, tuple[Any, Any]] = {}
        self._values = Values()
        self._subject: tuple[Shown, str, Preview | None] | None = None

    def paint(self, shown: Shown, setup: Setup, look: Look, view: Viewport) -> Painting:
        preview, outcome = self._keep(
            "preview", (shown, setup), lambda: self._preview(shown, setup)
        )
        painting = partial(Painting, shown.frame.number, shown, view.crop, outcome)
        if shown.layers and look.is_grid:
            return painting(cells=tuple(self._cells(shown, preview, look, view)))
        layer = look.layer if shown.layers else PLATE
        planes, values = self._planes(shown, layer, preview), self._values
        if shown.layers and look.lit is not None and look.lit < len(shown.layers.mattes):
            lit = _lit_up(_reduced(shown.layers, view.crop, view.size), look.lit)
            return painting(layer, values, to_screen(lit, *_toning(look)))

        def on_screen(planes: Floats) -> Screen:
            toning = (RAW, look.stops) if len(planes) == 1 else _toning(look)
            return to_screen(_cut(planes, view.crop, view.size), *toning)

        before = None
        if look.has_wipe:
            key = shown, view, _toning(look)
            before = self._keep("before", key, lambda: on_screen(_layer_of(shown, PLATE)))
        return painting(layer, values, on_screen(planes), before)

    def _preview(self, shown: Shown, setup: Setup) -> tuple[Preview | None, Outcome]:
        if shown.layers is None:
            return None, Outcome(setup)
        preview = Preview(shown.frame, shown.layers, setup, self._inputs)
        selection = preview.selection
        # The planes are kept with their outlines, so that no others can take their id.
        _, outlines = self._keep(
            "outlines", id(selection), lambda: (selection, _outlines(selection))
        )
        return preview, Outcome(setup, preview.faults, preview.edit, outlines)

    def _planes(self, shown: Shown, layer: str, preview: Preview | None) -> Floats:
        preview = preview if layer in VIEWS else None
        if (shown, layer, preview) == self._subject and self._values.planes is not None:
            return self._values.planes
        if self._subject and self._subject[0] is shown:
            self._values.planes = None
        planes = preview.planes(layer) if preview else _layer_of(shown, layer)
        self._values, self._subject = Values(planes), (shown, layer, preview)
        return planes

    def _cells(
        self, shown: Shown, preview: Preview | None, look: Look, view: Viewport
    ) -> Iterator[Cell]:
        layers = shown.layers
        assert layers
        whole = Box(0, 0, layers.size[1], layers.size[0])
        places = grid(5 + 2 * len(layers.mattes), self._aspect, view.room)
        size = round(places[0].height * view.density), round(places[0].width * view.density)
        result = shrunk(self._planes(shown, RESULT, preview), size) / layers.palette.exposure
        rest = self._keep(
            "tiles", (shown, size), lambda: [*tiles_of(_reduced(layers, whole, size))]
        )
        for tile, place in zip([Tile(RESULT, to_image(result), ""), *rest], places, strict=True):
            toning = (SRGB, 0) if tile.label.startswith("matte") else _toning(look)
            yield Cell(tile.label, tile.remark, place, to_screen(to_planes(tile.image), *toning))

    def _keep(self, name: str, key: object, make: Callable[[], Kept]) -> Kept:
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, make()
        made: Kept = self._kept[name][1]
        return made


def _toning(look: Look) -> tuple[str, float]:
    return look.display, look.stops


def _outlines(selection: Floats | None) -> tuple[Points, ...]:
    if selection is None:
        return ()
    inside = (selection[0] > 0.5).view(np.uint8)
    contours, _ = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return tuple(cv2.approxPolyDP(each, 0.6, True)[:, 0].astype(float) + 0.5 for each in contours)


def _layer_of(shown: Shown, layer: str) -> Floats:
    layers, kind = shown.layers, layer.rstrip("0123456789")
    if layers is None:
        return to_planes(shown.frame.rgb)
    if layer == PLATE:
        return layers.plate_planes
    if kind == layer:
        return to_planes(getattr(layers, layer))
    index = int(layer.removeprefix(kind)) - 1
    return to_planes(layers.bounce(index)) if kind == "bounce" else layers.mattes[index][None]


def _cut(planes: Floats, crop: Box, size: Size) -> Floats:
    left, top, width, height = crop
    return shrunk(planes[:, top : top + height, left : left + width], size)


def _reduced(layers: Layers, crop: Box, size: Size) -> Layers:
    parts = layers.plate_planes, layers.transport, layers.mattes, layers.surface
    return Layers(layers.palette, *(_cut(planes, crop, size) for planes in parts))


def _lit_up(layers: Layers, index: int) -> Floats:
    """Its objects as they are, and the light that they throw made plain, on a dim grey plate."""
    plate, matte = np.nan_to_num(layers.plate_planes, posinf=0, neginf=0), layers.mattes[index]
    grey = chroma.transform(chroma.LUMA[None], plate)
    share = layers.transport[1 + index] / chroma.transform(chroma.LUMA[None], layers.light_planes())
    thrown = layers.light_colors[1 + index][:, None, None] * ((1 - matte) * share * grey)
    peak = float(np.percentile(thrown[:, ::4, ::4].max(0), 99.5)) / layers.palette.exposure
    boost = np.float32(np.clip(_BOUNCE_LEVEL / max(peak, 1e-6), 1, _MAX_BOOST))
    lit: Floats = matte * plate + (1 - matte) * _DIMMED * grey + boost * thrown
    return lit
