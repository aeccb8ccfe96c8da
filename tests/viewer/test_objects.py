"""Clicking an object: its outline, its tracking, and corrections."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from bouncelight_ui.viewer.media import files
from tests.shot.stage import FRAMES, ON_FIGURE, ON_STILL_BOX, at, on_moving_box
from tests.viewer.artist import ALT, PATIENCE

pytestmark = pytest.mark.slow

FIRST, LAST = FRAMES[0], FRAMES[-1]


@pytest.fixture
def blue(artist, shot):
    """With a recolour that is yet to be aimed."""
    artist.drop(shot)
    artist.add("Recolour")
    for box, value in zip(artist.fields["to"].boxes, ("0.02", "0.05", "0.6"), strict=True):
        artist.type_into(box, value)
    artist.wait()
    return lambda point: at(artist.result, point)[2] > 2 * at(artist.result, point)[0]


def test_a_click_is_outlined_at_once_while_it_is_tracked_aside(artist, blue, monkeypatch):
    followed, may_go_on = files.followed, threading.Event()

    def held_up(*arguments):
        assert may_go_on.wait(PATIENCE / 1000)
        return replace(followed(*arguments), unsure=[16, 17])

    monkeypatch.setattr(files, "followed", held_up)
    assert artist.fault == "Click the object in the picture."
    artist.click(on_moving_box(FIRST))
    artist.until(lambda: artist.painting.outcome.outlines)
    [outline] = artist.painting.outcome.outlines
    np.testing.assert_allclose([outline.min(0), outline.max(0)], [(29, 15), (43, 29)], atol=1.5)
    assert (blue(on_moving_box(FIRST)), blue(ON_STILL_BOX)) == (True, False)
    artist.key("End")
    artist.until(lambda: "once its object has been tracked" in artist.fault)

    may_go_on.set()
    artist.wait()
    assert (blue(on_moving_box(LAST)), artist.fault) == (True, "")
    marks = artist.space.timeline.scrubber.marks
    assert (marks.keys, marks.unsure) == ({FIRST}, {16, 17})
    assert "unsure on frames 16-17" in artist.notice
    artist.key("Shift+Left")
    assert artist.space.player.number == 16


def test_clicks_on_any_frame_add_and_leave_out_and_a_second_takes_one_back(artist, blue):
    artist.click(ON_FIGURE, ALT)
    assert artist.notice.startswith("Click the object first")
    artist.click(on_moving_box(FIRST))
    artist.wait()
    artist.key("End")
    artist.wait()
    artist.click(ON_STILL_BOX)
    artist.click(ON_FIGURE, ALT)
    artist.wait()
    assert artist.space.edits.object.count.text() == "2 clicks, 1 left out"
    assert artist.space.timeline.scrubber.marks.keys == {FIRST, LAST}
    assert [*map(blue, (on_moving_box(LAST), ON_STILL_BOX, ON_FIGURE))] == [True, True, False]
    artist.click(ON_STILL_BOX)
    artist.wait()
    assert [*map(blue, (on_moving_box(LAST), ON_STILL_BOX))] == [True, False]
    artist.key("Ctrl+Z")
    artist.wait()
    assert blue(ON_STILL_BOX)


def test_an_object_outlasts_a_new_hint_and_is_not_tracked_again_once_solved(
    artist, blue, shot, launch, monkeypatch
):
    artist.click(on_moving_box(FIRST))
    artist.press("Neutral")
    artist.click(ON_FIGURE)
    artist.key("End")
    artist.wait()
    assert (blue(on_moving_box(LAST)), blue(ON_STILL_BOX)) == (True, False)
    artist.press("Solve")
    assert "The edits stay" in artist.answer("Replace")
    assert (artist.notice, artist.space.timeline.scrubber.solved) == ("", [(FIRST, LAST)])

    monkeypatch.setattr(files, "followed", None)
    again = launch()
    again.drop(shot)
    again.key("End")
    again.wait()
    np.testing.assert_allclose(again.result, artist.result, atol=0.01)
