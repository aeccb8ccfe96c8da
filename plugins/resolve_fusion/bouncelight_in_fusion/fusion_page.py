"""The scripts of the Fusion page and of Fusion Studio."""

import itertools
import json
import re
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Dict, Iterator, Mapping, Sequence

from bouncelight_in_fusion import comps, fuses
from bouncelight_in_fusion.dialogs import Field, log
from bouncelight_in_fusion.engine import decompose_into, run_engine, run_viewer
from bouncelight_in_fusion.host import Host, ScriptError
from bouncelight_in_fusion.solve_form import SolveForm, cache_folder, file_name, whole_number

_SHOT, _OFFSET, _SENT = "Bouncelight.Shot", "Bouncelight.Offset", "Bouncelight.Sent"
_FUSES, _MACROS = "Fuses", "macros of stock tools"


def decompose(host: Host, form: SolveForm, by_viewer: bool = False) -> None:
    comp = host.open_comp()
    tool = comps.selected_tool(comp, "the tool whose picture you want split")
    answers = _ask(host, form, by_viewer)
    first, last = (whole_number(answers[end], f"{end} frame") for end in ("first", "last"))
    if last < first:
        raise ScriptError(f"The last frame, {last}, comes before the first, {first}.")
    encoding, has_fuses = form.encodings[answers["encoding"]], answers["tools"] == _FUSES
    # A Loader can sit on negative frames, but its files cannot have negative numbers.
    offset = 0 if has_fuses else min(first, 0)
    others = {name: _named(comp, answers[name]) for name in form.sockets if answers[name]}

    job = _new_folder(Path(answers["folder"]), file_name(tool.Name))
    renders = [comps.Job(tool, job / "plate")]
    words = [renders[0].pattern, f"--colorspace={encoding['colorspace']}"]
    words += [_renumbered(flag, offset) for flag in form.flags(answers)]
    for name, other in others.items():
        socket = form.sockets[name]
        renders.append(comps.Job(other, job / name, tool if socket["kind"] == "mask" else None))
        words.append(f"{socket['flag']}={renders[-1].pattern}")
    comps.render(comp, renders, range(first, last + 1), offset)

    shot, edit = str(job / "shot"), answers.get("edit")
    if by_viewer:
        reply = run_viewer(host, tool.Name, words)
        words = [reply["footage"], *reply["flags"], f"--device={answers['device']}"]
        shot, edit = reply["shot"] or shot, reply["edit"]
    flags = [f"--encoding={encoding['name']}", f"--edit={edit}", f"--offset={offset}"]
    with _solved(host, tool.Name, words, shot, job, flags + ["--fuses"] * has_fuses) as pasted:
        if has_fuses:
            comps.connect(_only_fuse(pasted), "Input", tool)
        else:
            layers = _pasted_macro(pasted, "BounceDecompose")
            comps.connect(layers, "MainInput1", tool)
            layers.SetInput("use_input", 1)


def view(host: Host, form: SolveForm) -> None:
    tool = comps.selected_tool(host.open_comp(), "a Bouncelight tool, or any tool to solve")
    if fuses.is_fuse(tool):
        _view_fuses(host, fuses.first_of_chain(tool))
    elif tool.GetData(_SHOT):
        _view_macros(host, form, tool)
    else:
        decompose(host, form, by_viewer=True)


def _view_fuses(host: Host, first: Any) -> None:
    shot = fuses.shot_of(host, first)
    reply = run_viewer(host, first.Name, [shot])
    if reply["shot"] == shot:
        log("Nothing was changed.")
        return
    shot = reply["shot"] or str(_new_folder(cache_folder(host), file_name(first.Name)) / "shot")
    decompose_into(host, first.Name, shot, [reply["footage"], *reply["flags"]])
    with comps.undo_step(host.open_comp(), "Bouncelight View"):
        fuses.point_at(host, first, shot)
    log(f"{first.Name} now reads {shot}. Its base colours may have other numbers.")


def _view_macros(host: Host, form: SolveForm, tool: Any) -> None:
    """A macro is made for one palette, so other hints lead to a new one on the same plate."""
    shot, offset = tool.GetData(_SHOT), tool.GetData(_OFFSET)
    if offset is None:
        raise ScriptError(f"Select BounceDecompose, not {tool.Name}.")
    reply = run_viewer(host, tool.Name, json.loads(tool.GetData(_SENT) or "null") or [shot])
    if reply["shot"] == shot:
        log("Nothing was changed.")
        return
    words = [reply["footage"], *reply["flags"]]
    tool.SetData(_SENT, json.dumps(words))
    job = _new_folder(cache_folder(host), file_name(tool.Name))
    encoding = list(form.encodings.values())[int(tool.GetInput("encoding"))]["name"]
    flags = [f"--encoding={encoding}", f"--edit={reply['edit']}", f"--offset={int(offset)}"]
    with _solved(host, tool.Name, words, reply["shot"] or str(job / "shot"), job, flags) as pasted:
        layers = _pasted_macro(pasted, "BounceDecompose")
        plate = tool.FindMainInput(1).GetConnectedOutput()
        if plate:
            layers.FindMainInput(1).ConnectTo(plate)
            layers.SetInput("use_input", tool.GetInput("use_input"))


def add_edit(host: Host, edit: str) -> None:
    """After the selected Fuse or macro, and of its kind, with every wire connected."""
    comp, wanted = host.open_comp(), "the Bouncelight tool that this edit is to follow"
    source = comps.selected_tool(comp, wanted)
    if fuses.is_fuse(source):
        fuses.add_after(comp, source, edit)
        return
    shot = source.GetData(_SHOT)
    if not shot:
        raise ScriptError(f"Select {wanted}, not {source.Name}.")
    with tempfile.TemporaryDirectory(prefix="bouncelight-") as folder:
        graph = Path(folder, "edit.setting")
        flags = ["--edit", edit, "--edits-only", "--encoding", "linear"]
        if source.GetData("Bouncelight.Colors"):
            flags.append(f"--colors={int(source.GetData('Bouncelight.Colors'))}")
        run_engine(host, "Making the macro", ["fusion", shot, "-o", str(graph), *flags])
        with comps.undo_step(comp, f"Bouncelight {edit}"):
            macro = _pasted_macro(comps.paste(comp, graph), "Bounce")
            comps.connect(macro, "MainInput1", source)
            for output in source.GetOutputList().values():
                name = output.GetAttrs()["OUTS_ID"]
                if name.endswith("Out"):
                    comps.connect(macro, name[: -len("Out")] + "In", output)
            macro.SetInput("encoding", source.GetInput("encoding"))


def _ask(host: Host, form: SolveForm, by_viewer: bool) -> Dict[str, str]:
    attributes, encodings = host.open_comp().GetAttrs(), list(form.encodings)
    fields = [
        Field("first", "first frame", str(int(attributes["COMPN_RenderStart"]))),
        Field("last", "last frame", str(int(attributes["COMPN_RenderEnd"]))),
        Field("encoding", "working encoding", encodings[0], encodings, "Of the selected tool."),
        Field("tools", "tools", _FUSES, [_FUSES, _MACROS], "Macros render without Bouncelight."),
        *form.inputs("The name of a tool."),
    ]
    if not by_viewer:
        fields += [Field("edit", "first edit", form.edits[0], form.edits), *form.hints]
    return form.ask(host, "View" if by_viewer else "Decompose", fields)


def _named(comp: Any, name: str) -> Any:
    tool = comp.FindTool(name)
    if tool is None:
        raise ScriptError(f"This comp has no tool named {name!r}.")
    return tool


def _renumbered(flag: str, offset: int) -> str:
    """A hint is on a frame of the comp."""
    return re.sub(r"(?<=@)-?[0-9]+", lambda frame: str(int(frame[0]) - offset), flag)


@contextmanager
def _solved(
    host: Host, name: str, words: Sequence[str], shot: str, job: Path, graph_flags: Sequence[str]
) -> Iterator[Dict[str, Any]]:
    """Solve the footage and flags in `words`, and paste its graph. Gives the new tools."""
    comp, graph = host.open_comp(), job / "graph.setting"
    decompose_into(host, name, shot, words)
    run_engine(host, "Making the graph", ["fusion", shot, "-o", str(graph), *graph_flags])
    with comps.undo_step(comp, "Bouncelight Decompose"):
        yield comps.paste(comp, graph)
    log(f"The layers of {name} are in {shot}")


def _only_fuse(pasted: Mapping[str, Any]) -> Any:
    for tool in filter(fuses.is_fuse, pasted.values()):
        return tool
    raise ScriptError("Fusion does not know the Fuses: restart it after `bouncelight install`.")


def _pasted_macro(pasted: Mapping[str, Any], stem: str) -> Any:
    for name, tool in pasted.items():
        if name.startswith(stem) and tool.GetData(_SHOT):
            return tool
    raise ScriptError("Fusion pasted the graph without its macro.")


def _new_folder(parent: Path, stem: str) -> Path:
    """Earlier solves stay, since graphs may still read them."""
    folders = (parent / f"{stem}_v{version:03}" for version in itertools.count(1))
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir(parents=True)
    return folder
