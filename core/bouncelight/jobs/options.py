"""The choices that jobs share."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeAlias, get_args

from bouncelight.arrays import RGB
from bouncelight.errors import InputError
from bouncelight.footage import Footage
from bouncelight.footage.color.colorspaces import find_encoding
from bouncelight.footage.stills.exr_layers import PLAIN, answers_to
from bouncelight.hints import ColorName, Hints, KnownColor, Merge, Point, TrueColor
from bouncelight.settings import Method, Quality, Settings, Storage
from bouncelight.shot import Record
from bouncelight.wording import HINT_FLAGS, name_frames

PathLike: TypeAlias = str | Path


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is the flag of the same name. None takes the shot's stored value, or the default."""

    frames: range | None = None
    colorspace: str | None = None
    start_frame: int | None = None
    layer: str | None = None
    method: Method | None = None
    quality: Quality | None = None
    max_colors: int | None = None
    storage: Storage | None = None
    fix: tuple[Point, ...] | None = None
    neutral: tuple[Point, ...] | None = None
    known: tuple[KnownColor, ...] | None = None
    added_colors: tuple[RGB, ...] | None = None
    merged: tuple[Merge, ...] | None = None
    removed: tuple[RGB, ...] | None = None
    true_colors: tuple[TrueColor, ...] | None = None
    names: tuple[ColorName, ...] | None = None
    backing: tuple[Point | RGB, ...] | None = None
    backing_colors: tuple[RGB, ...] | None = None
    clean_plate: PathLike | None = None
    garbage: PathLike | None = None
    """A mask of where the screen is not to be looked for."""
    footage: PathLike | None = None
    """Where a shot's footage is now."""
    device: str = "auto"
    threads: int | None = None
    overwrite: bool = False

    def __post_init__(self) -> None:
        if self.frames is not None and (not self.frames or self.frames.step != 1):
            raise InputError(f"frames must be a rising range with a step of 1, not {self.frames}")
        if self.storage not in (None, *get_args(Storage)):
            raise InputError(f"storage must be full or compact, not {self.storage!r}")
        for name, value, low, high in (
            ("--threads", self.threads, 1, 1024),
            ("--start-frame", self.start_frame, -(10**9), 10**9),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {value}")


DEFAULTS = Options()


def settings_of(options: Options, stored: Record | None = None) -> Settings:
    return replace(stored.settings if stored else Settings(), **_given(options, Settings))


def hints_of(options: Options, stored: Record | None = None) -> Hints:
    return replace(stored.hints if stored else Hints(), **_given(options, Hints))


def frames_of(options: Options, footage: Footage, default: range) -> range:
    frames = options.frames or default
    if frames[0] not in footage.frames or frames[-1] not in footage.frames:
        asked = f"{frames[0]}-{frames[-1]}" if frames[0] != frames[-1] else frames[0]
        raise InputError(f"{footage.path} has {name_frames(footage.frames)}, not {asked}")
    return frames


def contradiction(options: Options, stored: Record) -> str | None:
    """How the shot was analysed, if that is not as these options ask."""
    source = stored.source
    if options.colorspace and find_encoding(options.colorspace) != find_encoding(source.colorspace):
        return f"--colorspace {source.colorspace}, not {options.colorspace}"
    if source.start_frame is not None and options.start_frame not in (None, source.start_frame):
        return f"--start-frame {source.start_frame}, not {options.start_frame}"
    if options.layer and not answers_to(source.layer or PLAIN, options.layer):
        return f"--layer {source.layer or 'left out'}, not {options.layer}"
    if options.storage not in (None, stored.storage):
        return f"--storage {stored.storage}, not {options.storage}"
    for name, wanted in _given(options, Settings).items():
        if wanted != (held := getattr(stored.settings, name)):
            return f"--{name.replace('_', '-')} {held}, not {wanted}"
    for name, wanted in _given(options, Hints).items():
        if tuple(wanted) != getattr(stored.hints, name):
            return f"other {HINT_FLAGS[name]} hints"
    return None


def _given(options: Options, kind: type[Settings | Hints]) -> dict[str, Any]:
    values = {field.name: getattr(options, field.name, None) for field in fields(kind)}
    if kind is Hints and options.backing is not None:  # one flag gives both
        values["backing"] = tuple(hint for hint in options.backing if isinstance(hint, Point))
        values["backing_colors"] = (
            *(h for h in options.backing if not isinstance(h, Point)),
            *(options.backing_colors or ()),
        )
    return {name: value for name, value in values.items() if value is not None}
