"""The inside of BounceDecompose, for a shot with a given number of base colours."""

from collections.abc import Collection
from dataclasses import replace

from bouncelight.nodes.solve_controls import SOLVE_INPUTS
from bouncelight_nuke import layers, pre_render, shot_layers, spaces
from bouncelight_nuke.network import Network
from bouncelight_nuke.script import Node
from bouncelight_nuke.stream import Stream, Write
from bouncelight_nuke.tcl import Live, Value

VIEWS = ("plate", "reflectance", "direct", "indirect", "bounce", "matte", "contact sheet")
ON_UNSOLVED = ("error", "hold", "pass through")
ON_STALE = ("error", "keep the layers")

_HAS_LAYERS = (
    f"!({shot_layers.IS_UNSOLVED}) && !parent.in_gap && "
    f"(parent.on_unsolved == {ON_UNSOLVED.index('hold')} || "
    "frame >= parent.solved_first && frame <= parent.solved_last)"
)
_CHECKS = {
    "solved?": (
        f"parent.on_unsolved == {ON_UNSOLVED.index('pass through')} || {_HAS_LAYERS}",
        "This frame is not solved. Press Solve, or change 'if unsolved'.",
    ),
    "up to date?": (
        f"parent.on_stale != {ON_STALE.index('error')} || !parent.is_stale",
        "The input has changed since the solve, or the shot has. See the status.",
    ),
}
# The columns, from left to right. The Reads are in the one before.
_LAYERS, _SHEET, _SOURCE = range(3)


def decompose_inside(count: int, kept: Collection[str] = ()) -> list[Node]:
    """`kept` names those of `layers.COMMON_NAMES` that the plate has."""
    network = Network()
    network.column = _SOURCE
    end = source = network.input("Source", 0)
    pre_render.add_write(network, source, dict(enumerate(SOLVE_INPUTS, 1)))

    network.column = _LAYERS
    network.section("Light, mattes and reflectance")
    for name in kept:
        links = zip(*map(layers.channels_of, (name, layers.KEPT_PREFIX + name)), strict=True)
        end = network.copy(f"the plate's own {name}", end, end, links)
    end = shot_layers.add_mattes(network, shot_layers.add_light(network, end, count), count)
    public = _with_reflectance(network, end, count)
    network.column = _SHEET
    size = {side: Live(f"2 * parent.Source.{side}") for side in ("width", "height")}
    knobs: dict[str, Value] = {**size, "roworder": "TopBottom", "showLayerNames": True}
    sheet = network.node("LayerContactSheet", "", knobs, public)

    network.column = _LAYERS
    network.section("For the edit nodes")
    layered = shot_layers.add_private_layers(network, public, count)

    network.section("View, and checks")
    network.column -= 1
    one_layer = _one_layer(network, layered, count)
    network.column = _SHEET
    view = f"1 + (parent.show > 0) + (parent.show == {VIEWS.index('contact sheet')})"
    which = Live(f"{_HAS_LAYERS} ? {view} : 0")
    end = network.node("Switch", "view", {"which": which}, source, layered, one_layer, sheet)
    for label, (condition, message) in _CHECKS.items():
        end = network.node(
            "Assert", label, {"expression": Live(condition), "message": message}, end
        )
    return network.finish(end)


def _with_reflectance(network: Network, end: Node, count: int) -> Node:
    """It is the plate divided by the light, so its stored sequence is not needed."""
    layer = layers.REFLECTANCE
    stream = Stream(
        network, spaces.conversion(network, network.finite(end, layer.name), layer.name)
    )
    reflectance = layers.reflectance(replace(layers.in_stream(count), plate=layer))
    stream.write(Write("reflectance: plate / light", {layer: reflectance}))
    return stream.end


def _one_layer(network: Network, end: Node, count: int) -> Node:
    sources = layers.in_stream(count).bounce_sources
    views = {name: layers.channels_of(name) for name in layers.COMMON_NAMES}
    choices = [(f"parent.show == {VIEWS.index(name)}", views[name]) for name in views]
    for index, source in enumerate(sources):
        for name, channels in (
            ("bounce", layers.channels(source.bounce)),
            ("matte", [source.matte.name] * 3),
        ):
            condition = f"parent.show == {VIEWS.index(name)} && parent.show_color == {index}"
            choices.append((condition, channels))
    rows = {
        target: "".join(f"{condition} ? {channels[i]} : " for condition, channels in choices) + "0"
        for i, target in enumerate(layers.channels(layers.RGB))
    }
    return spaces.conversion(network, network.expression("one layer", end, rows), back=True)
