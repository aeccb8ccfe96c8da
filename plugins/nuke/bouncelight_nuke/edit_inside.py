"""The inside of an edit's Group, for a shot with a given number of base colours.

The edit is worked out in linear Rec.709, and only its change is added to the input. So the rest of
the picture is exact in any working space.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from bouncelight.nodes.controls import Control, EditNode, Socket
from bouncelight.sdk.edits import (
    BACKGROUND_BLUR,
    SIGMA_PER_PIXEL,
    Expr,
    Passes,
    constant,
    control,
    maximum,
    mix,
    named,
    unit_range,
)
from bouncelight_nuke import layers, pre_render, spaces
from bouncelight_nuke.network import Network
from bouncelight_nuke.script import Node
from bouncelight_nuke.stream import Stream, Write
from bouncelight_nuke.tcl import Live, Value, number
from bouncelight_nuke.uniforms import is_plugged

# Nuke sizes a Gaussian blur by about this many standard deviations. The self-test measures it.
BLUR_SIZE_PER_SIGMA = 2.4
OBJECT = Socket("object", "mask", 0, "Track takes this matte for the object, in place of picks.")

_WIDTH, _HEIGHT = "parent.Source.width", "parent.Source.height"
_COVER: dict[str, Value] = {
    "type": "to box",
    "box_width": Live(_WIDTH),
    "box_height": Live(_HEIGHT),
    "box_fixed": True,
    "box_pixel_aspect": Live("parent.Source.pixel_aspect"),
    "resize": "fill",
}
_RGB_ONLY: dict[str, Value] = dict.fromkeys(("Achannels", "Bchannels", "output"), "rgb")
# The columns, from left to right.
_INPUTS, _WORK, _PLATE, _SOURCE = range(4)


def takes_selection(edit: EditNode) -> bool:
    return any(socket.kind == "selection" for socket in edit.sockets)


def edit_inside(edit: EditNode, count: int) -> list[Node]:
    """`edit` has the controls for every base colour that a shot can have."""
    network = Network()
    network.column = _SOURCE
    source = network.input("Source", 0)
    if takes_selection(edit):
        pre_render.add_write(network, source, {len(edit.sockets) + 1: OBJECT})
    checked = _checked(network, source, edit, count)
    network.column = _PLATE
    plate = spaces.conversion(network, network.finite(checked, "rgba"))

    network.column = _WORK
    network.section("Work out the edit")
    before = layers.in_stream(count)
    stream = Stream(network, plate, _switches(edit), _color_parts(edit, before))
    after = edit.program(before, _Panel(edit, network, stream))
    stream.write(*_writes(before, after), section="Write it all")
    stream.write(Write("reflectance", {layers.REFLECTANCE: layers.reflectance(before)}))
    edited = network.remove("work layers", stream.end, sorted(stream.work_layers))

    network.section("Add the change")
    stream.uniforms.add_to(network)
    network.column = _PLATE
    change = network.node("Merge2", "change", {"operation": "from", **_RGB_ONLY}, edited, plate)
    change = spaces.conversion(network, change, back=True)
    network.column = _SOURCE
    add: dict[str, Value] = {"operation": "plus", "bbox": "A", **_RGB_ONLY}
    result = network.node("Merge2", "input + change", add, change, checked)
    keep: dict[str, Value] = {"operation": "keep", "channels": "rgba"}
    return network.finish(
        network.node("Remove", "", keep, result, name="Strip", unless="!parent.strip")
    )


def _checked(network: Network, source: Node, edit: EditNode, count: int) -> Node:
    """An error, while a control asks for a base colour that has no nodes here."""
    conditions = []
    for knob in edit.controls:
        if knob.kind == "base_color":
            conditions.append(f"parent.{knob.name} < {count}")
        elif knob.name == "object_base":
            conditions.append(f"parent.{knob.name} <= {count}")
        elif (knob.base_color or 0) >= count:
            parts = (".r", ".g", ".b") if knob.is_rgb else ("",)
            defaults = knob.default if isinstance(knob.default, tuple) else (knob.default,)
            pairs = zip(parts, defaults, strict=True)
            conditions += [f"parent.{knob.name}{part} == {number(n)}" for part, n in pairs]
    if not conditions:
        return source
    message = f"This node is built for {count} base colours, and a control asks for a later one."
    knobs: dict[str, Value] = {"expression": Live(" && ".join(conditions)), "message": message}
    return network.node("Assert", f"{count} base colours", knobs, source)


def _switches(edit: EditNode) -> set[str]:
    kinds = "toggle", "menu", "integer", "base_color"
    return {
        *(knob.name for knob in edit.controls if knob.kind in kinds or knob.base_color is not None),
        *(is_plugged(number).name for number in range(1, len(edit.sockets) + 1)),
    }


def _color_parts(edit: EditNode, passes: Passes) -> set[Expr]:
    choosers = (k for k in edit.controls if k.kind == "base_color" or k.base_color is not None)
    return {
        *(control(knob.name, is_rgb=knob.is_rgb) for knob in choosers),
        *(layer for source in passes.bounce_sources for layer in vars(source).values()),
    }


def _writes(before: Passes, after: Passes) -> Iterator[Write]:
    yield Write("the picture", {before.plate: after.plate, before.alpha: after.alpha})
    for name in ("surface", "direct", "indirect", "white"):
        yield Write(name, {getattr(before, name): getattr(after, name)})
    pairs = zip(before.bounce_sources, after.bounce_sources, strict=True)
    for index, (old, new) in enumerate(pairs, 1):
        yield Write(f"bounce {index}", {old.bounce: new.bounce, old.matte: new.matte})
        yield Write(f"colour {index}", {old.color: new.color, old.self_light: new.self_light})


class _Panel:
    """Brings the Group's knobs and its other inputs into the stream."""

    def __init__(self, edit: EditNode, network: Network, stream: Stream) -> None:
        self._network, self._stream = network, stream
        self._values = {knob.name: _knob_value(knob) for knob in edit.controls}
        self._has_picture = constant(1)
        for index, socket in enumerate(edit.sockets, 1):
            self._values[socket.name] = named(socket.name, self._plugged(socket, index))
            if socket.kind == "picture":
                self._has_picture = is_plugged(index)
            elif socket.kind == "selection":  # these are left as they are when it is unplugged
                for name in ("object_color", "object_base"):
                    self._values[name] *= is_plugged(index)
        if "garbage" in self._values:
            self._values["garbage"] = maximum(self._values["garbage"], 1 - layers.IN_FRAME)
        else:
            self._values["mask"] *= layers.IN_FRAME

    def __getitem__(self, name: str) -> Expr:
        return self._values[name]

    def edge(self, matte: Expr, shrink: Expr, soften: Expr) -> Expr:
        """Dilate rounds its size, so a second one mixes in the last fraction of a pixel."""
        node, read = self._network.node, self._stream.uniforms.read

        def reshape(end: Node, channels: Sequence[str]) -> Node:
            inward, blur = read(shrink, 0), read(soften, 0)
            sign, whole = f"({inward} > 0 ? -1 : 1)", f"floor(abs({inward}))"
            fraction = f"abs({inward}) - {whole}"
            ticks = _ticked(channels)
            grow: dict[str, Value] = {"channels": ticks, "size": Live(f"{sign} * {whole}")}
            end = node("Dilate", "shrink", grow, end, unless=f"{whole} == 0")
            grow = {"channels": ticks, "size": Live(sign), "mix": Live(fraction)}
            end = node("Dilate", "by part of a pixel", grow, end, unless=f"{fraction} == 0")
            size = Live(f"{BLUR_SIZE_PER_SIGMA * SIGMA_PER_PIXEL:g} * {blur}")
            return node("Blur", "soften", {"channels": ticks, "size": size}, end, unless=f"!{blur}")

        return self._stream.filtered("the matte's edge", reshape, matte)[0]

    def ambience(self, picture: Expr) -> Expr:
        def blur(end: Node, channels: Sequence[str]) -> Node:
            size = Live(f"{BLUR_SIZE_PER_SIGMA * BACKGROUND_BLUR:g} * sqrt({_WIDTH} * {_HEIGHT})")
            knobs: dict[str, Value] = {"channels": _ticked(channels), "size": size}
            unless = f"!{self._has_picture.name}"
            return self._network.node("Blur", "its light", knobs, end, unless=unless)

        return self._stream.filtered("the background's light", blur, maximum(picture, 0))[0]

    def mean(self, picture: Expr, weight: Expr) -> Expr:
        """With black outside, a box that covers the frame from every pixel sums the frame."""

        def summed(end: Node, channels: Sequence[str]) -> Node:
            def branch() -> Node:
                box = (0, 0, Live(_WIDTH), Live(_HEIGHT))
                cropped = self._network.node("Crop", "black outside", {"box": box}, end)
                size = Live(f"4 * max({_WIDTH}, {_HEIGHT})")
                knobs: dict[str, Value] = {"channels": _ticked(channels), "size": size}
                return self._network.node("Blur", "sum", {**knobs, "filter": "box"}, cropped)

            links, unless = zip(channels, channels, strict=True), f"!{self._has_picture.name}"
            return self._network.copy("mean", end, self._aside(branch), links, unless=unless)

        weight = self._has_picture * weight
        sums, weights = self._stream.filtered("the mean", summed, weight * picture, weight)
        return sums / maximum(weights, 1e-20)

    def _aside(self, branch: Callable[[], Node]) -> Node:
        self._network.column = _INPUTS
        end = branch()
        self._network.column = _WORK
        return end

    def _plugged(self, socket: Socket, index: int) -> Expr:
        network, is_mask = self._network, socket.kind == "mask"

        def branch() -> Node:
            source = network.input(socket.name, index)
            if socket.kind != "picture":
                return source
            return spaces.conversion(network, network.node("Reformat", "cover", _COVER, source))

        def copy(end: Node, channels: Sequence[str]) -> Node:
            links = zip(
                layers.channels(layers.ALPHA if is_mask else layers.RGB), channels, strict=True
            )
            add = partial(network.copy, name=f"Copy_{socket.name}", unless=f"!{plugged.name}")
            return add("", end, self._aside(branch), links)

        plugged = is_plugged(index)
        value = self._stream.fetched(socket.name, copy, is_rgb=not is_mask)
        if is_mask:
            value = abs(control(f"{socket.name}_invert") - unit_range(value))
        return mix(constant(socket.unplugged), value, plugged)


def _ticked(channels: Sequence[str]) -> Value:
    """For a `channels` knob."""
    siblings = layers.channels_of(channels[0].partition(".")[0])
    return tuple(name if name in channels else f"-{name}" for name in siblings)


def _knob_value(knob: Control) -> Expr:
    value = control(knob.name, is_rgb=knob.is_rgb)
    if knob.kind == "base_color":
        return value + 1
    return spaces.to_rec709(value) if knob.kind == "color" else value
