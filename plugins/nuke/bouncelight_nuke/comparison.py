"""A script that holds each node beside the engine's own result, for the self-test."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bouncelight import (
    Chain,
    Layers,
    ObjectSelection,
    Point,
    Selection,
    __version__,
    jobs,
    key,
    select,
)
from bouncelight.footage import open_footage
from bouncelight.nodes import edit_nodes
from bouncelight.sdk.footage import write_exr
from bouncelight.sdk.model import RGB, Floats
from bouncelight.sdk.shots import Shot
from bouncelight_nuke.edit_group import edit_group
from bouncelight_nuke.edit_inside import BLUR_SIZE_PER_SIGMA
from bouncelight_nuke.knobs import Kind, Knob
from bouncelight_nuke.reads import read_node
from bouncelight_nuke.script import Node, script_text
from bouncelight_nuke.shot_graph import solved_node
from bouncelight_nuke.spaces import TO_REC709
from bouncelight_nuke.tcl import Live, Value

SIZE = 48, 64
ON_BOX = Point(52, 36)
_GREEN, _RED, _BLUE, _GREY = (0.08, 0.52, 0.11), (0.6, 0.06, 0.05), (0.1, 0.2, 0.9), (0.7, 0.7, 0.7)
_WARM_GREY = (1.4, 1.3, 1.1)
_LINE_COLUMN, _BLUR_SIZE = 32, 12
_Y, _X = np.mgrid[: SIZE[0], : SIZE[1]].astype(np.float32)


class Case(NamedTuple):
    title: str
    steps: list[tuple[str, dict[str, Value]]]
    """Each node, with its knobs. The name of an input takes the name of a picture."""
    expected: Callable[[Chain], Chain]
    tolerance: float | None = None
    """If it is not the usual one."""


def write_comparison(folder: Path, space: str = "ACEScg") -> dict[str, Any]:
    """`cases.nk` is a Group whose `case` knob picks one, and `plate.nk` a Read of the plate.

    A case's RGBA is a node's error. After those come a blurred line, and the solve's own result.
    """
    to_space = np.linalg.inv(TO_REC709[space])

    def in_space(color: RGB) -> Value:
        return tuple(to_space @ color)

    def picture(
        name: str, rgb: Floats, alpha: Floats | None = None, *, is_data: bool = False
    ) -> Node:
        planes = dict(
            zip("RGB", (rgb if is_data else rgb @ to_space.T).transpose(2, 0, 1), strict=True)
        )
        path = folder / f"{name}.0001.exr"
        write_exr(path, planes if alpha is None else {**planes, "A": alpha}, half=False)
        return read_node(f"Read_{name}", str(folder / f"{name}.####.exr"), range(1, 2), SIZE)

    source = picture("plate", _stage())
    plate = folder / "plate.####.exr"
    options = jobs.Options(colorspace=space, device="cpu", storage="compact")  # as Solve's is
    jobs.decompose(plate, folder / "shot", options=options)
    shot = Shot.open(folder / "shot")
    with open_footage(plate, space) as footage:
        solved = shot.read_layers(1, footage.read(1).rgb)
    count = len(solved.mattes)
    images = _images(solved)
    inputs = {
        "ramp": picture("ramp", images["stripes"], images["ramp"]),
        "corner": picture("corner", images["stripes"], images["corner"]),
        "stripes": picture("stripes", images["stripes"]),
        "sky": picture("sky", images["sky"]),
        "box": picture("box", images["box"], is_data=True),
        "figure": picture("figure", images["figure"], is_data=True),
    }
    decompose, cases, errors = solved_node(shot, space), _cases(solved, images, in_space), []
    for number, case in enumerate(cases, 1):
        chain = case.expected(Chain(solved))
        is_keyed = any(name == "BounceKey" for name, _ in case.steps)
        alpha = chain.planes(chain.passes.alpha)[0] if is_keyed else None
        expected = picture(f"expected{number}", chain.picture(), alpha)
        result = _chained(decompose, case, inputs, {"working_space": space}, count, number)
        errors.append(Node("Merge2", f"Error{number}", {"operation": "minus"}, [expected, result]))
    line = picture("line", np.dstack([_X == _LINE_COLUMN] * 3).astype(np.float32), is_data=True)
    blurred = Node("Blur", "Blur1", {"size": _BLUR_SIZE}, [line])
    alpha = key(solved, range(count)).alpha
    bounce = picture("bounce", solved.bounce(0), alpha, is_data=True)
    for name, node in (("cases", _switched([*errors, blurred, bounce])), ("plate", source)):
        (folder / f"{name}.nk").write_bytes(script_text([node]).encode())
    blur = {"case": len(cases), "column": _LINE_COLUMN, "size": _BLUR_SIZE}
    return {
        "version": __version__,
        "cases": [(case.title, case.tolerance) for case in cases],
        "blur": {**blur, "size_per_sigma": BLUR_SIZE_PER_SIGMA},
        "solved_case": len(cases) + 1,
        "color_count": count,
        "size": SIZE,
        "space": space,
    }


def _switched(errors: list[Node]) -> Node:
    switch = Node("Switch", "Case", {"which": Live("parent.case")}, errors)
    panel = [Knob(Kind.INTEGER, "case", "case", 0)]
    inside = [Node("Output", "Output1", {}, [switch])]
    return Node("Group", "BounceSelfTest", panel=panel, inside=inside)


def _chained(
    end: Node,
    case: Case,
    inputs: Mapping[str, Node],
    common: Mapping[str, Value],
    count: int,
    number: int,
) -> Node:
    edits = {edit.name: edit for edit in edit_nodes()}
    for place, (name, settings) in enumerate(case.steps, 1):
        sockets = [socket.name for socket in edits[name].sockets]
        values = {knob: value for knob, value in settings.items() if knob not in sockets}
        node = edit_group(edits[name], count).with_values({**values, **common})
        node.name = f"{name}{number}_{place}"
        node.inputs = [end, *(inputs.get(str(settings.get(socket))) for socket in sockets)]
        end = node
    return end


def _stage() -> Floats:
    """A soft grey figure and two red boxes, in the spill of a green screen."""
    spill = 1 + (_Y / SIZE[0] * 0.6)[..., None] * _GREEN
    image = np.full((*SIZE, 3), _GREEN)
    for x, y, radius, color in ((18, 28, 13, _GREY), (*ON_BOX[:2], 7, _RED), (48, 11, 7, _RED)):
        cover = np.clip((radius - np.hypot(_X - x, _Y - y)) / 2 + 0.5, 0, 1)[..., None]
        image += cover * (color * spill - image)
    bright: Floats = (image * (2.5 - _Y / SIZE[0])[..., None]).astype(np.float32)
    return bright


def _images(solved: Layers) -> dict[str, Floats]:
    box = select(solved, [(ON_BOX.x, ON_BOX.y)])
    figure = np.clip(7 - np.hypot(_X - 18, _Y - 28) / 2, 0, 1)
    return {
        "figure": np.dstack([figure, 0.3 * (1 - figure) * (1 - _X / SIZE[1]), 0.9 * figure]),
        "ramp": _Y / SIZE[0],
        "corner": ((_X > 40) & (_Y < 20)).astype(np.float32),
        "stripes": np.where(_X[..., None] % 10 < 5, _BLUE, _RED).astype(np.float32),
        "sky": np.full((*SIZE, 3), _BLUE, np.float32),
        "box": np.dstack([*box, np.zeros(SIZE, np.float32)]),
    }


def _cases(
    solved: Layers, images: Mapping[str, Floats], color: Callable[[RGB], Value]
) -> list[Case]:
    red = solved.color_at(ON_BOX.x, ON_BOX.y)
    ramp, corner, stripes, sky = (images[name] for name in ("ramp", "corner", "stripes", "sky"))
    box = Selection(images["box"][..., 0], images["box"][..., 1])
    boxes: dict[str, Value] = {"base_color": f"colour {red + 1}"}
    blue: dict[str, Value] = {"paint": "colour", "to": color(_BLUE)}
    cover, share, body = images["figure"].transpose(2, 0, 1)
    figure = ObjectSelection(cover, share, body, _WARM_GREY, None)
    of_figure: dict[str, Value] = {"selection": "figure", "object_color": _WARM_GREY}
    return [
        Case("despill", [("BounceDespill", {})], Chain.despill),
        Case(
            "despill two colours and the screen, with a tint, a protected hue and a mask",
            [
                (
                    "BounceDespill",
                    {
                        f"use{red + 1:02}": True,
                        "screen": True,
                        "amount": 1.4,
                        "luminance": 0.5,
                        "respill": "colour",
                        "respill_color": color(_BLUE),
                        "protect2": True,
                        "protect2_color": color(_GREY),
                        "protect_range": 0.3,
                        "mask": "ramp",
                        "mix": 0.8,
                    },
                )
            ],
            lambda chain: chain.despill(
                [0, red],
                screen=True,
                amount=1.4,
                luminance=0.5,
                respill=_BLUE,
                protect=[_GREY],
                protect_range=0.3,
                mask=0.8 * ramp,
            ),
        ),
        Case(
            "despill towards a background",
            [("BounceDespill", {"respill": "background", "background": "sky"})],
            lambda chain: chain.despill(respill=sky),
        ),
        Case(
            "recolour by a gain, outside a mask",
            [
                (
                    "BounceRecolor",
                    {
                        **boxes,
                        "gain": (0.2, 6, 1),
                        "amount": 0.7,
                        "mask": "corner",
                        "mask_invert": True,
                    },
                )
            ],
            lambda chain: chain.recolor(red, gain=(0.2, 6, 1), amount=0.7, mask=1 - corner),
        ),
        Case(
            "recolour one object",
            [("BounceRecolor", {**boxes, **blue, "selection": "box"})],
            lambda chain: chain.recolor(red, to=_BLUE, selection=box),
        ),
        Case(
            "despill, relight and recolour an object that has no base colour",
            [
                ("BounceDespill", {**of_figure, "amount": 0.5}),
                ("BounceRebuild", {**of_figure, "direct_gain": 0.5}),
                ("BounceRecolor", {**of_figure, **blue}),
            ],
            lambda chain: (
                chain.despill(amount=0.5, selection=figure)
                .rebuild(direct=(0.5, 0.5, 0.5), selection=figure)
                .recolor(to=_BLUE, selection=figure)
            ),
        ),
        Case(
            "recolour with a texture",
            [("BounceRecolor", {"paint": "texture", "texture": "stripes"})],
            lambda chain: chain.recolor(0, texture=stripes),
        ),
        Case(
            "key with clips, garbage and holdout",
            [("BounceKey", {"black": 0.1, "white": 0.8, "garbage": "corner", "holdout": "ramp"})],
            lambda chain: chain.key(black=0.1, white=0.8, garbage=corner, holdout=ramp),
        ),
        Case(
            "key, shrunk, with shadows and half the despill",
            [("BounceKey", {"shrink": 1.5, "shadow": 1, "despill": 0.5})],
            lambda chain: chain.key(shrink=1.5, shadow=1, despill=0.5),
        ),
        Case(
            "key, grown and softened by Nuke's own Blur",
            [("BounceKey", {"shrink": -1, "soften": 2})],
            lambda chain: chain.key(shrink=-1, soften=2),
            tolerance=0.05,
        ),
        Case(
            "key over a background",
            [("BounceKey", {"composite": True, "background": "sky", "relight": 0.6})],
            lambda chain: chain.key(background=sky, relight=0.6),
        ),
        Case(
            "rebuild",
            [
                (
                    "BounceRebuild",
                    {
                        "reflectance_tint": (1, 0.9, 0.8),
                        "direct_gain": 0.5,
                        "bounce01_gain": 2,
                        "bounce01_tint": _BLUE,
                    },
                )
            ],
            lambda chain: chain.rebuild(
                reflectance=(1, 0.9, 0.8), direct=(0.5, 0.5, 0.5), bounces={0: (0.2, 0.4, 1.8)}
            ),
        ),
        Case(
            "despill, recolour, rebuild and key in a chain",
            [
                ("BounceDespill", {"amount": 0.5}),
                ("BounceRecolor", {**boxes, **blue}),
                ("BounceRebuild", {"direct_gain": 0.5}),
                ("BounceKey", {}),
            ],
            lambda chain: (
                chain.despill(amount=0.5)
                .recolor(red, to=_BLUE)
                .rebuild(direct=(0.5, 0.5, 0.5))
                .key()
            ),
        ),
    ]
