"""Hints and palette choices: clicked, listed, undone and kept."""

import threading

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

import bouncelight as bl
from bouncelight import jobs
from bouncelight.imaging import regions
from bouncelight.shot import Shot
from tests.painted import BLUE, RED, YELLOW, table
from tests.shot.stage import FRAMES, ON_FIGURE, ON_SCREEN, ON_STILL_BOX, contents, save
from tests.viewer.artist import PATIENCE

FIRST = FRAMES[0]
PLACES = {RED: bl.Point(30, 40), BLUE: bl.Point(120, 40), YELLOW: bl.Point(80, 95)}


def titles(artist):
    swatches = artist.space.swatches.list
    return [swatches.item(row).text() for row in range(swatches.count())]


def balls(artist, tmp_path):
    image = table(*((point.x, point.y, color) for color, point in PLACES.items())).render()
    artist.drop(save(tmp_path / "balls.exr", image))


def test_a_hint_is_solved_aside_and_can_be_undone_redone_and_deleted(artist, shot, monkeypatch):
    artist.drop(shot)
    before, track, may_go_on = artist.painting.shown.layers, regions.track, threading.Event()

    def held_up(masks, *start):
        assert len(masks) == 1 or may_go_on.wait(PATIENCE / 1000)
        return track(masks, *start)

    def cover():
        return artist.painting.shown.layers.mattes[1, ON_STILL_BOX.y, ON_STILL_BOX.x]

    monkeypatch.setattr(regions, "track", held_up)
    artist.key("X")
    artist.click(ON_STILL_BOX)
    artist.until(lambda: cover() == 0)
    assert not artist.space.document.is_settled
    may_go_on.set()
    artist.wait()
    assert artist.space.document.analysis.fixes[0].seeds.keys() == set(FRAMES)
    assert (artist.hints.fix, cover()) == ((ON_STILL_BOX._replace(frame=FIRST),), 0)
    artist.choose("Undo")
    artist.wait()
    np.testing.assert_array_equal(artist.painting.shown.layers.transport, before.transport)
    artist.key("Ctrl+Shift+Z")
    artist.wait()
    assert cover() == 0
    artist.select(artist.space.hints.list, 0)
    artist.press("Delete")
    artist.wait()
    assert (artist.hints, cover()) == (bl.Hints(), 1)


def test_known_and_outside_colours_are_asked_for(artist, shot):
    artist.drop(shot)
    artist.press("Known")
    artist.click(ON_FIGURE)
    artist.give_color("#ffffff")
    artist.press("Outside")
    artist.give_color("#0000ff")
    known = bl.KnownColor(ON_FIGURE._replace(frame=FIRST), (1, 1, 1))
    assert artist.hints == bl.Hints(known=(known,), added_colors=((0, 0, 1),))
    assert titles(artist) == ["green screen", "red", "blue"]


def test_a_refused_hint_is_explained_and_taken_back(artist, shot):
    artist.drop(shot)
    artist.add("Despill")
    artist.click(ON_FIGURE)
    assert "too grey" in artist.notice
    artist.key("Esc")
    artist.key("End", artist.space.settings.fields["method"].box)
    artist.wait()
    artist.press("Neutral")
    artist.click(ON_FIGURE)
    artist.wait()
    assert artist.notice == "The paper's method takes no neutral or known colours."
    assert (artist.hints, artist.space.document.recipe.settings.method) == (bl.Hints(), "paper")


def test_palette_choices_are_kept_in_the_shot_and_edits_follow_their_colour(artist, tmp_path):
    balls(artist, tmp_path)
    swatches = artist.space.swatches
    last = titles(artist)[-1]
    artist.add("Despill")
    artist.click(PLACES[{"red": RED, "blue": BLUE, "yellow": YELLOW}[last]])
    assert artist.space.editor.edit.chosen == [swatches.list.currentRow()] == [2]

    artist.select(swatches.list, 0)
    artist.press("Merge")
    menu = swatches.merge_menu
    place = menu.actionGeometry(menu.actions()[0]).center()
    artist.bot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=place)
    artist.wait()
    assert (titles(artist)[1:], artist.space.editor.edit.chosen) == ([last], [1])

    artist.select(swatches.list, 0)
    artist.key("Del", swatches.list)
    artist.wait()
    assert (titles(artist), artist.space.editor.edit.chosen) == ([last], [0])

    artist.select(swatches.list, 0)
    artist.press("Rename")
    artist.type_into(swatches.list.findChild(QLineEdit), "<b>cup & saucer")
    artist.wait()
    artist.press("Colour")
    artist.give_color("#ff00ff")
    artist.key("Ctrl+S")
    artist.give_path(tmp_path / "shot")
    [color] = jobs.info(tmp_path / "shot").colors
    assert (color.name, color.color[0]) == ("<b>cup & saucer", color.color[2])
    assert "1 &lt;b&gt;cup &amp; saucer" in artist.fields["use01"].toolTip()

    given = {name: hints for name, hints in vars(artist.hints).items() if hints}
    options = jobs.Options(**given, storage="compact")
    jobs.analyze(tmp_path / "balls.exr", tmp_path / "typed", options=options)
    assert contents(tmp_path / "typed")["shot.json"] == contents(tmp_path / "shot")["shot.json"]


def test_a_choice_whose_colour_has_gone_is_dropped_with_a_word(artist, tmp_path):
    balls(artist, tmp_path)
    artist.select(artist.space.swatches.list, titles(artist).index("blue"))
    artist.press("Colour")
    artist.give_color("#0040ff")
    artist.press("Neutral")
    artist.click(PLACES[BLUE])
    artist.wait()
    assert "no longer a blue base colour" in artist.notice
    assert artist.hints == bl.Hints(neutral=(PLACES[BLUE]._replace(frame=1),))


def test_saving_removes_no_solved_frame_unasked(artist, shot):
    artist.drop(shot)
    artist.select(artist.space.swatches.list, 0)
    artist.key("F2", artist.space.swatches.list)
    artist.type_into(artist.space.swatches.list.findChild(QLineEdit), "cyc")
    artist.wait()
    artist.key("Ctrl+S")
    artist.wait()
    assert (jobs.info(shot).colors[0].name, jobs.info(shot).solved) == ("cyc", [(14, 18)])

    before = contents(shot)
    artist.press("Neutral")
    artist.click(ON_FIGURE)
    artist.key("Ctrl+S")
    assert "removes the solved frames" in artist.answer("Cancel")
    assert contents(shot) == before
    artist.key("Ctrl+S")
    artist.answer("Replace")
    assert (Shot.open(shot).record.hints, jobs.info(shot).solved) == (artist.hints, [])


def test_unsaved_hints_are_not_lost_by_closing_or_by_opening(artist, plate, shot, tmp_path):
    artist.drop(plate.parent)
    artist.press("Neutral")
    artist.click(ON_FIGURE)
    hints, others = artist.hints, contents(shot)
    artist.drop(shot)
    assert "have not been saved" in artist.answer("Cancel")
    artist.window.close()
    artist.answer("Save")
    artist.give_path(shot / "shot.json")
    assert "holds another analysis" in artist.notice
    assert (artist.window.isVisible(), contents(shot)) == (True, others)
    artist.window.close()
    artist.answer("Save")
    artist.give_path(tmp_path / "new")
    assert (artist.window.isVisible(), Shot.open(tmp_path / "new").record.hints) == (False, hints)


def test_the_colour_space_can_be_changed(artist, shot):
    artist.drop(shot)
    line, (x, y, _) = artist.space.settings.colorspace.lineEdit(), ON_SCREEN
    before = artist.painting.shown.frame.rgb[y, x]
    artist.type_into(line, "nonsense")
    assert artist.notice.startswith("Unknown colour space 'nonsense'")
    artist.type_into(line, "rec709")
    artist.wait()
    np.testing.assert_allclose(artist.painting.shown.frame.rgb[y, x], before**2.4, rtol=1e-4)
