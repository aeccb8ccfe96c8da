"""The Render dialog, and the command line that the viewer copies."""

import shlex
import sys
from types import SimpleNamespace

import av
import pytest
from PySide6.QtWidgets import QApplication, QMessageBox

from bouncelight_ui.viewer.widgets.render_dialog import RenderDialog, with_ending
from tests.shot.stage import film
from tests.systems import IS_WINDOWS
from tests.viewer.artist import run

pytestmark = pytest.mark.slow


def listed(box):
    return [box.itemText(index) for index in range(box.count())]


@pytest.mark.parametrize(
    ("name", "ending", "frames", "expected"),
    [
        ("a.####.exr", ".mov", 5, "a.mov"),
        ("a_%04d.exr", ".png", 5, "a_%04d.png"),
        ("a.v2.mov", ".dpx", 5, "a.v2.####.dpx"),
        ("a.v2", ".png", 1, "a.v2.png"),
    ],
)
def test_a_name_follows_its_format(name, ending, frames, expected):
    assert with_ending(name, ending, frames) == expected


def test_format_codec_range_and_destination_are_used_and_remembered(artist, launch, shot, tmp_path):
    artist.drop(shot)
    artist.add("Despill")
    artist.press("Render…")
    dialog = artist.dialog(RenderDialog)
    assert dialog.output.text() == str(tmp_path / "plate" / "plate_render.####.exr")
    dialog.output.setText(str(tmp_path / "out.####.exr"))
    dialog.format.setCurrentText("ProRes movie (.mov)")
    dialog.codec.setCurrentText("ProRes 422 Proxy")
    dialog.first.setValue(16)
    artist.press("Render", dialog)
    artist.wait()
    with av.open(tmp_path / "out.mov") as movie:
        assert (movie.streams.video[0].profile, movie.streams.video[0].frames) == ("Proxy", 3)

    again = launch()
    again.drop(shot)
    again.choose("Copy as a command line")
    program, *words = shlex.split(QApplication.clipboard().text())
    run(*words[:-1], "-o", tmp_path / "copied.mov")
    assert program == "bouncelight"
    assert (tmp_path / "copied.mov").read_bytes() == (tmp_path / "out.mov").read_bytes()
    again.press("Render…")
    dialog = again.dialog(RenderDialog)
    shown = dialog.codec.currentText(), dialog.first.value(), dialog.output.text()
    assert shown == ("ProRes 422 Proxy", 16, str(tmp_path / "out.mov"))


def test_a_key_is_offered_only_what_can_hold_its_alpha(artist, shot):
    artist.drop(shot)
    artist.add("Key")
    artist.press("Render…")
    dialog = artist.dialog(RenderDialog)
    assert not [text for text in listed(dialog.format) if "H.264" in text or "JPEG" in text]
    dialog.output.setText("keyed.mov")
    assert listed(dialog.codec) == ["to suit the footage", "ProRes 4444"]


@pytest.mark.parametrize("platform", ["win32"] if IS_WINDOWS else ["linux", "win32"])
def test_a_render_can_be_cancelled_and_replaces_nothing_unasked(
    artist, tmp_path, monkeypatch, platform
):
    system = SimpleNamespace(platform=platform, executable=sys.executable)
    monkeypatch.setattr("bouncelight_ui.viewer.job.sys", system)
    artist.drop(film(tmp_path / "long", range(1, 400)).parent)
    artist.add("Despill")
    (kept := tmp_path / "out.mov").write_text("mine")
    artist.render(kept)
    artist.give_path(tmp_path / "shot")
    assert f"{kept} already exists" in artist.dialog(QMessageBox).text()
    artist.press("Replace")
    status = artist.space.status
    artist.until(lambda: "Rendering" in status.activity.text() and status.bar.value() > 0)
    assert status.bar.maximum() == 399
    artist.press("Cancel")
    artist.wait()
    assert (status.activity.text(), artist.notice, kept.read_text()) == ("Cancelled", "", "mine")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["long", "out.mov", "shot"]
