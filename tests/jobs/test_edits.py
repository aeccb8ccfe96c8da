import shutil

import numpy as np
import OpenImageIO
import pytest

import bouncelight
from bouncelight import InputError, Point, ShotError, jobs
from bouncelight.footage import open_footage
from bouncelight.footage.color.encoding import linear_to_srgb
from bouncelight.jobs import Message, Options, Progress
from bouncelight.shot import Shot
from tests.shot.stage import (
    FRAMES,
    HEIGHT,
    ON_FIGURE,
    ON_SCREEN,
    ON_STILL_BOX,
    WIDTH,
    at,
    contents,
    film,
    load,
    on_moving_box,
    paint,
    save,
    save_codes,
)

HALF_RED = (0.5, 1, 1)
ONE_FRAME = Options(frames=range(15, 16))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out" / "out.####.exr"


def flat(color):
    return np.full((HEIGHT, WIDTH, len(color)), color, np.float32)


def left_half():
    return np.broadcast_to(np.arange(WIDTH) < WIDTH // 2, (HEIGHT, WIDTH))


def red_gains(out, number):
    """On the moving box and on the still one."""
    gain = load(out, number)[..., 0] / paint(number)[..., 0]
    return [at(gain, on_moving_box(number)), at(gain, ON_STILL_BOX)]


def test_a_zero_edit_is_the_plate_exactly(shot, out):
    jobs.despill(shot, out, screen=True, amount=0)
    for number in FRAMES:
        np.testing.assert_array_equal(load(out, number), paint(number))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("despill", {"amount": 1.5, "luminance": 0.3, "respill": (1, 0.5, 0), "screen": True}),
        ("despill", {"protect": [(0.6, 0.66, 0.6)], "protect_range": 0.3}),
        ("recolor", {"to": (0.1, 0.2, 0.7), "amount": 0.6}),
        ("key", {"black": 0.2, "white": 0.7}),
    ],
)
def test_a_job_is_the_array_edit_on_the_stored_layers(shot, out, name, arguments):
    target = {"color": 1} if name == "recolor" else {"colors": [1]}
    getattr(jobs, name)(shot, out, **target, **arguments, options=ONE_FRAME)
    edited = getattr(bouncelight, name)(Shot.open(shot).read_layers(15, paint(15)), 0, **arguments)
    expected = edited.rgb if name == "key" else edited
    np.testing.assert_array_equal(load(out, 15), expected.astype(np.float16))


def test_footage_is_despilled_with_no_layers_written(plate, out, tmp_path):
    jobs.despill(plate, out, screen=True)
    for point in (ON_SCREEN, Point(24, 40)):
        assert np.ptp(at(load(out, 18), point)) < 0.3 * np.ptp(at(paint(18), point))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "plate"]


def test_unsolved_frames_come_out_the_same(shot, out, tmp_path):
    jobs.despill(shot, out, screen=True)
    for number in (15, 17):
        (shot / f"solved/solved.{number:04}.json").unlink()
    before, events = contents(shot), []
    jobs.despill(shot, tmp_path / "again" / out.name, screen=True, report=events.append)
    assert contents(tmp_path / "again") == contents(out.parent)
    assert Message("Solving on the fly, as the shot lacks frames 15, 17") in events
    assert contents(shot) == before


def test_the_default_range_is_the_solved_span_or_else_the_analysed(plate, tmp_path):
    shot = tmp_path / "shot"
    jobs.analyze(plate, shot, options=Options(frames=range(14, 17)))
    jobs.despill(shot, tmp_path / "a" / "#.exr")
    jobs.decompose(plate, shot, options=Options(frames=range(17, 19)))
    jobs.despill(shot, tmp_path / "b" / "#.exr")
    assert sorted(contents(tmp_path / "a")) == ["14.exr", "15.exr", "16.exr"]
    assert sorted(contents(tmp_path / "b")) == ["17.exr", "18.exr"]


@pytest.mark.parametrize("moved", [["shot"], ["shot", "plate"]])
def test_a_shot_finds_its_footage_after_a_move(shot, tmp_path, out, moved):
    (tmp_path / "new").mkdir()
    for name in moved:
        shutil.move(tmp_path / name, tmp_path / "new")
    jobs.despill(tmp_path / "new/shot", out, amount=0, options=ONE_FRAME)
    np.testing.assert_array_equal(load(out, 15), paint(15))


def test_lost_footage_is_rebuilt_or_relinked(plate, shot, out, tmp_path):
    moved, events = shutil.move(plate.parent, tmp_path / "moved"), []
    jobs.despill(shot, out, amount=0, report=events.append)
    assert events[0].level == "warning"
    assert "rebuilt from the layers" in events[0].text
    np.testing.assert_allclose(load(out, 15), paint(15), rtol=2e-3)

    jobs.despill(shot, out, amount=0, options=Options(footage=moved, overwrite=True))
    np.testing.assert_array_equal(load(out, 15), paint(15))

    (shot / "solved/solved.0016.json").unlink()
    with pytest.raises(ShotError, match="frame 16 is not solved and its footage has gone"):
        jobs.despill(shot, tmp_path / "other.####.exr")


@pytest.mark.parametrize("from_shot", [True, False])
def test_a_picked_object_is_tracked_both_ways(plate, shot, out, from_shot):
    jobs.recolor(shot if from_shot else plate, out, picks=[on_moving_box(16)], gain=HALF_RED)
    for number in FRAMES:
        np.testing.assert_allclose(red_gains(out, number), [0.5, 1], atol=0.08)


def test_a_pick_may_lie_outside_the_frames_being_written(shot, out):
    jobs.recolor(shot, out, picks=[on_moving_box(18)], gain=HALF_RED, options=ONE_FRAME)
    np.testing.assert_allclose(red_gains(out, 15), [0.5, 1], atol=0.08)


def test_a_pick_with_no_frame_is_on_the_first_being_written(shot, out):
    only_there_late = Point(53, 22)
    options = Options(frames=range(18, 19))
    jobs.recolor(shot, out, picks=[only_there_late], gain=HALF_RED, options=options)
    np.testing.assert_allclose(red_gains(out, 18), [0.5, 1], atol=0.08)


@pytest.mark.parametrize("choice", [{"color": 2}, {"picks": [ON_STILL_BOX], "all_objects": True}])
def test_every_object_of_a_colour(shot, out, choice):
    jobs.recolor(shot, out, gain=HALF_RED, **choice)
    np.testing.assert_allclose(red_gains(out, 17), [0.5, 0.5], atol=0.08)


def test_a_screen_is_not_tracked(shot, out):
    events = []
    jobs.recolor(shot, out, picks=[ON_SCREEN], gain=HALF_RED, report=events.append)
    assert {event.stage for event in events if isinstance(event, Progress)} == {"check", "recolor"}


def test_a_stored_selection_recolours_as_its_picks_do(plate, shot, out, tmp_path):
    folder = jobs.select(shot, "hero", [on_moving_box(14)])
    objects = load(folder / "hero.####.exr", 18)[..., 0]
    assert (at(objects, on_moving_box(18)), at(objects, ON_STILL_BOX)) == (1, 0)
    jobs.recolor(shot, out, selection="hero", gain=HALF_RED)
    jobs.recolor(shot, tmp_path / "picked.####.exr", picks=[on_moving_box(14)], gain=HALF_RED)
    np.testing.assert_allclose(load(out, 18), load(tmp_path / "picked.####.exr", 18), rtol=2e-3)

    with pytest.raises(InputError, match="already exists"):
        jobs.select(shot, "hero", [ON_STILL_BOX])
    jobs.select(shot, "hero", [ON_STILL_BOX], options=Options(frames=range(14, 16), overwrite=True))
    assert sorted(contents(folder)) == ["hero.0014.exr", "hero.0015.exr", "selection.json"]
    with pytest.raises(ShotError, match="does not cover frame 16"):
        jobs.recolor(shot, tmp_path / "x.####.exr", selection="hero", gain=HALF_RED)
    save(plate.with_name("plate.0015.exr"), paint(16))
    with pytest.raises(ShotError, match="out of date on frame 15"):
        jobs.recolor(shot, tmp_path / "x.####.exr", selection="hero", gain=HALF_RED)


@pytest.mark.parametrize("name", ["", "..", "a/b", "a b", "x" * 65])
def test_a_selections_name_is_one_plain_word(shot, name):
    with pytest.raises(InputError, match="cannot name a selection"):
        jobs.select(shot, name, [ON_STILL_BOX])


def test_a_texture_gives_the_new_colour(shot, out, tmp_path):
    texture = save(tmp_path / "blue.exr", flat((0.05, 0.1, 0.6))[:8, :8])
    jobs.recolor(shot, out, color=2, texture=texture, options=ONE_FRAME)
    np.testing.assert_allclose(at(load(out, 15), ON_STILL_BOX), (0.05, 0.1, 0.6), atol=0.08)


@pytest.mark.parametrize("in_alpha", [False, True])
def test_a_mask_is_read_as_data(shot, out, tmp_path, in_alpha):
    codes = 51 * left_half()
    codes = np.dstack([255 - codes] * 3 + [codes]) if in_alpha else codes
    jobs.despill(shot, out, screen=True, mask=save_codes(tmp_path / "mask.png", codes))
    jobs.despill(shot, tmp_path / "fifth.####.exr", screen=True, amount=0.2)
    expected = np.where(left_half()[..., None], load(tmp_path / "fifth.####.exr", 18), paint(18))
    np.testing.assert_allclose(load(out, 18), expected, rtol=2e-3)


@pytest.mark.parametrize("name", ["matte.exr", "matte.png"])
def test_the_spill_matte_is_written_as_data(shot, out, tmp_path, name):
    jobs.despill(shot, out, spill_matte=tmp_path / name, options=ONE_FRAME)
    expected = bouncelight.spill_matte(Shot.open(shot).read_layers(15))
    assert expected.max() > 0.1
    written = OpenImageIO.ImageBuf(str(tmp_path / name)).get_pixels()
    np.testing.assert_allclose(written, np.dstack([expected] * 3), atol=1e-3)


@pytest.mark.parametrize(("first", "shown_on_15"), [(12, 15), (1001, 1002)])
def test_a_background_goes_by_number_or_else_from_its_start(
    shot, out, tmp_path, first, shown_on_15
):
    for number in range(first, first + 7):
        save(tmp_path / "sky" / f"sky.{number:04}.exr", flat((number, 1, 1)))
    jobs.key(shot, out, background=tmp_path / "sky", relight=0, options=ONE_FRAME)
    np.testing.assert_allclose(at(load(out, 15), ON_SCREEN), (shown_on_15, 1, 1), atol=0.01)
    assert "A" not in OpenImageIO.ImageBuf(str(out.with_name("out.0015.exr"))).spec().channelnames


def test_a_background_tints_the_despilled_light(shot, out, tmp_path):
    sky = save(tmp_path / "sky.exr", flat((0.25, 0.5, 1)))
    jobs.despill(shot, out, background=sky, options=ONE_FRAME)
    jobs.despill(shot, tmp_path / "flat.exr", respill=(0.25, 0.5, 1), options=ONE_FRAME)
    np.testing.assert_allclose(load(out, 15), load(tmp_path / "flat.exr"), rtol=2e-3)


def test_garbage_and_holdout_masks(shot, out, tmp_path):
    left = save_codes(tmp_path / "left.png", 255 * left_half())
    right = save_codes(tmp_path / "right.png", 255 * ~left_half())
    jobs.key(shot, out, garbage=left, holdout=right, options=ONE_FRAME)
    np.testing.assert_array_equal(load(out, 15, "A")[..., 0], ~left_half())


@pytest.mark.parametrize("premultiplied", [True, False])
def test_the_sources_alpha_carries_through_and_multiplies_a_key(tmp_path, premultiplied):
    if premultiplied:
        still = save(tmp_path / "in.exr", 0.4 * np.dstack([paint(14), flat((1,))]))
        opaque, gain = save(tmp_path / "opaque.exr", 0.4 * paint(14)), 1
    else:
        codes = np.dstack([255 * linear_to_srgb(paint(14)), flat((102,))])
        still = save_codes(tmp_path / "in.png", codes.round())
        opaque, gain = save_codes(tmp_path / "opaque.png", codes[..., :3].round()), 0.4
    jobs.key(opaque, tmp_path / "opaque_key.exr")
    jobs.decompose(still, tmp_path / "shot")
    jobs.despill(tmp_path / "shot", tmp_path / "despilled.exr")
    jobs.key(tmp_path / "shot", tmp_path / "key.exr")
    np.testing.assert_allclose(load(tmp_path / "despilled.exr", channels="A"), 0.4, rtol=1e-3)
    keyed = load(tmp_path / "key.exr", channels="RGBA")
    np.testing.assert_allclose(at(keyed, ON_SCREEN), 0, atol=1e-3)
    expected = [*gain * at(load(tmp_path / "opaque_key.exr"), ON_STILL_BOX), 0.4]
    np.testing.assert_allclose(at(keyed, ON_STILL_BOX), expected, atol=1e-3)

    sky = save(tmp_path / "sky.exr", flat((0, 0, 1)))
    jobs.key(tmp_path / "shot", tmp_path / "over.mov", background=sky, relight=0)
    with open_footage(tmp_path / "over.mov") as movie:
        frame = movie.read(1)
    np.testing.assert_allclose(at(frame.rgb, ON_STILL_BOX)[2], expected[2] + 0.6, atol=0.03)
    assert frame.alpha is None or frame.alpha.min() == 1


def test_nothing_is_overwritten_unasked_and_no_input_ever(plate, shot, out, tmp_path):
    mask = film(tmp_path / "mask")
    jobs.despill(shot, out)
    before, forced = contents(tmp_path), Options(overwrite=True)
    for output, arguments, message in [
        (out, {}, "already exists; pass --overwrite"),
        (plate, {"options": forced}, "is the source footage"),
        (mask, {"mask": mask, "options": forced}, "is the mask"),
        (mask, {"background": mask, "options": forced}, "is the background"),
        (out, {"spill_matte": out, "options": forced}, "is the other output"),
        (shot / "surface/surface.####.exr", {"options": forced}, "belongs to the shot"),
    ]:
        with pytest.raises(InputError, match=message):
            jobs.despill(shot, output, **arguments)
    assert contents(tmp_path) == before


def test_footage_that_cannot_be_opened_is_still_not_overwritten(plate, shot):
    plate.with_name("plate.0016.exr").unlink()
    with pytest.raises(InputError, match="is the source footage"):
        jobs.despill(shot, plate, options=Options(overwrite=True))


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("despill", {"amount": 3}, "amount must be from 0 to 2"),
        ("despill", {"luminance": float("nan")}, "luminance must be from 0 to 1"),
        ("despill", {"protect_range": 7}, "range must be from"),
        ("despill", {"picks": [Point(500, 1)]}, "outside the 96x64 picture"),
        ("despill", {"picks": [Point(1, 1, 3)]}, "not on frames 14 to 18"),
        ("despill", {"colors": [0]}, "no base colour 0"),
        ("despill", {"respill": (1, 1, 1), "background": "sky.exr"}, "not both"),
        ("despill", {"mask": "missing.png"}, "does not exist"),
        ("despill", {"mask": "small.png"}, "is 4x4, but the picture is 96x64"),
        ("recolor", {"gain": HALF_RED}, "one of --pick, --color and --selection"),
        ("recolor", {"color": 1}, "one of --to, --gain and --texture"),
        ("recolor", {"selection": "a", "gain": HALF_RED}, "needs a shot folder"),
        ("key", {"black": 0.8, "white": 0.2}, "black < white"),
        ("key", {"background": "short"}, "covers frames 14-15, but the job is on frames 14-18"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(plate, monkeypatch, name, arguments, message):
    monkeypatch.chdir(plate.parent.parent)
    save_codes(plate.parent.parent / "small.png", np.zeros((4, 4)))
    film(plate.parent.parent / "short", range(1, 3))
    events = []
    with pytest.raises(InputError, match=message):
        getattr(jobs, name)(plate, "out.####.exr", **arguments, report=events.append)
    assert not any(isinstance(event, Progress) for event in events)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"color": 3}, "no base colour 3: this shot has 1 green screen, 2 red"),
        ({"picks": [ON_FIGURE], "all_objects": True}, "too grey"),
        ({"picks": [ON_SCREEN, ON_STILL_BOX], "all_objects": True}, "base colours 1 and 2"),
        ({"selection": "hero"}, "has no selection hero; it has none"),
    ],
)
def test_a_bad_choice_of_object_writes_nothing(shot, tmp_path, choice, message):
    with pytest.raises(InputError, match=message):
        jobs.recolor(shot, tmp_path / "out/out.mov", gain=HALF_RED, **choice)
    assert contents(tmp_path / "out") == {}


def test_no_screen_is_invented(tmp_path):
    image = flat((0.5, 0.5, 0.5))
    image[20:32, 20:32] = (0.6, 0.06, 0.05)
    with pytest.raises(InputError, match="found no screen"):
        jobs.despill(save(tmp_path / "room.exr", image), tmp_path / "out.exr", screen=True)
