"""The commands that edit. Most of their flags derive from the nodes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from bouncelight.cli.flags import (
    READS_SHOT,
    READS_SOURCE,
    SOURCE_HELP,
    color_option,
    job_command,
    output_option,
    point_option,
)
from bouncelight.cli.values import parse_gain
from bouncelight.nodes.arguments import Function, Part, default_of, keywords
from bouncelight.nodes.controls import Control, Matte, Socket

_OUTPUT = "A still, a movie, or a sequence such as out.####.exr."

_number = partial(click.option, type=float, metavar="X", show_default=True)
_picks = partial(point_option, "--pick", "picks")
_colors = partial(click.option, "--color", "colors", type=int, metavar="N", multiple=True)
_selection = partial(click.option, "--selection", metavar="NAME")
_exclude = point_option("--exclude", help="This is not the object. Can be repeated.")
_tolerance = _number("--tolerance", default=0.5, help="How far a pick reaches, from 0 to 1.")
_object = click.option(
    "--object", "object_mask", metavar="MASK", help="The object is this matte, from any tool."
)


def _node_options(*names: str, has_files: bool = True) -> Callable[[Function], Function]:
    """Add a flag for each of the nodes' keywords, or for their controls alone."""
    found: dict[str, list[Part]] = {}
    for name in names:
        found |= {
            keyword: parts for keyword, parts in keywords(name).items() if keyword not in found
        }

    def decorate(function: Function) -> Function:
        for parts in reversed(found.values()):
            if has_files or isinstance(parts[0], Control):
                function = _option_for(parts)(function)
        return function

    return decorate


def _option_for(parts: list[Part]) -> Callable[[Function], Function]:
    part = parts[0]
    assert part.flag
    if isinstance(part, Matte):
        return click.option(part.flag, metavar="OUT", help=f"Also write {part.shows}.")
    if isinstance(part, Socket):
        return click.option(part.flag, metavar="FOOTAGE", help=part.tooltip)
    if part.is_rgb:
        repeats = len(parts) > 1
        return color_option(
            part.flag, multiple=repeats, help=part.tooltip + " Can be repeated." * repeats
        )
    if part.kind == "toggle":
        return click.option(part.flag, is_flag=True, help=part.tooltip)
    low, high = part.range
    return _number(
        part.flag, default=default_of(parts), help=f"{part.tooltip} From {low:g} to {high:g}."
    )


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help=_OUTPUT)
@_picks(help="An object whose spill should go. Can be repeated.")
@_colors(help="The same, by base colour number. Can be repeated.")
@_selection(help="The same, for an object that `select` stored.")
@_node_options("despill")
def despill(source: str, output: str, **flags: Any) -> str:
    """Take an object's colour out of the light that it throws.

    With no --pick, --color or --selection, the object is the screen.
    """
    from bouncelight import jobs

    jobs.despill(source, output, **flags)
    return output


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help=_OUTPUT)
@_picks(help="An object to recolour, which is tracked through the shot. Can be repeated.")
@_exclude
@_tolerance
@_object
@click.option("--all", "all_objects", is_flag=True, help="Every object of the picked colour.")
@click.option("--color", type=int, metavar="N", help="Every object of this colour.")
@_selection(help="The object that `select` stored.")
@_node_options("recolor")
def recolor(source: str, output: str, **flags: Any) -> str:
    """Repaint an object, together with the light that it throws.

    Give one of --pick, --object, --color and --selection, and one of --to, --gain and --texture.
    """
    from bouncelight import jobs

    jobs.recolor(source, output, **flags)
    return output


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help=_OUTPUT)
@_picks(help="An object to key out instead of the screen. Can be repeated.")
@_colors(help="The same, by base colour number. Can be repeated.")
@_node_options("key")
def key(source: str, output: str, **flags: Any) -> str:
    """Key out the screen, and despill what is left.

    Writes premultiplied RGBA, or with --background the finished composite.
    """
    from bouncelight import jobs

    jobs.key(source, output, **flags)
    return output


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help=_OUTPUT)
@click.option(
    "--gain",
    "gains",
    type=parse_gain,
    metavar="LAYER=R,G,B",
    multiple=True,
    help="Multiply reflectance, direct, bounce, bounce01... by this. Can be repeated.",
)
@_selection(help="Change only the object that `select` stored, and its bounce.")
@_node_options("rebuild")
def rebuild(source: str, output: str, gains: Any, **flags: Any) -> str:
    """Relight the plate, with a gain for each layer."""
    from bouncelight import jobs

    jobs.rebuild(source, output, gains=dict(gains), **flags)
    return output


@job_command(READS_SHOT)
@click.argument("shot")
@_picks(help="An object to select, on any frame. Can be repeated.")
@_exclude
@_tolerance
@_object
@click.option("--name", required=True, metavar="NAME", help="Letters, digits, _ and -.")
def select(shot: str, name: str, **flags: Any) -> object:
    """Track an object, and store its matte and its light in the shot.

    Hosts load it as a sequence, and `--selection NAME` edits it.
    """
    from bouncelight import jobs

    return jobs.select(shot, name, **flags)


@job_command(READS_SHOT)
@click.argument("shot")
@output_option(help=_OUTPUT)
@click.option(
    "--codec",
    metavar="NAME",
    help="half, float, 8-bit, 10-bit, 12-bit or 16-bit; for .mov, prores-proxy, prores-lt, "
    "prores-422, prores-hq or prores-4444. [default: to suit the footage]",
)
def render(shot: str, output: str, **flags: Any) -> str:
    """Apply the stack of edits that the viewer saved in a shot.

    After a key with no background, it writes premultiplied RGBA.
    """
    from bouncelight import jobs

    jobs.render(shot, output, **flags)
    return output


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help="A .cube, or a .clf.")
@_picks(help="An object of the base colour to despill or recolour. Can be repeated.")
@_colors(help="The same, by base colour number.")
@click.option(
    "--all", is_flag=True, expose_value=False, help="Every object of the colour, as a LUT must."
)
@click.option(
    "--space", metavar="NAME", help="The colour space that it works in. [default: the footage's]"
)
@click.option(
    "--size", type=int, metavar="N", help="Points a side. [default: 33 for video, or else 65]"
)
@_node_options("despill", "recolor", has_files=False)
def lut(source: str, output: str, **flags: Any) -> str:
    """Write the despill as a 3D LUT, for any grading or editing program.

    With --to or --gain, it is the recolour of one base colour instead.
    """
    from bouncelight import jobs

    jobs.lut(source, output, **flags)
    return output


COMMANDS = [despill, recolor, key, rebuild, lut, select, render]
