"""The commands that edit. Each flag is the job's argument of the same name."""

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

_OUTPUT = "A still, a movie, or a sequence such as out.####.exr."

_number = partial(click.option, type=float, metavar="X", show_default=True)
_footage = partial(click.option, metavar="FOOTAGE")
_picks = partial(point_option, "--pick", "picks")
_colors = partial(click.option, "--color", "colors", type=int, metavar="N", multiple=True)
_selection = partial(click.option, "--selection", metavar="NAME")
_exclude = point_option("--exclude", help="This is not the object. Can be repeated.")
_tolerance = _number("--tolerance", default=0.5, help="How far a pick reaches, from 0 to 1.")
_object = click.option(
    "--object", "object_mask", metavar="MASK", help="The object is this matte, from any tool."
)


@job_command(READS_SOURCE, epilog=SOURCE_HELP)
@click.argument("source")
@output_option(help=_OUTPUT)
@_picks(help="An object whose spill should go. Can be repeated.")
@_colors(help="The same, by base colour number. Can be repeated.")
@_selection(help="The same, for an object that `select` stored.")
@click.option("--screen", is_flag=True, help="Turn the object itself neutral too, edges included.")
@_number("--amount", default=1.0, help="How much to remove, from 0 to 2.")
@_number("--luminance", default=1.0, help="How much lost brightness to put back, from 0 to 1.")
@color_option("--respill", help="Tint the light with this colour instead of leaving it grey.")
@_footage("--background", help="Tint the light with this picture, blurred.")
@color_option("--protect", multiple=True, help="Leave this colour alone. Can be repeated.")
@_number("--protect-range", default=0.15, help="How near a protected colour counts, up to 1.")
@_footage("--mask", help="Edit only where this is white.")
@click.option("--spill-matte", metavar="OUT", help="Also write the spill's share of the light.")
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
@color_option("--to", help="The new colour: linear numbers, or sRGB as #rrggbb.")
@color_option("--gain", help="Multiply the colour by this.")
@_footage("--texture", help="Take the new colour from this picture, which moves with a pick.")
@_number("--amount", default=1.0, help="How far to go, from 0 to 1.")
@_footage("--mask", help="Edit only where this is white.")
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
@_number("--black", default=0.0, help="Alpha up to this becomes 0.")
@_number("--white", default=1.0, help="Alpha from this becomes 1.")
@_number("--shrink", default=0.0, metavar="PX", help="Move the edge in; negative moves it out.")
@_number("--soften", default=0.0, metavar="PX", help="Blur the matte over this many pixels.")
@_number("--shadow", default=0.0, help="How much to keep of shadows on the screen, from 0 to 1.")
@_number("--despill", default=1.0, help="How much spill to remove, from 0 to 2.")
@_footage("--garbage", help="Make transparent where this is white.")
@_footage("--holdout", help="Keep solid where this is white.")
@_footage("--background", help="Composite over this picture.")
@_number("--relight", default=1.0, help="How far the background lights the subject, from 0 to 1.")
@click.option("--status", metavar="OUT", help="Also write what is clear, solid and in between.")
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
@_footage("--mask", help="Edit only where this is white.")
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


COMMANDS = [despill, recolor, key, rebuild, select]
