import shutil

import numpy as np
import pytest
from click.testing import CliRunner

import bouncelight as bl
from bouncelight import jobs
from bouncelight.cli.reporting import Reporter
from bouncelight.shot import Shot
from bouncelight_nuke.command import nuke as command
from bouncelight_nuke.spaces import TO_REC709
from tests.nuke import graph
from tests.nuke.pixels import picture
from tests.shot.stage import FRAMES, HEIGHT, ON_FIGURE, film, load, paint, save, save_codes
from tests.systems import file_name

ODD = file_name("""a b [exit] $env(HOME) "q" 'é' {x \\n 緑; [python {1}]""")


def written(shot, output, *flags):
    arguments = [str(shot), "-o", str(output), *flags]
    CliRunner().invoke(
        command, arguments, obj=Reporter(), standalone_mode=False, catch_exceptions=False
    )
    return graph.load(output.read_text(encoding="utf-8"))


def test_the_script_despills_each_frame_as_the_command_line_does(shot, tmp_path):
    script = written(shot, tmp_path / "new" / "graph.nk")
    jobs.despill(shot, tmp_path / "clean.####.exr", screen=True)
    node = script.child("BounceDespill1").set(screen=True)
    for frame in (FRAMES[0], FRAMES[-1]):
        np.testing.assert_allclose(
            picture(node, frame), load(tmp_path / "clean.####.exr", frame), atol=1e-3
        )
    assert [script.knobs[end].value for end in ("first_frame", "last_frame")] == [14, 18]
    assert "1&nbsp;green screen" in script.child("BounceDecompose1").knobs["palette"].value


def test_odd_paths_stay_text_and_hints_stand_where_nuke_counts_them(tmp_path):
    folder = tmp_path / ODD
    hints = {"neutral": (ON_FIGURE,) * 9, "added_colors": ((0.1, 0.2, 0.7),)}
    jobs.decompose(film(folder, [14], name=ODD), folder / ODD, options=jobs.Options(**hints))
    node = written(folder / ODD, folder / "graph.nk").child("BounceDecompose1")
    layers = Shot.open(folder / ODD).read_layers(14, paint(14))
    assert np.array_equal(picture(node, 14), paint(14))
    np.testing.assert_allclose(picture(node, 14, "bounce01"), layers.bounce(0), atol=1e-5)
    assert node.knobs["hint9_point"].value == [ON_FIGURE.x + 0.5, HEIGHT - ON_FIGURE.y - 0.5]
    assert node.knobs["hint10_color"].value == pytest.approx([0.1, 0.2, 0.7])


def test_a_still_is_read_as_it_is(tmp_path):
    jobs.decompose(save(tmp_path / "still.exr", paint(14)), tmp_path / "shot")
    assert np.array_equal(
        picture(written(tmp_path / "shot", tmp_path / "a.nk").child("Plate")), paint(14)
    )


def test_a_plate_that_nuke_might_decode_otherwise_is_rebuilt_from_the_layers(tmp_path):
    jobs.decompose(save_codes(tmp_path / "still.png", 255 * paint(14) ** 0.45), tmp_path / "shot")
    jobs.despill(tmp_path / "shot", tmp_path / "clean.exr")
    script = written(tmp_path / "shot", tmp_path / "graph.nk", "--working-space", "ACEScg")
    result = picture(script.child("BounceDespill1")) @ TO_REC709["ACEScg"].T
    np.testing.assert_allclose(result, load(tmp_path / "clean.exr"), atol=1e-3)


def test_a_compact_shots_script_reads_its_footage_or_says_that_it_has_gone(tmp_path):
    still = save_codes(tmp_path / "still.png", 255 * paint(14) ** 0.45)
    jobs.decompose(still, tmp_path / "shot", options=jobs.Options(storage="compact"))
    jobs.despill(tmp_path / "shot", tmp_path / "clean.exr", screen=True)
    node = written(tmp_path / "shot", tmp_path / "graph.nk").child("BounceDespill1")
    expected = load(tmp_path / "clean.exr")
    np.testing.assert_allclose(picture(node.set(screen=True)), expected, atol=1e-3)
    still.unlink()
    with pytest.raises(bl.ShotError, match="compact shot, which holds no plate"):
        written(tmp_path / "shot", tmp_path / "other.nk")


def test_one_that_has_gone_is_rebuilt_too(shot, plate, tmp_path):
    shutil.rmtree(plate.parent)
    np.testing.assert_allclose(
        picture(written(shot, tmp_path / "a.nk").child("Plate"), 15), paint(15), atol=1e-3
    )


def test_a_gap_in_the_solve_is_named(shot, tmp_path):
    (shot / "solved" / "solved.0016.json").unlink()
    arguments = [str(shot), "-o", str(tmp_path / "graph.nk")]
    assert "error on frame 16" in CliRunner().invoke(command, arguments, obj=Reporter()).stderr


def test_an_existing_script_needs_overwrite(shot, tmp_path):
    (tmp_path / "comp.nk").write_text("mine")
    with pytest.raises(bl.InputError, match="--overwrite"):
        written(shot, tmp_path / "comp.nk")
    assert (tmp_path / "comp.nk").read_text() == "mine"
    assert written(shot, tmp_path / "comp.nk", "--overwrite").child("BounceKey1")


def test_what_cannot_work_is_refused(shot, tmp_path):
    with pytest.raises(bl.InputError, match=r"end its name with \.nk"):
        written(shot, shot / "shot.json", "--overwrite")
    shot = shot.rename(tmp_path / "take#")
    with pytest.raises(bl.InputError, match="gives '#' a meaning"):
        written(shot, tmp_path / "graph.nk")
    shutil.rmtree(shot / "solved")
    with pytest.raises(bl.InputError, match="has no solved frame"):
        written(shot, tmp_path / "graph.nk")
    assert not (tmp_path / "graph.nk").exists()
