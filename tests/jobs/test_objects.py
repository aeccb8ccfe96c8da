"""Picked, matted and stored objects, through the jobs."""

import json

import numpy as np
import pytest

from bouncelight import InputError, Point, ShotError, jobs
from bouncelight.jobs import Message, Options, Progress
from tests.shot.stage import (
    FRAMES,
    HEIGHT,
    ON_FIGURE,
    ON_SCREEN,
    ON_STILL_BOX,
    WIDTH,
    at,
    contents,
    load,
    on_moving_box,
    paint,
    save,
    save_codes,
)

HALF_RED, BLUE = (0.5, 1, 1), (0.05, 0.1, 0.6)
ONE_FRAME = Options(frames=range(15, 16))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out" / "out.####.exr"


@pytest.fixture
def roto(tmp_path):
    """The still box's matte."""
    codes = np.zeros((HEIGHT, WIDTH))
    codes[41:55, 73:87] = 255
    return save_codes(tmp_path / "roto.png", codes)


def record_of(folder):
    return json.loads((folder / "selection.json").read_text())


def test_a_white_object_is_repainted(shot, out):
    jobs.recolor(shot, out, picks=[ON_FIGURE], to=BLUE, options=ONE_FRAME)
    np.testing.assert_allclose(load(out, 15)[16:, 8:26].mean((0, 1)), BLUE, rtol=0.1)


def test_an_object_mask_stands_for_a_pick(shot, roto, out, tmp_path):
    jobs.recolor(shot, out, object_mask=roto, to=BLUE, options=ONE_FRAME)
    np.testing.assert_allclose(at(load(out, 15), ON_STILL_BOX), BLUE, rtol=0.1)
    np.testing.assert_allclose(
        *(at(p, on_moving_box(15)) for p in (load(out, 15), paint(15))), rtol=0.03
    )
    jobs.select(shot, "box", object_mask=roto, options=ONE_FRAME)
    jobs.recolor(shot, tmp_path / "stored.####.exr", selection="box", to=BLUE, options=ONE_FRAME)
    np.testing.assert_allclose(load(tmp_path / "stored.####.exr", 15), load(out, 15), atol=2e-3)


def test_a_selection_records_its_colour_its_clicks_and_its_motion(shot):
    record = record_of(jobs.select(shot, "hero", [on_moving_box(14)], exclude=[ON_STILL_BOX]))
    np.testing.assert_allclose(record["color"], at(paint(14), on_moving_box(14)), rtol=0.05)
    assert (record["base_color"], record["exclude"], record["unsure"]) == (1, [[80, 48, 14]], [])
    np.testing.assert_allclose(
        np.reshape(record["motion"]["18"], (2, 3)) @ [36, 22, 1], [48, 22], atol=2
    )


def test_a_picked_screen_is_stored_as_its_base_colour(shot):
    record = record_of(jobs.select(shot, "screen", [ON_SCREEN], options=ONE_FRAME))
    assert (record["color"], record["base_color"]) == (None, 0)


def test_the_unsure_frames_are_named(tmp_path):
    for number in FRAMES:
        image = paint(number)
        if number == 16:
            image[12:32, 32:52] = 0.02
        save(tmp_path / f"plate.{number:04}.exr", image)
    jobs.decompose(tmp_path / "plate.####.exr", tmp_path / "shot")
    events = []
    folder = jobs.select(tmp_path / "shot", "hero", [on_moving_box(14)], report=events.append)
    [warning] = [e.text for e in events if isinstance(e, Message) and e.level == "warning"]
    assert "unsure on frames 16-17" in warning
    assert record_of(folder)["unsure"] == [16, 17]


def test_a_texture_moves_with_the_object(shot, out, tmp_path):
    halves = np.where(np.arange(WIDTH)[:, None] < 36, BLUE, (0.6, 0.6, 0.05)) * np.ones(
        (HEIGHT, 1, 1)
    )
    jobs.recolor(shot, out, picks=[on_moving_box(14)], texture=save(tmp_path / "t.exr", halves))
    for number in (14, 18):
        x, y, _ = on_moving_box(number)
        assert load(out, number)[y, x - 4, 2] > 0.4 > 0.1 > load(out, number)[y, x + 4, 2]


def test_despill_and_rebuild_take_a_selection(shot, roto, out, tmp_path):
    jobs.select(shot, "box", object_mask=roto, options=ONE_FRAME)
    jobs.despill(shot, out, selection="box", screen=True, options=ONE_FRAME)
    assert np.ptp(at(load(out, 15), ON_STILL_BOX)) < 0.02
    assert np.ptp(at(load(out, 15), on_moving_box(15))) > 0.4
    lit = tmp_path / "lit.####.exr"
    jobs.rebuild(shot, lit, gains={"reflectance": HALF_RED}, selection="box", options=ONE_FRAME)
    gain = load(lit, 15)[..., 0] / paint(15)[..., 0]
    np.testing.assert_allclose(
        [at(gain, ON_STILL_BOX), at(gain, on_moving_box(15))], [0.5, 1], atol=0.01
    )
    with pytest.raises(InputError, match="is not in bounce01"):
        jobs.rebuild(
            shot,
            tmp_path / "x.exr",
            gains={"bounce01": HALF_RED},
            selection="box",
            options=ONE_FRAME,
        )


@pytest.mark.parametrize("stage", ["track", "select"])
def test_a_cancelled_select_keeps_the_old_selection(shot, roto, stage):
    jobs.select(shot, "box", object_mask=roto)
    before = contents(shot)

    def cancel(event):
        if isinstance(event, Progress) and (event.stage, event.done) == (stage, 3):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jobs.select(
            shot, "box", [on_moving_box(14)], options=Options(overwrite=True), report=cancel
        )
    assert contents(shot) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"picks": [Point(96, 5)]}, "outside the 96x64 picture"),
        ({"picks": [ON_FIGURE], "exclude": [Point(5, 5, 19)]}, "not on frames 14 to 18"),
        ({"picks": [ON_FIGURE], "exclude": [ON_FIGURE._replace(frame=14)]}, "on the same spot"),
        ({"picks": [ON_FIGURE], "tolerance": -1}, "tolerance must be from 0 to 1"),
        ({"object_mask": "black.png"}, "matte is empty on frames 14-18"),
        ({"object_mask": "black.png", "exclude": [ON_FIGURE]}, "steer a --pick"),
        ({"object_mask": "black.png", "picks": [ON_FIGURE]}, "--object"),
    ],
)
def test_an_unusable_object_is_refused_and_nothing_is_written(
    shot, out, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    save_codes(tmp_path / "black.png", np.zeros((HEIGHT, WIDTH)))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        jobs.recolor(shot, out, to=BLUE, **arguments)
    with pytest.raises(InputError, match=message):
        jobs.select(shot, "hero", **arguments)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "damage",
    [
        {"color": [0, 0, 0]},
        {"color": None, "base_color": None},
        {"base_color": 7},
        {"motion": {"15": [1]}},
    ],
)
def test_a_damaged_record_is_refused(shot, roto, out, damage):
    folder = jobs.select(shot, "box", object_mask=roto, options=ONE_FRAME)
    (folder / "selection.json").write_text(json.dumps(record_of(folder) | damage))
    with pytest.raises(ShotError, match="is damaged"):
        jobs.recolor(shot, out, selection="box", to=BLUE, options=ONE_FRAME)
