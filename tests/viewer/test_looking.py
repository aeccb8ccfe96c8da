"""The picture: what is on the screen, and finding one's way about it."""

import gc
import shutil
import weakref

import numpy as np
import PyOpenColorIO
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from bouncelight import Point
from bouncelight.footage.color.encoding import REC709, linear_to_srgb
from bouncelight_ui.viewer.media import display
from bouncelight_ui.viewer.media.files import whole_sequence
from tests.shot.stage import FRAMES, ON_SCREEN, ON_STILL_BOX, at, paint, save, save_codes
from tests.systems import file_name
from tests.viewer.artist import LEFT, NO_KEY

FIRST = FRAMES[0]
ON_SPILL = Point(25, 40)


def codes_of(screen):
    return np.stack([screen >> shift & 255 for shift in (16, 8, 0)]).astype(float)


def is_shown_as(artist, point, light):
    return np.abs(artist.seen(point) - 255 * linear_to_srgb(light)).max() <= 0.7


@pytest.mark.parametrize(
    ("name", "curve"),
    [("sRGB", linear_to_srgb), ("Rec.709", REC709.curve.from_linear), ("raw", lambda light: light)],
)
def test_a_plain_display_is_its_curve_to_the_nearest_code(name, curve):
    planes = np.geomspace(1e-8, 4, 300_000, dtype=np.float32).reshape(3, 200, -1)
    exact = 255 * curve(np.minimum(2 * planes, 1))
    assert np.abs(codes_of(display.to_screen(planes, name, stops=1)) - exact).max() < 0.65
    odd = np.array([[[np.nan, -np.inf, -1, np.inf]]], np.float32)
    assert display.to_screen(odd, name).tolist() == [[0xFF000000] * 3 + [0xFFFFFFFF]]


def test_an_opencolorio_view_is_the_librarys_own():
    [view] = (name for name in display.ocio_views() if name.startswith("ACES"))
    config = PyOpenColorIO.Config.CreateFromFile("ocio://studio-config-latest")
    forward = PyOpenColorIO.TRANSFORM_DIR_FORWARD
    exact, planes = 4 * paint(1), paint(1).transpose(2, 0, 1)
    processor = config.getProcessor("Linear Rec.709 (sRGB)", "sRGB - Display", view, forward)
    processor.getDefaultCPUProcessor().applyRGB(exact)
    shown = codes_of(display.to_screen(planes, view, stops=2)).transpose(1, 2, 0)
    assert np.abs(shown - 255 * exact).max() < 0.7


def test_shrinking_averages_fine_detail():
    stripes = np.tile(np.array([0, 0, 0, 1], np.float32), (1, 64, 64))
    np.testing.assert_allclose(display.shrunk(stripes, (13, 52)), 0.25, atol=1e-6)


def test_exposure_wipe_and_readout(artist, shot):
    artist.drop(shot)
    artist.add("Despill")
    artist.press("Screen too")
    artist.key("[")
    artist.key("[")
    artist.press("Wipe")
    artist.wait()
    left, right, plate = Point(10, 4), Point(90, 4), paint(FIRST)
    assert is_shown_as(artist, left, at(plate, left) / 2)
    assert is_shown_as(artist, right, at(artist.result, right) / 2)
    assert np.ptp(artist.seen(right)) <= 2

    canvas = artist.space.canvas
    artist.drag(canvas, canvas.rect().center(), end := artist.place_of(Point(94, 30)))
    artist.release(canvas, end)
    assert is_shown_as(artist, right, at(plate, right) / 2)

    artist.hover(canvas, artist.place_of(ON_STILL_BOX))
    artist.until(lambda: canvas.pointer == ON_STILL_BOX[:2])
    numbers = [f"{value:.4f}" for value in at(plate, ON_STILL_BOX)]
    words = artist.space.status.readout.text().split()
    assert (words[:7], words[-2:]) == (["80,", "48", "plate", *numbers, "result"], ["2", "red"])


def test_clicks_find_their_pixel_after_a_zoom_and_a_pan(artist, shot):
    artist.drop(shot)
    canvas, anchor = artist.space.canvas, artist.place_of(ON_STILL_BOX)
    fitted, turn = canvas.framing.zoom, QPoint(0, 480)
    rest = Qt.MouseButton.NoButton, NO_KEY, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(canvas, QWheelEvent(QPointF(anchor), QPointF(), QPoint(), turn, *rest))
    assert canvas.framing.zoom == pytest.approx(2 * fitted)
    artist.press("Neutral")
    artist.drag(canvas, anchor, end := anchor - QPoint(200, 100))
    artist.release(canvas, end)
    artist.wait()
    assert artist.painting.crop.width < 96
    assert is_shown_as(artist, ON_STILL_BOX, at(artist.result, ON_STILL_BOX))
    artist.bot.mouseClick(canvas, LEFT, pos=end)
    assert artist.hints.neutral == (ON_STILL_BOX._replace(frame=FIRST),)
    artist.key("F")
    assert canvas.framing.zoom == fitted


def test_the_grid_has_every_layer_and_a_click_opens_one(artist, shot):
    artist.drop(shot)
    artist.press("Grid")
    artist.wait()
    cells = {cell.layer: QRect(*cell.place) for cell in artist.painting.cells}
    assert cells.keys() == {*artist.space.stage.layer_names} - {"alpha", "status", "checker"}
    assert all(artist.space.canvas.rect().contains(place) for place in cells.values())
    artist.bot.mouseClick(artist.space.canvas, LEFT, pos=cells["bounce01"].center())
    artist.wait()
    np.testing.assert_array_equal(artist.result, artist.painting.shown.layers.bounce(0))
    for _ in artist.space.stage.layer_names:
        artist.key("PgDown")
        artist.wait()
        assert artist.painting.layer == artist.space.look_bar.layer.currentText().split()[0]


def test_hovering_a_swatch_lights_its_object_and_its_bounce(artist, shot):
    artist.drop(shot)
    swatches = artist.space.swatches.list
    artist.hover(swatches, swatches.visualItemRect(swatches.item(0)).center())
    artist.until(lambda: artist.space.stage.look.lit == 0)
    artist.wait()
    assert is_shown_as(artist, ON_SCREEN, at(paint(FIRST), ON_SCREEN))
    red, green, _ = artist.seen(ON_SPILL)
    assert green > red + 40
    assert artist.seen(ON_STILL_BOX).max() < 100
    artist.hover(artist.space.canvas, QPoint(5, 5))
    artist.until(lambda: artist.space.stage.look.lit is None)


def test_a_slider_updates_the_picture_before_it_is_let_go(artist, shot):
    artist.drop(shot)
    artist.add("Despill")
    slider = artist.space.edits.fields["amount"].slider
    artist.drag(slider, slider.rect().center(), QPoint(-50, 8))
    artist.wait()
    assert slider.isSliderDown()
    np.testing.assert_allclose(artist.result, paint(FIRST), atol=1e-6)
    artist.release(slider, QPoint(-50, 8))


def test_scrubbing_and_playing(artist, shot):
    artist.drop(shot)
    scrubber, stage = artist.space.timeline.scrubber, artist.space.stage
    artist.bot.mouseClick(scrubber, LEFT, pos=scrubber.rect().center())
    artist.wait()
    np.testing.assert_array_equal(artist.painting.shown.frame.rgb, paint(16))

    played = []
    artist.space.player.moved.connect(lambda: played.append(artist.space.player.number))
    artist.key("Space")
    artist.until(lambda: len(played) > 5 and "fps" in artist.space.timeline.rate.text())
    artist.key("Space")
    assert (played[:5], stage.palette.backing) == ([17, 18, 14, 15, 16], 0)


def test_a_second_lap_is_replayed_until_the_picture_changes(artist, shot):
    artist.drop(shot)
    artist.key("Space")
    artist.until(lambda: artist.painting.shown is None)
    plate = artist.seen(ON_SCREEN)
    artist.press("+ Key")
    artist.until(lambda: artist.painting.shown is None and artist.painting.outcome.setup.stack)
    assert artist.seen(ON_SCREEN)[1] < plate[1] / 2

    artist.key("Space")
    artist.wait()
    number = artist.space.player.number
    np.testing.assert_array_equal(artist.painting.shown.frame.rgb, paint(number))


def test_what_cannot_be_opened_is_named_as_plain_text(artist, shot, tmp_path):
    artist.drop(shot)
    (broken := tmp_path / file_name("<h1>take.mov")).write_text("not a movie")
    artist.drop(broken)
    assert f"Cannot read {broken}" in artist.notice
    assert artist.window.notice.label.textFormat() == Qt.TextFormat.PlainText
    assert artist.space.document.take.shot.folder == shot


def test_opening_something_else_frees_the_frames_of_the_last(artist, shot, plate):
    artist.drop(shot)
    layers = weakref.ref(artist.painting.shown.layers)
    artist.drop(plate.parent)

    def is_freed():
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return layers() is None

    artist.until(is_freed)


def test_a_shot_opens_without_its_footage(artist, shot, plate):
    shutil.rmtree(plate.parent)
    artist.drop(shot / "shot.json")
    assert "rebuilt from the layers" in artist.notice
    np.testing.assert_allclose(artist.painting.shown.frame.rgb, paint(FIRST), atol=2e-3)
    artist.press("Neutral")
    artist.click(ON_SCREEN)
    artist.wait()
    assert "needs the footage" in artist.notice


def test_a_picture_with_no_colour_has_an_empty_palette_and_every_panel(artist, tmp_path):
    artist.drop(save(tmp_path / "grey.exr", np.full((40, 60, 3), 0.3, np.float32)))
    for key in "2341ABG":
        artist.key(key)
        artist.wait()
    assert (artist.notice, artist.space.swatches.list.count()) == ("", 0)
    artist.press("Render…")
    artist.wait()
    assert artist.notice == "Edit 1 (Recolour): click the object in the picture."


def test_a_frame_stands_for_its_sequence_but_a_photograph_does_not(tmp_path):
    for name in ("a.0001.png", "a.0002.png", "IMG_0001.jpg", "IMG_0002.jpg", "alone.0001.png"):
        save_codes(tmp_path / name, np.zeros((4, 4, 3)))
    found = [
        whole_sequence(str(tmp_path / n)) for n in ("a.0002.png", "IMG_0001.jpg", "alone.0001.png")
    ]
    assert found == [str(tmp_path / n) for n in ("a.####.png", "IMG_0001.jpg", "alone.0001.png")]


def test_tab_reaches_an_edits_controls_in_order_and_escape_returns(artist, shot):
    artist.drop(shot)
    artist.key("3")
    reached, fields = [], artist.space.edits.fields
    while artist.space.canvas not in reached:
        artist.bot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        reached.append(QApplication.focusWidget())
    wanted = [fields["use01"].box, fields["black"].slider, fields["white"].box]
    assert [widget for widget in reached if widget in wanted] == wanted
    assert artist.space.swatches.list in reached
    artist.key("Right", fields["black"].slider)
    assert (artist.space.editor.edit["black"], artist.space.player.number) == (0.01, FIRST)
    artist.key("Esc", fields["black"].slider)
    assert artist.space.canvas.hasFocus()
