import shutil

import numpy as np
import pytest

import bouncelight as bl
from bouncelight import jobs
from bouncelight.shot import Shot, packing
from tests.benchmarks.measures import lab
from tests.shot.stage import FRAMES, load, paint
from training.spill.scenes import Scene, Set

pytestmark = pytest.mark.slow

COMPACT = jobs.Options(storage="compact")
BACKGROUND = np.full((8, 8, 3), (0.02, 0.02, 0.04), np.float32)
EDITS = {
    "despill": lambda layers: bl.despill(layers, 0, screen=True),
    "recolor": lambda layers: bl.recolor(layers, len(layers.mattes) - 1, to=(0.05, 0.1, 0.6)),
    "key": lambda layers: bl.key(layers, 0, background=BACKGROUND, shadow=1).rgb,
    "rebuild": lambda layers: bl.rebuild(layers, direct=(0.5, 0.5, 0.5), bounce=(2, 2, 2)),
}


@pytest.fixture(scope="module", params=[1, 2], ids=["stage", "room"])
def layers(request):
    return bl.decompose_image(Scene(Set(request.param, (120, 160))).plate)


@pytest.mark.parametrize("name", EDITS)
def test_edits_are_within_half_a_cielab_unit_of_a_full_shots(layers, name):
    full, compact = (EDITS[name](packing.as_stored(layers, s)) for s in ("full", "compact"))
    assert np.quantile(np.linalg.norm(lab(full) - lab(compact), axis=-1), 0.99) < 0.5


def test_a_zero_edit_is_exact(layers):
    edited = bl.despill(packing.as_stored(layers, "compact"), 0, screen=True, amount=0)
    np.testing.assert_array_equal(edited, layers.plate)


@pytest.mark.parametrize("gain", [1e-7, 5e4])
def test_the_layers_survive_at_any_exposure(gain):
    layers = bl.decompose_image(paint(14) * np.float32(gain))
    stored = packing.as_stored(layers, "compact")
    np.testing.assert_allclose(stored.light_planes(), layers.light_planes(), rtol=0.04)
    np.testing.assert_allclose(stored.surface, layers.surface, rtol=0.07, atol=1e-3 * gain)


def test_it_has_no_reflectance_and_is_smaller(solved_once):
    def size(name):
        return sum(path.stat().st_size for path in (solved_once / name).glob("*/*.exr"))

    names = {path.name for path in (solved_once / "compact").iterdir()}
    assert names == {"bounds", "light01", "mattes01", "surface", "shot.json", "solved"}
    assert size("compact") < 0.6 * size("shot")
    assert jobs.info(solved_once / "compact").storage == "compact"


def test_a_frame_edits_alike_whether_or_not_it_is_stored(plate, tmp_path):
    jobs.analyze(plate, tmp_path / "shot", options=COMPACT)
    jobs.despill(tmp_path / "shot", tmp_path / "before.####.exr")
    jobs.decompose(plate, tmp_path / "shot")
    jobs.despill(tmp_path / "shot", tmp_path / "after.####.exr")
    shot = Shot.open(tmp_path / "shot")
    assert (shot.is_compact, shot.solved_frames()) == (True, list(FRAMES))
    np.testing.assert_array_equal(
        *(load(tmp_path / f"{n}.####.exr", 16) for n in ("before", "after"))
    )


def test_without_its_footage_it_says_so_and_can_be_relinked(plate, tmp_path):
    jobs.decompose(plate, tmp_path / "shot", options=COMPACT)
    moved = shutil.move(plate.parent, tmp_path / "moved") / plate.name
    with pytest.raises(bl.ShotError, match="holds no plate and so needs its footage"):
        jobs.despill(tmp_path / "shot", tmp_path / "out.####.exr")
    with pytest.raises(bl.ShotError, match="holds no plate"):
        Shot.open(tmp_path / "shot").read_layers(FRAMES[0])
    jobs.decompose(moved, tmp_path / "shot")
    jobs.despill(tmp_path / "shot", tmp_path / "out.####.exr", amount=0)
    np.testing.assert_array_equal(load(tmp_path / "out.####.exr", 16), load(moved, 16))


def test_a_shot_changes_its_storage_only_when_overwritten(shot, plate):
    with pytest.raises(bl.ShotError, match="--storage full, not compact"):
        jobs.decompose(plate, shot, options=COMPACT)
    jobs.decompose(plate, shot, options=jobs.Options(storage="compact", overwrite=True))
    assert not (shot / "reflectance").exists()
    assert Shot.open(shot).solved_frames() == list(FRAMES)


def test_an_unknown_storage_is_refused():
    with pytest.raises(bl.InputError, match="full or compact, not 'tiny'"):
        jobs.Options(storage="tiny")
