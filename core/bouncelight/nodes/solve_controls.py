"""The controls of a Decompose node, each of which becomes a flag of `bouncelight decompose`."""

from typing import NamedTuple, get_args

from bouncelight.nodes.controls import Control, Socket
from bouncelight.settings import MAX_COLORS, Method, Quality, Settings


def _menu(name: str, choices: tuple[str, ...], default: str, tooltip: str) -> Control:
    index = choices.index(default)
    return Control(name, name, "menu", index, tooltip, choices=choices, flag=f"--{name}")


SETTINGS = (
    _menu(
        "quality",
        get_args(Quality),
        Settings.quality,
        "How finely to solve. The layers are full size at any quality.",
    ),
    Control(
        "max_colors",
        "most colours",
        "integer",
        Settings.max_colors,
        "The most base colours to find. Each gets a bounce layer and a matte.",
        range=(1, MAX_COLORS),
        flag="--max-colors",
    ),
    _menu(
        "method",
        get_args(Method),
        Settings.method,
        "paper takes the palette and the weights of Meka et al. (2021).",
    ),
)
"""Changing one of these calls for a new solve."""

DEVICE = _menu("device", ("auto", "cpu", "cuda"), "auto", "auto takes CUDA where it works.")


class HintKind(NamedTuple):
    label: str
    flag: str
    has_point: bool
    has_color: bool
    tooltip: str


HINTS = (
    HintKind("fix", "--fix", True, False, "This region was taken for the wrong material."),
    HintKind("neutral", "--neutral", True, False, "This surface is white or grey."),
    HintKind("known", "--known", True, True, "This surface's true colour is the one given."),
    HintKind("outside", "--add-color", False, True, "An unseen object throws the colour given."),
)

SCREEN_HINTS = (
    HintKind("screen", "--backing", True, False, "This is the screen. Give one for each tone."),
    HintKind("screen colour", "--backing", False, True, "The screen has the colour given."),
)
"""Two forms of one flag. A colour has three numbers, and a point two."""

SOLVE_INPUTS = (
    Socket(
        "clean_plate",
        "picture",
        0,
        "The screen without the subject: a still, or a frame for each frame.",
        "--clean-plate",
    ),
    Socket("garbage", "mask", 0, "Do not look for the screen where this is white.", "--garbage"),
)
"""Pictures that a solve takes besides the plate. Changing one calls for a new solve."""
