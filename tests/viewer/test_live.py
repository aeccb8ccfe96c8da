"""Live mode, on a clock that the tests turn and with a stand-in for a camera's driver."""

import time
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from bouncelight import Point
from bouncelight.footage.color.encoding import linear_to_srgb
from bouncelight.jobs import Options
from bouncelight.pipeline import Decomposer
from bouncelight_ui.viewer.media import files, live
from tests.painted import BLUE, RED, table
from tests.shot.stage import film, save

ONE, TWO = table((30, 40, RED)).render(), table((30, 40, RED), (120, 60, BLUE)).render()


@pytest.mark.parametrize(
    ("frames_a_solve", "shown", "quality"),
    [(0.5, range(1, 9), "standard"), (3, [1, 2, *range(5, 21, 3)], "draft")],
)
def test_it_keeps_to_the_clock(tmp_path, monkeypatch, frames_a_solve, shown, quality):
    take = files.Files(str(film(tmp_path, range(1, 31))), Options())
    take.rate, clock, frame = 32, SimpleNamespace(now=0.0), Decomposer.frame
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)

    def slowly(*arguments):
        clock.sleep(frames_a_solve / take.rate)
        return frame(*arguments)

    monkeypatch.setattr(Decomposer, "frame", slowly)
    for module in (files, live):
        monkeypatch.setattr(module, "time", clock)
    run = live.LiveRun(take, take.recipe, None, start=1)
    numbers = [run.step().frame.number for _ in shown]
    take.close()
    assert (numbers, run.analysis.settings.quality) == (list(shown), quality)
    assert run.dropped == numbers[-1] - len(numbers)


def test_a_live_movie_gains_a_colour_and_shows_its_rate(artist, tmp_path):
    for number in range(1, 25):
        save(tmp_path / f"a.{number:04}.exr", ONE if number < 3 else TWO)
    artist.window.open(str(tmp_path), is_live=True)
    artist.until(lambda: artist.space)
    artist.until(lambda: artist.space.swatches.list.count() == 2)
    artist.until(lambda: "dropped" in artist.space.timeline.rate.text())
    assert artist.space.document.analysis is None  # so the second colour was found on the way
    assert [artist.space.swatches.list.item(row).text() for row in (0, 1)] == ["red", "blue"]
    artist.press("Live")
    artist.wait()
    assert (artist.space.timeline.rate.text(), artist.notice) == ("", "")
    assert artist.painting.shown.layers.palette is artist.space.document.analysis.palette


class Driver:
    """As much of `cv2.VideoCapture` as a camera needs. It sees `scene`, until that is None."""

    def __init__(self):
        self.scene, self.is_released = ONE, False

    def open(self, number):
        self.isOpened = lambda: number == 2
        return self

    def get(self, what):
        return 0.0

    def read(self):
        time.sleep(0.02)
        if (scene := self.scene) is None:
            return False, None
        return True, np.rint(255 * linear_to_srgb(scene.clip(0, 1)))[..., ::-1].astype(np.uint8)

    def release(self):
        self.is_released = True


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", (driver := Driver()).open)
    return driver


def test_a_camera_is_edited_as_it_plays_and_takes_hints(artist, driver):
    artist.window.open(2)
    artist.until(lambda: artist.space and artist.space.swatches.list.count() == 1)
    np.testing.assert_allclose(artist.space.player.shown.frame.rgb, ONE.clip(0, 1), atol=0.005)
    driver.scene = TWO
    artist.until(lambda: artist.painting and len(artist.painting.shown.layers.mattes) == 2)

    artist.key("2")
    artist.click(Point(120, 60))
    artist.type_into(artist.space.edits.fields["to"].boxes[2], "0")
    artist.until(lambda: artist.seen(Point(120, 60))[2] < 60)

    artist.press("Neutral")
    artist.click(Point(80, 10))
    artist.until(lambda: artist.space.document.is_settled)
    artist.key("Space")
    artist.wait()
    assert artist.hints.neutral == (Point(80, 10, 2),)
    assert (artist.result[60, 120, 2] < 0.05, artist.notice) == (True, "")

    driver.scene = None
    artist.key("Space")
    artist.until(lambda: artist.notice)
    assert (artist.notice, driver.is_released) == ("Camera 2 has stopped sending pictures.", True)


def test_a_missing_camera_is_named(artist, driver):
    artist.window.open(0)
    artist.wait()
    assert artist.notice.startswith("Cannot open camera 0")
