"""The scripts of the Color and Edit pages: solve clips, and attach their mattes."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Iterable, List, Mapping, Sequence

from bouncelight_in_fusion.clips import FUSION_ROUTE, Clip
from bouncelight_in_fusion.dialogs import Field, tell
from bouncelight_in_fusion.engine import run_engine, run_viewer
from bouncelight_in_fusion.host import Host, ScriptError
from bouncelight_in_fusion.solve_form import SolveForm, file_name, whole_number
from bouncelight_link import EngineError

if TYPE_CHECKING:
    from fusionscript import Folder, MediaPool, Resolve, Timeline, TimelineItem

_BIN = "Bouncelight"
_AS_TAGGED = "as the file says"


def solve_clip(host: Host, form: SolveForm, by_viewer: bool = False) -> None:
    item = _timeline(host).GetCurrentVideoItem()
    if item is None:
        raise ScriptError("Put the playhead over a clip first.")
    action, hints = ("View", []) if by_viewer else ("Solve", form.hints)
    _solve_all(host, form, [item], form.ask(host, action, _fields(form) + hints), by_viewer)


def solve_clips_by_color(host: Host, form: SolveForm) -> None:
    timeline = _timeline(host)
    tracks = range(1, timeline.GetTrackCount("video") + 1)
    items = [item for i in tracks for item in timeline.GetItemListInTrack("video", i) or []]
    colors = sorted({item.GetClipColor() for item in items if item.GetClipColor()})
    if not colors:
        raise ScriptError("Give the clips that you want solved a clip colour first.")
    chooser = Field("color", "clip colour", colors[0], colors)
    answers = form.ask(host, "Solve", [chooser, *_fields(form)])
    chosen = [item for item in items if item.GetClipColor() == answers["color"]]
    _solve_all(host, form, chosen, answers)


def _fields(form: SolveForm) -> List[Field]:
    return [
        Field("handles", "handles", "8", (), "Extra frames to solve at each end of the cut."),
        Field("encoding", "file's encoding", _AS_TAGGED, [_AS_TAGGED, *form.encodings]),
    ]


def _solve_all(
    host: Host,
    form: SolveForm,
    items: Sequence["TimelineItem"],
    answers: Mapping[str, str],
    by_viewer: bool = False,
) -> None:
    """One clip's failure does not stop the rest."""
    handles = whole_number(answers["handles"], "number of handles")
    if handles < 0:
        raise ScriptError(f"The number of handles cannot be {handles}.")
    flags = form.flags(answers)
    if answers["encoding"] != _AS_TAGGED:
        flags.append(f"--colorspace={form.encodings[answers['encoding']]['colorspace']}")
    outcomes = []
    for item in items:
        try:
            clip = Clip(item)
            chosen = _from_viewer(host, clip, handles, flags) if by_viewer else flags
            outcome = _solve(host, clip, handles, Path(answers["folder"]), chosen)
        except (ScriptError, EngineError, OSError) as error:
            outcome = f"FAILED: {error}"
        outcomes.append(f"{item.GetName()}: {outcome}")
    tell(host, "\n".join(outcomes))


def _from_viewer(host: Host, clip: Clip, handles: int, flags: Sequence[str]) -> List[str]:
    frames = clip.frames(handles)
    words = [clip.footage, f"--frames={frames[0]}-{frames[-1]}", *clip.numbering, *flags]
    device = [flag for flag in flags if flag.startswith("--device")]
    return [*run_viewer(host, clip.name, words)["flags"], *device]


def _solve(host: Host, clip: Clip, handles: int, cache: Path, flags: Sequence[str]) -> str:
    frames = clip.frames(handles)
    span = f"{frames[0]}-{frames[-1]}"
    # The same request finds its folder again and resumes. Any other gets a folder of its own.
    request = [clip.footage, *(flag for flag in flags if not flag.startswith("--device"))]
    digest = hashlib.sha256(ascii(request).encode()).hexdigest()[:6]
    job = cache / f"{file_name(clip.name)}_{span}_{digest}"
    shot, mattes = job / "shot", job / f"{span}_{digest}"
    solving = ["decompose", clip.footage, "-o", str(shot), f"--frames={span}", *clip.numbering]
    try:
        run_engine(host, clip.name, [*solving, *flags])
    except EngineError as error:
        advice = f"If Bouncelight cannot decode this footage, as with camera RAW, {FUSION_ROUTE}."
        raise ScriptError(f"{error}. {advice}") from None
    run_engine(host, clip.name, ["mattes", str(shot), "-o", str(mattes), "--overwrite"])

    sequences = _sequences(mattes.iterdir())
    if len(sequences[0]) != clip.length:
        counts = f"Resolve counts {clip.length} frames, but its file has {len(sequences[0])}"
        raise ScriptError(f"{counts}, so the mattes would slip; {FUSION_ROUTE}.")
    resolve = _resolve(host)
    pool = resolve.GetProjectManager().GetCurrentProject().GetMediaPool()
    for files in sequences:
        _attach(resolve, pool, clip, files)
    _import_into_bin(pool, job.name, _sequences(shot.iterdir()))
    return f"{len(sequences)} mattes attached, solved over source frames {span}"


def _sequences(folders: Iterable[Path]) -> List[List[Path]]:
    """The frames in each folder that has any."""
    found = (folder.glob(f"{folder.name}.*.exr") for folder in sorted(folders) if folder.is_dir())
    return [files for files in (sorted(paths, key=_number) for paths in found) if files]


def _number(path: Path) -> int:
    return int(path.stem.rpartition(".")[2])


def _attach(resolve: "Resolve", pool: "MediaPool", clip: Clip, files: Sequence[Path]) -> None:
    folder = files[0].parent
    if any(Path(path).parent == folder for path in pool.GetClipMatteList(clip.media) or []):
        return
    # The API does not say how it wants a sequence named: as Resolve shows one, or by a frame.
    whole = folder / f"{folder.name}.[{_number(files[0]):04}-{_number(files[-1]):04}].exr"
    add = resolve.GetMediaStorage().AddClipMattesToMediaPool
    if not any(add(clip.media, [str(path)]) for path in (whole, files[0])):  # type: ignore[call-arg]
        raise ScriptError(f"Resolve refused the mattes; add those in {folder.parent} by hand.")


def _import_into_bin(pool: "MediaPool", name: str, sequences: Sequence[Sequence[Path]]) -> None:
    previous = pool.GetCurrentFolder()
    try:
        target = _sub_bin(pool, _sub_bin(pool, pool.GetRootFolder(), _BIN), name)
        if target.GetClipList():
            return
        pool.SetCurrentFolder(target)
        for files in sequences:
            folder, first, last = files[0].parent, _number(files[0]), _number(files[-1])
            pattern = str(folder / f"{folder.name}.%04d.exr")
            if first == last:
                made = pool.ImportMedia([str(files[0])])
            else:
                made = pool.ImportMedia(
                    [{"FilePath": pattern, "StartIndex": first, "EndIndex": last}]
                )
            if not made:
                raise ScriptError(f"the mattes are attached, but Resolve refused {pattern}")
    finally:
        pool.SetCurrentFolder(previous)


def _sub_bin(pool: "MediaPool", parent: "Folder", name: str) -> "Folder":
    existing = [folder for folder in parent.GetSubFolderList() if folder.GetName() == name]
    return existing[0] if existing else pool.AddSubFolder(parent, name)


def _resolve(host: Host) -> "Resolve":
    if host.resolve is None:
        raise ScriptError("This script is for Resolve's timeline. Here, use Decompose.")
    return host.resolve


def _timeline(host: Host) -> "Timeline":
    timeline = _resolve(host).GetProjectManager().GetCurrentProject().GetCurrentTimeline()
    if timeline is None:
        raise ScriptError("Open a timeline first.")
    return timeline
