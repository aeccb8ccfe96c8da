"""The flags that commands share, which reach a job as its `Options`."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import click

from bouncelight.cli.reporting import Reporter
from bouncelight.cli.values import (
    parse_backing,
    parse_color,
    parse_frames,
    parse_known,
    parse_merge,
    parse_name,
    parse_point,
    parse_true_color,
)
from bouncelight.settings import MAX_COLORS, Method, Quality, Settings, Storage

SOURCE_HELP = "SOURCE is a shot folder, or footage to solve on the fly."

point_option = partial(click.option, type=parse_point, metavar="X,Y[@FRAME]", multiple=True)
color_option = partial(click.option, type=parse_color, metavar="R,G,B")
output_option = partial(click.option, "-o", "--output", required=True, metavar="OUT")


def _flag(*names: str, help: str, **details: Any) -> click.Parameter:
    return click.Option(names, help=help, **details)


_hint = partial(_flag, type=parse_point, metavar="X,Y[@FRAME]", multiple=True)

FRAMES = _flag("--frames", type=parse_frames, metavar="A-B", help="Only these frames.")
RELINK = _flag("--footage", metavar="FOOTAGE", help="Where a shot's footage is, if it has moved.")
COLORSPACE = _flag(
    "--colorspace",
    metavar="NAME",
    help="The footage's colour space: linear, srgb, rec709 or an OpenColorIO name.",
)
QUALITY = _flag(
    "--quality",
    type=click.Choice(get_args(Quality)),
    metavar="LEVEL",
    help=f"draft, standard, or full to solve every pixel. [default: {Settings.quality}]",
)
SOLVING = [
    COLORSPACE,
    _flag(
        "--start-frame",
        type=int,
        metavar="N",
        help="The number of a movie's first frame. [default: 1]",
    ),
    _flag("--layer", metavar="NAME", help="The layer or part of an EXR. [default: the beauty]"),
    QUALITY,
    _flag(
        "--max-colors",
        type=int,
        metavar="K",
        help=f"The most base colours, 1 to {MAX_COLORS}. [default: {Settings.max_colors}]",
    ),
    _flag(
        "--method",
        type=click.Choice(get_args(Method)),
        metavar="NAME",
        help=f"bouncelight, or paper, after Meka et al. (2021). [default: {Settings.method}]",
    ),
]
STORAGE = _flag(
    "--storage",
    type=click.Choice(get_args(Storage)),
    metavar="KIND",
    help="full, or compact: a fraction of the size, but of no use without the footage."
    " [default: full]",
)
CLEAN_PLATE = _flag("--clean-plate", metavar="FOOTAGE", help="The screen without the subject.")
GARBAGE = _flag(
    "--garbage", metavar="FOOTAGE", help="Do not look for the screen where this is white."
)
HINTS = [
    _hint(
        "--backing",
        type=parse_backing,
        metavar="X,Y[@FRAME]|R,G,B",
        help="This is the screen, or one of its tones.",
    ),
    _hint("--fix", help="This region was taken for the wrong material."),
    _hint("--neutral", help="This surface is white or grey."),
    _hint(
        "--known", type=parse_known, metavar="X,Y[@FRAME]=R,G,B", help="This surface's true colour."
    ),
    _hint(
        "--add-color",
        "added_colors",
        type=parse_color,
        metavar="R,G,B",
        help="An object outside the frame throws this colour.",
    ),
]
_choice = partial(_flag, metavar="BASE=R,G,B", multiple=True)
CHOICES = [
    _choice("--merge", "merged", type=parse_merge, help="Make it one with this other base colour."),
    _choice("--remove", "removed", type=parse_color, metavar="BASE", help="It throws no light."),
    _choice("--true-color", "true_colors", type=parse_true_color, help="This is its true colour."),
    _choice("--rename", "names", type=parse_name, metavar="BASE=NAME", help="Call it this."),
]
PROGRESS = _flag(
    "--progress",
    type=click.Choice(["bar", "json"]),
    expose_value=False,  # the reporter is chosen before parsing, to carry usage errors too
    help="With json, print one object a line for another program. [default: bar]",
)
DEVICE = _flag(
    "--device", type=click.Choice(["auto", "cpu", "cuda"]), help="Where to solve. [default: auto]"
)
THREADS = _flag(
    "--threads", type=int, metavar="N", help="The most threads to use. [default: all cores]"
)
RUNNING = [DEVICE, THREADS, PROGRESS]
OVERWRITE = _flag("--overwrite", is_flag=True, help="Replace output that already exists.")

Sections = dict[str, list[click.Parameter]]
MAKES_SHOT: Sections = {
    "Solving": [FRAMES, *SOLVING, CLEAN_PLATE, GARBAGE, STORAGE],
    "Hints, each of which can be repeated": HINTS,
    "Palette choices, where BASE is a base colour's R,G,B": CHOICES,
    "Running": [OVERWRITE, *RUNNING],
}
READS_SOURCE: Sections = {
    **MAKES_SHOT,
    "Solving": [FRAMES, *SOLVING, CLEAN_PLATE],
    "Running": [OVERWRITE, RELINK, *RUNNING],
}
READS_SHOT: Sections = {"Running": [FRAMES, OVERWRITE, RELINK, *RUNNING]}


class JobCommand(click.Command):
    """Hands its function the shared flags as `options`, and the reporter as `report`."""

    def __init__(self, *arguments: Any, shared: Sections, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self._sections = shared
        self._shared = [flag for flags in shared.values() for flag in flags]
        self.params += self._shared

    def invoke(self, ctx: click.Context) -> None:
        from bouncelight.jobs import Options  # slow to import, and --help has no need of it

        values = {flag.name: ctx.params.pop(flag.name, None) for flag in self._shared if flag.name}
        given = {name: value for name, value in values.items() if value not in (None, ())}
        reporter: Reporter = ctx.obj
        ctx.params |= {"options": Options(**given), "report": reporter.report}
        reporter.finish(str(super().invoke(ctx)))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = [flag for flag in self.get_params(ctx) if flag not in self._shared]
        own = [flag for flag in own if isinstance(flag, click.Option)]
        for title, flags in [("Options", own), *self._sections.items()]:
            with formatter.section(title):
                formatter.write_dl([row for flag in flags if (row := flag.get_help_record(ctx))])


def job_command(
    shared: Sections, epilog: str | None = None
) -> Callable[[Callable[..., object]], JobCommand]:
    """The function returns the path of what it made."""
    return click.command(cls=JobCommand, shared=shared, epilog=epilog)
