import numpy as np
import PyOpenColorIO
import pytest

from bouncelight import jobs
from bouncelight.cli import main
from bouncelight.footage.color.encoding import linear_to_srgb, srgb_to_linear
from bouncelight.lut.lattice import fit_lattice, interpolated
from tests.benchmarks.measures import cast_error, corrected, eroded
from tests.lut_readers import through_ffmpeg, through_ocio
from tests.painted import BLUE, FACE, GREEN, RED, SHIRT, disc, grey_like, rectangle, stage, table
from tests.shot.stage import ON_FIGURE, at, load, paint, save, save_codes

PLATE, TRUTH = stage().render(), stage().render({GREEN: grey_like(GREEN)})
SUBJECT = eroded(SHIRT + FACE == 1)


@pytest.fixture
def still(tmp_path):
    return save(tmp_path / "stage.exr", PLATE)


def lut(*words):
    return main(["lut", *map(str, words)])


@pytest.mark.parametrize("apply", [through_ffmpeg, through_ocio])
def test_a_cube_despills_video_in_other_programs(tmp_path, apply):
    codes = np.rint(255 * linear_to_srgb(PLATE))
    assert lut(save_codes(tmp_path / "a.png", codes), "-o", tmp_path / "a.cube", "--screen") == 0
    despilled = srgb_to_linear(apply(tmp_path / "a.cube", codes / 255))
    assert corrected(despilled, PLATE, TRUTH, SUBJECT) > 0.75


@pytest.mark.parametrize("gain", [0.5, 1, 2.5])
def test_a_clf_despills_scene_linear_at_any_exposure(still, tmp_path, gain):
    distance = jobs.lut(still, tmp_path / "a.clf", screen=True)
    despilled = through_ocio(tmp_path / "a.clf", gain * PLATE) / gain
    assert corrected(despilled, PLATE, TRUTH, SUBJECT) > 0.7
    assert distance.mean < distance.high < 6


@pytest.mark.parametrize("space", ["ACEScct", "ARRI LogC3 (EI800)"])
def test_it_works_in_the_space_that_is_named(still, tmp_path, space):
    config = PyOpenColorIO.Config.CreateFromFile("ocio://studio-config-latest")

    def converted(picture, *spaces):
        picture = np.array(picture, np.float32, order="C")
        config.getProcessor(*spaces).getDefaultCPUProcessor().applyRGB(picture)
        return picture

    jobs.lut(still, tmp_path / "a.cube", screen=True, space=space)
    codes = through_ffmpeg(tmp_path / "a.cube", converted(PLATE, "Linear Rec.709 (sRGB)", space))
    despilled = converted(codes, space, "Linear Rec.709 (sRGB)")
    assert corrected(despilled, PLATE, TRUTH, SUBJECT) > 0.7


def test_colours_that_the_shot_never_showed_are_left_alone(still, tmp_path):
    jobs.lut(still, tmp_path / "a.cube", screen=True, space="sRGB")
    unseen = np.array([[(1, 0, 0), (0.8, 0.1, 0.8), (0.1, 0.1, 0.9), (0, 0, 0), (1, 1, 1)]], "f")
    np.testing.assert_allclose(through_ffmpeg(tmp_path / "a.cube", unseen), unseen, atol=0.03)


def test_a_recolour_takes_the_object_and_its_bounce(tmp_path):
    painting = table((50, 60, RED))
    plate, truth = painting.render(), painting.render({RED: BLUE})
    source, output = save(tmp_path / "a.exr", plate), tmp_path / "a.clf"
    assert lut(source, "-o", output, "--pick=50,60", "--to=0.04,0.14,0.6") == 0
    for area in (disc(50, 60, 11) == 1, disc(50, 60, 30) - disc(50, 60, 17) == 1):
        assert corrected(through_ocio(output, plate), plate, truth, area) > 0.7


def test_a_shot_is_checked_on_frames_that_were_kept_back(shot, tmp_path, capsys):
    assert lut(shot, "-o", tmp_path / "a.clf") == 0
    assert "which it was not fitted to, the LUT lies" in capsys.readouterr().err
    jobs.despill(shot, tmp_path / "full.####.exr")
    results = through_ocio(tmp_path / "a.clf", paint(15)), load(tmp_path / "full.####.exr", 15)
    figure = rectangle(8, 20, 26, 64)[:64, :96] == 1
    assert cast_error(*results, figure) < 1
    assert at(results[0], ON_FIGURE)[1] < at(paint(15), ON_FIGURE)[1]


def test_it_warns_of_a_costume_in_the_screens_colour(tmp_path, capsys):
    source = save(tmp_path / "a.exr", stage().add(disc(55, 60, 9), GREEN, 0.8).render())
    assert lut(source, "-o", tmp_path / "a.clf", "--fix=55,60") == 0
    assert "no LUT can serve at 5" in capsys.readouterr().err


def test_it_warns_that_a_cube_is_poor_for_scene_linear(still, tmp_path, capsys):
    assert lut(still, "-o", tmp_path / "a.cube") == 0
    assert "write a .clf, or name a log or video space" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.3dl", "a LUT is .cube or .clf"),
        ("a.cube --size 1", "--size must be from 2 to 129"),
        ("a.cube --space nonsense", "nonsense"),
        ("a.cube --to 1,0,0", "say which one base colour"),
        ("a.cube --color 1 --to 1,0,0 --gain 1,1,2", "--to or --gain, not both"),
        ("a.cube --color 1 --to 1,0,0 --screen", "a recolor takes no --screen"),
        ("mine.cube", "--overwrite"),
    ],
)
def test_what_cannot_be_done_is_named_and_writes_nothing(still, tmp_path, capsys, words, message):
    (tmp_path / "mine.cube").write_text("mine")
    name, *flags = words.split()
    assert lut(still, "-o", tmp_path / name, *flags) == 2
    assert message in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"stage.exr", "mine.cube"}
    assert (tmp_path / "mine.cube").read_text() == "mine"


def test_a_lattice_fits_a_smooth_change_between_its_samples():
    random = np.random.default_rng(0)
    points, others = random.uniform(0.2, 0.8, (20_000, 3)), random.uniform(0.3, 0.7, (1000, 3))
    lattice = fit_lattice(points, points**2 / 5, np.ones(len(points)), 17)
    np.testing.assert_allclose(interpolated(lattice, others), others**2 / 5, atol=0.004)
