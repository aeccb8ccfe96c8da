"""The stack and its panels: each edit against its own command, and every change undone."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QModelIndex, QPoint
from PySide6.QtWidgets import QLineEdit

import bouncelight as bl
from bouncelight.footage.exr import read_exr
from bouncelight.shot import Shot
from bouncelight.stack import read_stack
from tests.shot.stage import (
    FRAMES,
    HEIGHT,
    ON_FIGURE,
    ON_SCREEN,
    ON_STILL_BOX,
    WIDTH,
    at,
    load,
    paint,
    save,
)
from tests.viewer.artist import LEFT, SHIFT, run

FIRST = FRAMES[0]


def despill(artist, picture, mask):
    artist.click(ON_STILL_BOX, SHIFT)
    assert artist.space.editor.edit.chosen == [0, 1]
    artist.press("Protect hue 2")
    artist.type_into(artist.fields["luminance"].box, "0.4")
    artist.key("End", artist.fields["respill"].box)
    artist.plug("background", picture)
    artist.plug("mask", mask)


def recolor(artist, picture, mask):
    artist.key("Home", artist.space.edits.object.affects.box)
    artist.click(ON_STILL_BOX)
    artist.bot.mouseClick(artist.fields["to"].swatch, LEFT)
    artist.give_color("#2050d0")


def retexture(artist, picture, mask):
    artist.key("Home", artist.space.edits.object.affects.box)
    artist.click(ON_SCREEN)
    artist.key("End", artist.fields["paint"].box)
    artist.plug("texture", picture)


def key(artist, picture, mask):
    for name, value in {"black": 0.1, "shrink": -1.5, "soften": 2, "despill": 0.5}.items():
        artist.type_into(artist.fields[name].box, str(value))
    artist.plug("background", picture)
    artist.plug("holdout", mask)


def rebuild(artist, picture, mask):
    artist.type_into(artist.fields["direct_gain"].box, "0.5")
    artist.type_into(artist.fields["bounce01_tint"].boxes[0], "3")


@pytest.mark.parametrize(
    ("title", "work"),
    [
        ("Despill", despill),
        ("Recolour", recolor),
        ("Recolour", retexture),
        ("Key", key),
        ("Rebuild", rebuild),
    ],
)
def test_each_panel_shows_what_its_own_command_renders(artist, shot, tmp_path, title, work):
    ramp = np.tile(np.linspace(0, 1, WIDTH, dtype=np.float32)[:, None], (HEIGHT, 1, 3))
    picture = save(tmp_path / "a.exr", paint(1)[::2, ::-2, ::-1])
    artist.drop(shot)
    artist.add(title)
    work(artist, picture, save(tmp_path / "b.exr", ramp))
    artist.wait()
    edit = artist.painting.outcome.edit
    run(edit.name, shot, *edit.flags(), "-o", tmp_path / "out.####.exr")
    assert artist.notice == ""
    assert np.abs(artist.result - paint(FIRST)).max() > 0.01
    np.testing.assert_allclose(artist.result, load(tmp_path / "out.####.exr", FIRST), atol=1e-3)


def test_the_views_of_a_key_of_footage_with_alpha_are_the_command_lines(artist, tmp_path):
    alpha = np.tile(np.linspace(0.3, 1, HEIGHT, dtype=np.float32)[:, None, None], (1, WIDTH, 1))
    artist.drop(plate := save(tmp_path / "a.exr", np.dstack([paint(1) * alpha, alpha])))
    artist.add("Key")
    run("key", plate, "-o", tmp_path / "out.exr", "--status", tmp_path / "status.exr")
    keyed, matte = load(tmp_path / "out.exr"), read_exr(tmp_path / "out.exr")["A"]
    np.testing.assert_allclose(artist.result, keyed, atol=1e-3)
    for view, expected in (("Alpha", matte), ("Status", load(tmp_path / "status.exr")[..., 0])):
        artist.press(view)
        artist.wait()
        np.testing.assert_allclose(artist.result[..., 0], expected, atol=1e-3)
    artist.press("Checker")
    artist.wait()
    assert np.unique(artist.result[matte == 0].round(3)).tolist() == pytest.approx([0.1, 0.22])
    np.testing.assert_allclose(artist.result[matte == 1], keyed[matte == 1], atol=1e-3)


def test_edits_are_moved_bypassed_renamed_and_deleted_and_all_of_it_is_undone(artist, shot):
    artist.drop(shot)
    listing, layers = artist.space.stack.list, Shot.open(shot).read_layers(FIRST, paint(FIRST))
    artist.add("Despill")
    artist.add("Rebuild")
    artist.type_into(artist.fields["bounce01_tint"].boxes[0], "3")
    tint, chain, seen = {0: (3, 1, 1)}, bl.Chain(layers), []

    def expect(titles, expected):
        artist.wait()
        assert artist.titles == titles
        np.testing.assert_allclose(artist.result, expected.picture(), atol=1e-5)
        seen.append((titles, expected))

    expect(["Despill", "Rebuild"], chain.despill().rebuild(bounces=tint))
    artist.press("Move up")
    expect(["Rebuild", "Despill"], chain.rebuild(bounces=tint).despill())
    artist.bot.mouseClick(
        listing.viewport(),
        LEFT,
        pos=listing.visualItemRect(listing.item(1)).topLeft() + QPoint(12, 12),
    )
    expect(["Rebuild", "Despill"], chain.rebuild(bounces=tint))
    listing.model().moveRow(QModelIndex(), 0, QModelIndex(), 2)  # as a drag ends
    expect(["Despill", "Rebuild"], chain.rebuild(bounces=tint))
    artist.key("F2", listing)
    artist.type_into(listing.findChild(QLineEdit), "<b>warm")
    expect(["Despill", "<b>warm"], chain.rebuild(bounces=tint))
    artist.press("Delete edit")
    expect(["Despill"], chain)
    for before in seen[-2::-1]:
        artist.key("Ctrl+Z")
        expect(*before)


def test_a_refused_hint_takes_no_edit_back_with_it(artist, shot):
    artist.drop(shot)
    artist.key("End", artist.space.settings.fields["method"].box)
    artist.wait()
    artist.space.document.add_hint("neutral", ON_FIGURE)
    artist.space.editor.add("despill")  # before the analysis can answer
    artist.wait()
    assert ("takes no neutral" in artist.notice, artist.hints, artist.titles) == (
        True,
        bl.Hints(),
        ["Despill"],
    )
    artist.key("Ctrl+Z")
    assert (artist.hints, artist.titles) == (bl.Hints(), [])


def test_a_plate_with_no_screen_is_not_keyed_and_the_panel_says_what_to_click(artist, tmp_path):
    image = paint(FIRST)
    image[image[..., 1] > 2 * image[..., 0]] = 0.375
    artist.drop(save(tmp_path / "room.exr", image))
    artist.add("Key")
    assert (
        artist.fault
        == "There is no screen in this shot: choose the Screen tool, and click the screen."
    )
    assert not artist.space.stack.list.item(0).icon().isNull()
    np.testing.assert_array_equal(artist.result, image)
    artist.click(ON_STILL_BOX)
    artist.wait()
    assert (artist.fault, at(artist.result, ON_STILL_BOX).max()) == ("", 0)


def test_an_edit_that_lacks_its_input_says_so(artist, shot):
    artist.drop(shot)
    artist.press("Render…")
    artist.wait()
    assert artist.notice == "There is no edit to deliver: add one with the buttons under Edits."
    artist.key("Esc")
    artist.add("Key")
    artist.press("Composite")
    artist.press("Render…")
    artist.wait()
    assert artist.notice == "Edit 1 (Key): choose a background first."


def test_a_missing_file_and_an_unknown_edit_are_named_and_kept(artist, shot):
    lost = {"edit": "key", "files": {"garbage": {"path": "../gone.exr"}}, "values": {"black": 0.2}}
    edits = [lost, {"edit": "glow", "size": 3}, {"edit": "despill"}]
    data = {"format": "bouncelight-edits", "version": 2, "edits": edits}
    (shot / "edits.json").write_text(json.dumps(data))
    artist.drop(shot)
    assert "gone.exr does not exist" in artist.notice
    assert "Edit 2 (glow) is left out: this Bouncelight has no edit called 'glow'" in artist.notice
    layers = Shot.open(shot).read_layers(FIRST, paint(FIRST))
    np.testing.assert_allclose(artist.result, bl.despill(layers), atol=1e-5)
    artist.press("Screen too")
    artist.select(artist.space.stack.list, 1)
    artist.wait()
    assert "bypass it or delete it" in artist.fault
    artist.key("Ctrl+S")
    artist.wait()
    keyed, glow, despilled = read_stack(shot)
    assert (keyed.edit["black"], glow.data, despilled.edit["screen"]) == (0.2, edits[1], 1)
    assert keyed.edit.inputs == {"garbage": str(shot.with_name("gone.exr"))}


def test_a_shot_whose_edits_are_damaged_still_opens(artist, shot):
    (shot / "edits.json").write_text("{")
    artist.drop(shot)
    assert ("edits.json is not valid JSON" in artist.notice, artist.titles) == (True, [])


def test_a_colour_control_samples_the_plate_and_not_the_result(artist, shot):
    artist.drop(shot)
    artist.add("Despill")
    artist.press("Screen too")
    artist.press("Protect hue 1")
    artist.wait()
    artist.bot.mouseClick(artist.fields["protect1_color"].sampler, LEFT)
    artist.click(ON_SCREEN)
    artist.wait()
    color = artist.space.editor.edit["protect1_color"]
    np.testing.assert_allclose(color, at(paint(FIRST), ON_SCREEN), rtol=0.02)
    layers = Shot.open(shot).read_layers(FIRST, paint(FIRST))
    expected = bl.despill(layers, screen=True, protect=[color])
    np.testing.assert_allclose(artist.result, expected, atol=1e-4)
