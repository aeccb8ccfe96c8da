"""Nuke, as the installer sees it."""

import json
import os
import shutil
from pathlib import Path

import numpy as np

import bouncelight_in_nuke
from bouncelight_install import bundle
from bouncelight_install.hosts import Finding, Host
from bouncelight_nuke import init_file, spaces
from bouncelight_nuke.decompose_group import decompose_group
from bouncelight_nuke.edit_group import edit_group
from bouncelight_nuke.script import template_text
from bouncelight_ui.edit_nodes import edit_nodes
from bouncelight_ui.solve_controls import DEVICE, HINTS, SETTINGS

_MENU = b"from bouncelight_in_nuke import menu\n\nmenu.add()\n"
_SELF_TEST = b'''"""Run with: nuke -t self_test.py"""

from bouncelight_in_nuke import self_test

self_test.main()
'''


class _Nuke:
    title = "Nuke"

    def user_folders(self) -> list[Path]:
        # Nuke prefers HOME on Windows too, where Python ignores it.
        return [Path(os.environ.get("HOME") or Path.home()) / ".nuke"]

    def find(self) -> list[Path]:
        return [folder for folder in self.user_folders() if folder.is_dir() or _programs()]

    def install(self, folder: Path) -> str:
        bundle.write(folder / init_file.BUNDLE, _files())
        init_file.add_line(folder / "init.py")
        if folder in self.user_folders():
            return "Restart Nuke, press Tab and type BounceDecompose."
        return "Put that folder on NUKE_PATH, and restart Nuke."

    def uninstall(self, folder: Path) -> bool:
        had_line = init_file.remove_line(folder / "init.py")
        return bundle.remove(folder / init_file.BUNDLE) or had_line

    def check(self, folder: Path) -> list[Finding]:
        is_own = folder in self.user_folders()
        remedy = "bouncelight install --host nuke" + ("" if is_own else f' --to "{folder}"')
        installed = bundle.check(folder / init_file.BUNDLE, remedy)
        findings = [*(Finding(f"found {program}") for program in _programs()), installed]
        if not installed.remedy and not init_file.has_line(folder / "init.py"):
            findings.append(Finding(f"{folder / 'init.py'} does not load Bouncelight", remedy))
        searched = filter(None, os.environ.get("NUKE_PATH", "").split(os.pathsep))
        if not is_own and folder not in (Path(entry).resolve() for entry in searched):
            findings.append(
                Finding(f"{folder} is not on NUKE_PATH", "add it where Nuke is started")
            )
        return findings


NUKE: Host = _Nuke()


def _programs() -> list[Path]:
    """Where Foundry's installers put it on each system, and wherever the PATH leads."""
    roots = ["/usr/local", "/opt", "/Applications", os.environ.get("PROGRAMFILES")]
    found = [path for root in filter(None, roots) for path in Path(root).glob("Nuke[0-9]*")]
    return sorted(found) or [Path(path) for path in map(shutil.which, ("nuke", "Nuke")) if path]


def _files() -> dict[str, bytes]:
    groups = [decompose_group(), *map(edit_group, edit_nodes())]
    templates = {group.name.removesuffix("1"): template_text(group) for group in groups}
    description = {
        "nodes": list(templates),
        "settings": {control.name: control.flag for control in SETTINGS},
        "device": {DEVICE.name: DEVICE.flag},
        "hints": {hint.label: hint._asdict() for hint in HINTS},
        "to_rec709": {name: matrix.tolist() for name, matrix in spaces.TO_REC709.items()},
        "from_rec709": {name: np.linalg.inv(m).tolist() for name, m in spaces.TO_REC709.items()},
        "color_knobs": {
            edit.name: {c.name: c.base_color for c in edit.controls if c.base_color is not None}
            for edit in edit_nodes()
        },
    }
    return {
        **bundle.sources_of(Path(bouncelight_in_nuke.__file__).parent),
        **{f"nodes/{name}.nk": text.encode() for name, text in templates.items()},
        "nodes/description.json": json.dumps(description, indent=2).encode(),
        "menu.py": _MENU,
        "self_test.py": _SELF_TEST,
    }
