"""Palette choices as flags, kept in a shot; and the rebuild command."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bouncelight as bl
from bouncelight import jobs
from bouncelight.cli import main
from bouncelight.palette.choices import with_names
from bouncelight.shot import Shot
from bouncelight.wording import hint_flags
from tests.shot.stage import GREEN, RED, load, paint


def run(*words):
    return main(list(map(str, words)))


def test_choices_are_flags_that_the_shot_keeps(plate, tmp_path, capsys):
    hints = bl.Hints(
        removed=(RED,),
        true_colors=(bl.TrueColor(GREEN, (0.1, 0.6, 0.2)),),
        names=(bl.ColorName(GREEN, "Tom's [cyc] = <b>"),),
    )
    flags = ["=".join(pair) for pair in hint_flags(hints)]
    assert run("analyze", plate, "-o", tmp_path / "shot", *flags) == 0
    summary = jobs.info(tmp_path / "shot")
    assert (summary.hints, [color.name for color in summary.colors]) == (hints, [hints.names[0][1]])

    assert run("despill", tmp_path / "shot", "-o", tmp_path / "a.####.exr") == 0
    assert run("despill", plate, "-o", tmp_path / "b.####.exr", *flags) == 0
    from_shot, from_flags = (load(tmp_path / f"{name}.####.exr", 15) for name in "ab")
    np.testing.assert_allclose(from_shot, from_flags, atol=2e-3)

    assert run("decompose", plate, "-o", tmp_path / "shot", "--remove=0.1,0.5,0.1") == 2
    assert "other --remove hints" in capsys.readouterr().err


def test_a_new_name_keeps_the_frames_of_an_old_shot_and_a_new_palette_does_not(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "shot/version1/shot", tmp_path / "shot")
    shot = Shot.open(tmp_path / "shot")
    record, names = shot.record, (bl.ColorName(GREEN, "cyc"),)
    named = replace(
        record, hints=replace(record.hints, names=names), palette=with_names(record.palette, names)
    )
    shot = shot.revise(named)
    assert (shot.record, shot.solved_frames()) == (named, [14, 15])
    brighter = replace(named, palette=replace(named.palette, exposure=2.0))
    assert shot.revise(brighter).solved_frames() == []


def test_a_farm_job_takes_no_name_that_it_would_expand(plate, tmp_path):
    options = jobs.Options(names=(bl.ColorName(GREEN, "{{Param.Shot}}"),))
    with pytest.raises(bl.InputError, match="braces"):
        jobs.farm(plate, tmp_path / "shot", tmp_path / "job.yaml", options=options)


def test_rebuild_multiplies_the_named_layers(shot, tmp_path):
    output = tmp_path / "out.####.exr"
    assert run("rebuild", shot, "-o", output, "--gain=direct=0.5", "--gain=bounce01=2,0,1") == 0
    layers = Shot.open(shot).read_layers(15, paint(15))
    expected = bl.rebuild(layers, direct=(0.5, 0.5, 0.5), bounces={0: (2, 0, 1)})
    np.testing.assert_allclose(load(output, 15), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("gain", "message"),
    [("key=2", "no layer 'key'"), ("bounce09=2", "no base colour 9"), ("direct", "is not LAYER=X")],
)
def test_rebuild_names_a_bad_gain(shot, tmp_path, capsys, gain, message):
    assert run("rebuild", shot, "-o", tmp_path / "out.####.exr", "--gain", gain) == 2
    assert message in capsys.readouterr().err
