"""A rendered stack, against the edits' own jobs and the array API."""

from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import OpenImageIO
import pytest

import bouncelight as bl
from bouncelight import jobs
from bouncelight.cli import main
from bouncelight.footage.exr import read_exr
from bouncelight.jobs import host_edits, render
from bouncelight.shot import Shot
from bouncelight.stack import Clicks, read_stack, write_stack
from bouncelight.stack.shapes import shape_mask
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
)
from tests.stack.stacks import (
    BLUE,
    FIRST,
    LAST,
    MOVING_BOX,
    STILL_BOX,
    YELLOW,
    repaint,
    sliding,
    step,
)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out" / "out.####.exr"


@pytest.fixture
def picture(tmp_path):
    return save(tmp_path / "picture.exr", paint(1)[::2, ::-2, ::-1])


def assert_same_frames(one, other, channels="RGB"):
    for number in FRAMES:
        np.testing.assert_allclose(*(load(p, number, channels) for p in (one, other)), atol=1e-3)


@pytest.mark.parametrize(
    ("saved", "command"),
    [
        (step("despill", amount=0.7, screen=1), "despill --amount 0.7 --screen"),
        (step("despill", respill=1, respill_color=BLUE), "despill --respill 0.05,0.1,0.6"),
        (step("key", shrink=1.5, shadow=0.3), "key --shrink 1.5 --shadow 0.3"),
        (step("key", {"background": "picture.exr"}, composite=1), "key --background picture.exr"),
        (step("recolor", base_color=2, gain=BLUE), "recolor --color 2 --gain 0.05,0.1,0.6"),
        (
            step("recolor", {"texture": "picture.exr"}, clicks=MOVING_BOX, paint=2),
            f"recolor --pick {MOVING_BOX.picks[0]} --texture picture.exr",
        ),
        (step("rebuild", direct_gain=2), "rebuild --gain direct=2"),
    ],
)
def test_a_saved_edit_gives_the_very_pixels_of_its_command(
    shot, picture, monkeypatch, saved, command
):
    monkeypatch.chdir(picture.parent)
    write_stack(shot, (saved,))
    assert main(["render", str(shot), "-o", "saved.####.exr"]) == 0
    assert main([*command.split(), str(shot), "-o", "own.####.exr"]) == 0
    for number in FRAMES:
        one, other = (read_exr(Path(f"{name}.{number:04}.exr")) for name in ("saved", "own"))
        np.testing.assert_equal(one, other)


def test_a_saved_stack_is_a_chain_and_leaves_the_shot_alone(shot, out):
    shape = sliding("mask", feather=3)
    stack = (
        step("despill", screen=1),
        replace(step("rebuild", direct_gain=0), is_bypassed=True),
        step("recolor", shapes=(shape,), base_color=2, paint=1, to=BLUE),
    )
    write_stack(shot, stack)
    before = contents(shot)
    render(shot, out)
    assert contents(shot) == before
    for number in FRAMES:
        chain = bl.Chain(Shot.open(shot).read_layers(number, paint(number))).despill(screen=True)
        chain = chain.recolor(1, to=BLUE, mask=shape_mask([shape], number, (HEIGHT, WIDTH)))
        np.testing.assert_allclose(load(out, number), chain.picture(), atol=1e-3)


def test_two_objects_of_one_colour_are_repainted_apart_even_after_a_new_solve(shot, plate, out):
    write_stack(shot, (repaint(STILL_BOX, BLUE), repaint(MOVING_BOX, YELLOW)))
    host_edits(shot)
    saved = read_stack(shot)
    jobs.decompose(plate, shot, options=jobs.Options(neutral=(ON_FIGURE,), overwrite=True))
    assert (read_stack(shot), (shot / "selections").exists()) == (saved, False)
    render(shot, out)
    result = load(out, LAST)
    np.testing.assert_allclose(at(result, ON_STILL_BOX), BLUE, atol=0.06)
    np.testing.assert_allclose(at(result, on_moving_box(LAST)), YELLOW, atol=0.06)


def test_a_recolour_with_no_colour_yet_changes_nothing(shot, out):
    stack = step("recolor", clicks=STILL_BOX, paint=1), step("recolor", base_color=1, paint=1)
    render(shot, out, stack=stack)
    np.testing.assert_allclose(load(out, LAST), paint(LAST), atol=2e-3)


def test_the_hosts_edits_render_alike_from_their_footage(shot, out, tmp_path):
    still = replace(sliding("holdout"), keys=sliding("holdout").keys[1:])
    garbage = save(tmp_path / "garbage.exr", np.float32(paint(FIRST)[..., ::-1] > 0.3))
    key = step("key", {"garbage": garbage}, shapes=(sliding("garbage", feather=4), still))
    render(shot, out, stack=(repaint(STILL_BOX, BLUE), key))
    recolor, keyed = host_edits(shot, (repaint(STILL_BOX, BLUE), key))
    assert recolor["object_color"][0] > 0.4
    assert ("####" in keyed.inputs["garbage"], "####" in keyed.inputs["holdout"]) == (True, False)
    plain = step("recolor", recolor.inputs, paint=1, to=BLUE), step("key", keyed.inputs)
    render(shot, tmp_path / "plain.####.exr", stack=plain)
    assert_same_frames(out, tmp_path / "plain.####.exr", "RGBA")
    assert [at(load(out, n, "A"), ON_STILL_BOX)[0] for n in (FIRST, LAST)] == [0, 1]


@pytest.mark.parametrize(
    ("stack", "cause"),
    [
        ((), "has no edits"),
        ((step("despill"), step("recolor")), r"edit 2 \(Recolour\): click the object"),
        ((step("despill", clicks=Clicks()),), "click the object"),
        ((step("key", composite=1),), r"edit 1 \(Key\): choose a background"),
        ((step("key", {"garbage": "gone.exr"}),), r"edit 1 \(Key\): .*gone.exr does not exist"),
        ((step("despill", {"selection": "cup"}),), "no selection cup"),
        ((repaint(Clicks((bl.Point(5, 5, 99),)), BLUE),), r"edit 1 .*99"),
    ],
)
def test_what_cannot_be_rendered_is_named_before_anything_is_written(shot, out, stack, cause):
    with pytest.raises(bl.InputError, match=cause):
        render(shot, out, stack=stack)
    assert not list(out.parent.glob("*"))


def test_a_plate_with_no_screen_is_not_keyed_on_a_guess(tmp_path, out):
    image = paint(FIRST)
    image[image[..., 1] > 2 * image[..., 0]] = 0.4
    jobs.decompose(save(tmp_path / "room.exr", image), tmp_path / "room")
    assert jobs.info(tmp_path / "room").colors
    with pytest.raises(bl.InputError, match="no screen in this shot"):
        render(tmp_path / "room", out, stack=(step("key"),))


def test_the_command_takes_a_range_and_a_codec(shot, tmp_path, capsys):
    def run(name, *flags):
        return main(["render", str(shot), "-o", str(tmp_path / name), "--frames=15-16", *flags])

    write_stack(shot, (step("despill", screen=1),))
    assert run("a.####.exr", "--codec=float") == run("a.mov", "--codec=prores-lt") == 0
    assert sorted(path.name for path in tmp_path.glob("a.*.exr")) == ["a.0015.exr", "a.0016.exr"]
    assert OpenImageIO.ImageBuf(str(tmp_path / "a.0015.exr")).nativespec().format == "float"
    assert np.ptp(at(load(tmp_path / "a.####.exr", 15), ON_SCREEN)) < 0.01
    with av.open(tmp_path / "a.mov") as movie:
        assert (movie.streams.video[0].profile, movie.streams.video[0].frames) == ("LT", 2)

    assert run("b.####.png", "--codec=half") == 2
    assert "PNG takes 8-bit, 16-bit" in capsys.readouterr().err
    write_stack(shot, (step("key"),))
    assert run("b.mov", "--codec=prores-hq") == 2
    assert "has no alpha; use prores-4444" in capsys.readouterr().err
