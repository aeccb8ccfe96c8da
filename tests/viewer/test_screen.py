"""Telling the analysis about the screen: by a click, and with a clean plate."""

import shutil

import numpy as np

from bouncelight import Point, jobs
from bouncelight.shot import Shot
from tests.shot.stage import (
    FRAMES,
    GREEN,
    HEIGHT,
    ON_FIGURE,
    ON_SCREEN,
    WIDTH,
    at,
    load,
    paint,
    save,
)
from tests.viewer.artist import LEFT, run

FIRST = FRAMES[0]


def bare_screen():
    return np.float32(np.tile((1 - np.arange(HEIGHT) / 400)[:, None, None], (1, WIDTH, 1)) * GREEN)


def test_a_click_names_the_screen_and_the_key_follows_it(artist, tmp_path):
    image, on_blue = paint(FIRST), Point(60, 56)
    image[36:, 40:] = 0.04, 0.1, 0.6
    artist.drop(save(tmp_path / "two screens.exr", image))
    artist.add("Key")
    artist.click(ON_SCREEN)
    artist.press("Click the screen")
    artist.click(ON_FIGURE._replace(x=8))
    artist.wait()
    assert (artist.notice.startswith("That click is on something grey"), artist.hints.backing) == (
        True,
        (),
    )
    artist.click(on_blue)
    artist.press("Alpha")
    artist.wait()
    assert artist.space.hints.list.item(0).text() == "Screen at 60, 56 on 1"
    assert [round(float(at(artist.result, p)[0])) for p in (on_blue, ON_SCREEN)] == [0, 1]


def test_a_clean_plate_is_used_saved_and_found_again_after_a_move(artist, launch, tmp_path):
    home = tmp_path / "job"
    plate, clean = save(home / "a.exr", paint(FIRST)), save(home / "clean.exr", bare_screen())
    artist.drop(plate)
    artist.add("Key")
    artist.plug("clean_plate", save(tmp_path / "small.exr", bare_screen()[::2, ::2]))
    assert ("is 48x32" in artist.notice, artist.space.document.recipe.clean_plate) == (True, None)
    artist.plug("clean_plate", clean)
    run("key", plate, "--clean-plate", clean, "-o", tmp_path / "typed.exr")
    np.testing.assert_allclose(artist.result, load(tmp_path / "typed.exr"), atol=1e-3)
    artist.key("Ctrl+S")
    artist.give_path(home / "shot")
    jobs.analyze(plate, home / "typed", options=jobs.Options(clean_plate=clean))
    assert Shot.open(home / "shot").identity == Shot.open(home / "typed").identity

    again = launch()
    again.drop(shutil.move(home, tmp_path / "moved") / "shot")
    assert (again.notice, again.space.key_tools.clean_plate.line.text()) == ("", "clean.exr")
    np.testing.assert_allclose(again.result, artist.result, atol=1e-3)
    again.bot.mouseClick(again.fields["black"].slider, LEFT)
    again.key("Ctrl+S")
    again.wait()
    assert not again.space.document.has_unsaved
