"""The whole job, on the shot that comes with Bouncelight."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from bouncelight.footage import open_footage
from bouncelight.footage.atomic import refuse_existing
from bouncelight.footage.source import absolute
from bouncelight.jobs.edit_jobs import despill, recolor
from bouncelight.jobs.events import Event, Message, Report, ignore
from bouncelight.jobs.options import DEFAULTS, Options, PathLike
from bouncelight.jobs.preview_job import preview
from bouncelight.jobs.sheet import Tile, write_sheet
from bouncelight.jobs.solving import decompose
from bouncelight.shot import Shot, is_shot

PLATE = Path(__file__).with_name("green_walk.mp4")
_SCREEN = 1
_SUNSET = (0.7, 0.3, 0.08)


def demo(folder: PathLike, *, options: Options = DEFAULTS, report: Report = ignore) -> Path:
    """Decompose, despill and recolour into `folder`, and return the before-and-after picture."""
    names = "shot", "layers.png", "despilled.mp4", "recolored.mp4", "before_after.png"
    shot, layers, despilled, recolored, picture = outputs = [absolute(folder) / n for n in names]
    refuse_existing(outputs, options.overwrite or _is_from_a_demo(shot))
    options = replace(options, overwrite=True)

    def without_notes(event: Event) -> None:
        if not isinstance(event, Message) or event.level != "note":
            report(event)

    decompose(PLATE, shot, options=options, report=report)
    preview(shot, layers, options=options, report=without_notes)
    report(Message(f"Every layer of one frame: {layers}"))
    despill(shot, despilled, screen=True, options=options, report=without_notes)
    report(Message(f"The green taken out of the light: {despilled}"))
    recolor(shot, recolored, color=_SCREEN, to=_SUNSET, options=options, report=without_notes)
    report(Message(f"The screen repainted, bounce and all: {recolored}"))

    tiles = [
        _middle_frame(PLATE, "before", "the plate"),
        _middle_frame(despilled, "despilled", "despill --screen"),
        _middle_frame(recolored, "recoloured", "recolor --to {},{},{}".format(*_SUNSET)),
    ]
    write_sheet(picture, "Bouncelight", Shot.open(shot).record.palette, tiles, columns=len(tiles))
    return picture


def warm_up() -> None:
    """Compile the usual jobs' kernels into the cache, by doing them on two frames."""
    options = Options(frames=range(1, 3), device="cpu")
    with TemporaryDirectory(prefix="bouncelight-") as folder:
        shot, movie, stills = (Path(folder) / name for name in ("shot", "a.mp4", "a.#.png"))
        decompose(PLATE, shot, options=options)
        despill(shot, stills, options=options)
        despill(stills, movie, options=options)


def _is_from_a_demo(shot: Path) -> bool:
    return is_shot(shot) and Path(Shot.open(shot).record.source.last_seen).name == PLATE.name


def _middle_frame(movie: Path, label: str, remark: str) -> Tile:
    with open_footage(movie) as footage:
        return Tile(label, footage.read(footage.frames[len(footage.frames) // 2]).rgb, remark)
