"""Whole jobs by clicks. Each is saved, opened again and rendered, against the command line."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from bouncelight import Point, jobs
from tests.shot.stage import (
    FRAMES,
    ON_FIGURE,
    ON_SCREEN,
    ON_STILL_BOX,
    at,
    contents,
    film,
    load,
    on_moving_box,
    paint,
    save,
)
from tests.systems import file_name
from tests.viewer.artist import ALT, LEFT, run

pytestmark = pytest.mark.slow

FIRST, LAST = FRAMES[0], FRAMES[-1]
ODD = file_name("it's <b>a & $b [1] é")
ON_SPILL = Point(25, 40)


@pytest.fixture
def finish(artist, launch, tmp_path):
    """Gives the rendered sequence, once it is known to be what a new window shows."""

    def finish():
        shot, stack = tmp_path / "the shot", artist.space.document.stack
        artist.window.close()
        assert "have not been saved" in artist.answer("Save")
        artist.give_path(shot)
        assert (artist.notice, artist.window.isVisible()) == ("", False)

        again = launch()
        again.press(shot.name)  # among the recent ones
        again.wait()
        assert again.titles == [step.title for step in stack]
        assert not again.space.document.has_unsaved
        again.press("Solve")
        again.wait()
        again.render(tmp_path / "viewer" / "out.####.exr")
        again.wait()
        run("render", shot, "-o", typed := tmp_path / "typed" / "out.####.exr")
        assert len(contents(typed.parent)) == len(FRAMES)
        assert contents(tmp_path / "viewer") == contents(typed.parent)
        for number in FRAMES[1:]:
            again.key("Right")
            again.wait()
            np.testing.assert_allclose(again.result, load(typed, number), atol=2e-3)
        assert again.notice == ""
        return typed

    return finish


def test_key_a_plate_with_a_garbage_shape_over_a_background(artist, plate, tmp_path, finish):
    sky = np.float32([0.1, 0.3, 0.7])
    artist.drop(plate.parent)
    artist.add("Key")
    artist.type_into(artist.fields["black"].box, "0.05")
    artist.plug("background", save(tmp_path / f"{ODD}.exr", np.tile(sky, (32, 48, 1))))
    artist.draw("garbage", [Point(66, 34), Point(94, 34), Point(94, 62), Point(66, 62)])
    artist.type_into(artist.space.edits.shapes.fields["feather"].box, "2")
    artist.key("End")
    artist.wait()
    artist.move(Point(80, 48), Point(48, 22))
    assert artist.space.timeline.scrubber.marks.keys == {FIRST, LAST}

    rendered = finish()
    first, last = load(rendered, FIRST), load(rendered, LAST)
    for gone in (at(first, ON_SCREEN), at(first, ON_STILL_BOX), at(last, on_moving_box(LAST))):
        np.testing.assert_allclose(gone, sky, atol=0.01)
    for kept in (at(first, on_moving_box(FIRST)), at(last, ON_STILL_BOX), at(last, ON_FIGURE)):
        assert kept[0] > 0.4


def test_repaint_two_objects_differently_with_one_exclude(artist, plate, finish):
    artist.drop(plate.parent)
    artist.add("Recolour")
    artist.click(ON_STILL_BOX)
    artist.wait()
    own = [box.value() for box in artist.fields["to"].boxes]
    np.testing.assert_allclose(own, at(paint(FIRST), ON_STILL_BOX), atol=0.03)
    artist.click(on_moving_box(FIRST), ALT)
    artist.bot.mouseClick(artist.fields["to"].swatch, LEFT)
    artist.give_color("#2050d0")

    artist.add("Recolour")
    artist.click(on_moving_box(FIRST))
    artist.wait()
    picker = artist.fields["to"].picker
    artist.bot.mouseClick(picker, LEFT, pos=QPoint(picker.width() // 6, picker.height() - 4))
    assert artist.titles == ["Recolour", "Recolour 2"]
    assert artist.space.document.stack[0].clicks.exclude == (on_moving_box(FIRST),)

    last = load(finish(), LAST)
    (red, green, blue), yellow = at(last, ON_STILL_BOX), at(last, on_moving_box(LAST))
    assert blue > 4 * max(red, green)
    assert min(yellow[:2]) > 4 * yellow[2]
    np.testing.assert_allclose(at(last, ON_SCREEN), at(paint(LAST), ON_SCREEN), atol=0.03)


def test_despill_and_undo_it(artist, tmp_path, finish):
    plate = film(tmp_path / ODD)
    artist.press("Open…")
    artist.give_path(plate.with_name("plate.0016.exr"))
    artist.add("Despill")
    despilled = artist.result.copy()
    assert np.ptp(at(despilled, ON_SPILL)) < np.ptp(at(paint(FIRST), ON_SPILL)) / 2
    artist.key("Ctrl+Z")
    artist.wait()
    assert (artist.titles, artist.space.document.has_unsaved) == ([], False)
    np.testing.assert_array_equal(artist.result, paint(FIRST))

    artist.key("Ctrl+Shift+Z")
    artist.press("Screen too")
    slider = artist.fields["amount"].slider
    artist.drag(slider, slider.rect().center(), QPoint(30, 8), end := QPoint(20, 8))
    artist.release(slider, end)
    assert artist.space.editor.edit["amount"] < 0.5
    artist.key("Ctrl+Z")  # the whole drag
    artist.key("Ctrl+Z")
    artist.wait()
    assert artist.fields["amount"].box.value() == 1
    np.testing.assert_array_equal(artist.result, despilled)

    rendered = finish()
    jobs.despill(tmp_path / "the shot", own := tmp_path / "own.####.exr")
    np.testing.assert_allclose(load(rendered, LAST), load(own, LAST), atol=1e-3)
