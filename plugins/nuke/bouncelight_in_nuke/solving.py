"""Solve a BounceDecompose's input with the engine, and point the node at the result."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, cast

import nuke

from bouncelight_in_nuke import nodes, settings, status, upstream
from bouncelight_in_nuke.background import CancelledError, Task
from bouncelight_in_nuke.nodes import RefusalError
from bouncelight_in_nuke.paths import literal

CACHE = "bouncelight_cache"


class Solve:
    """Made on the main thread, from the node as it stands. `run` can then take its time.

    Folders are named after what goes into them. So a cancelled solve resumes, and no solve
    replaces layers that a saved script may be reading.
    """

    def __init__(self, node: nuke.Node) -> None:
        self._node, self._frames = node, settings.frames_of(node)
        if status.is_solving(node):
            raise RefusalError("It is solving already.")
        if node.input(0) is None:
            raise RefusalError("Connect the plate first.")
        if not self._frames:
            raise RefusalError("The last frame is before the first.")
        cache, space = _cache_folder(node), node["working_space"].value()
        node.forceValidate()  # a Read fills in some of its knobs on first seeing its files
        self._state = status.state_of(node)
        self._flags = settings.solve_flags(node)
        self._device = settings.device_flags(node)
        pixels = upstream.fingerprint(node, self._frames)
        files = upstream.plain_files(node, self._frames, space)
        self._plates: Path | None = None
        if files is None:
            self._plates = cache / f"plate_{upstream.digest(pixels, upstream.pixel_hashes(node))}"
            files = upstream.Files(str(self._plates / "plate.%04d.exr"), space)
        self._files = files
        self._shot = cache / f"shot_{upstream.digest(pixels, files, self._flags)}"
        status.set_solving(node, True)

    def run(self, task: Task) -> None:
        values: dict[str, Any] = {}
        try:
            task.command("decompose", *self._plate_words(task), f"--output={self._shot}")
            values = {**task.ask("knobs", self._shot), **self._state}
        finally:
            task.on_main(partial(self._finish, values))

    def _plate_words(self, task: Task) -> list[str]:
        """The input as footage, rendered first if need be, and the flags to solve it with."""
        if self._plates is not None:
            self._pre_render(task, self._plates)
        pattern, space = self._files
        return [pattern, f"--colorspace={space}", *self._flags, *self._device]

    def _pre_render(self, task: Task, folder: Path) -> None:
        """A frame at a time, since Nuke renders only on the thread that its interface is on."""
        for done, frame in enumerate(self._frames):
            task.progress("pre-render", done, len(self._frames))
            if task.is_cancelled:
                raise CancelledError
            if not (folder / f"plate.{frame:04}.exr").exists():
                task.on_main(partial(self._render, folder, frame))

    def _render(self, folder: Path, frame: int) -> None:
        if not nodes.exists(self._node):
            raise CancelledError
        ends = self._frames[0], self._frames[-1]
        if upstream.fingerprint(self._node, ends) != self._state["solved_input"]:
            raise RefusalError("The input changed while it was being rendered. Solve again.")
        write = cast("nuke.Group", self._node).node("PreRender")
        if write is None:
            raise RefusalError("The node PreRender has been deleted from inside it.")
        proxy = nuke.root()["proxy"]
        was_proxy = proxy.value()
        nuke.Undo().disable()
        try:
            proxy.setValue(False)
            write["file"].setValue(f"{literal(str(folder))}/plate.%04d.exr")
            write["disable"].setValue(False)
            nuke.execute(write, frame, frame, 1, nuke.views()[:1])
        except RuntimeError as error:
            raise RefusalError(f"Frame {frame} could not be rendered: {error}") from None
        finally:
            write["disable"].setValue(True)
            proxy.setValue(was_proxy)
            nuke.Undo().enable()

    def _finish(self, values: dict[str, Any]) -> None:
        if values and not nodes.exists(self._node):
            raise RefusalError(f"The node has gone. Its solve is in {self._shot}.")
        for name, value in values.items():
            self._node[name].setValue(value)
        status.set_solving(self._node, False)


def _cache_folder(node: nuke.Node) -> Path:
    folder = nodes.folder_in(node, "cache_folder")
    if folder is None:
        script = nuke.root()["name"].value()
        if not script:
            raise RefusalError("Save the script or choose a cache folder, for the layers to go in.")
        folder = Path(script).absolute().with_name(CACHE)
    literal(str(folder))  # to refuse now what Nuke could not load later
    return folder
