"""export, preview and demo."""

import cv2
import numpy as np
import OpenImageIO
import pytest

from bouncelight import InputError, jobs
from bouncelight.jobs import Message, Options
from tests.shot.stage import ON_SCREEN, ON_STILL_BOX, at, contents, load, paint, save

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("half", "kind", "error"), [(True, "half", 2e-3), (False, "float", 1e-5)])
def test_exported_passes_rebuild_the_plate(shot, tmp_path, half, kind, error):
    out = tmp_path / "passes.####.exr"
    jobs.export(shot, out, half=half)

    def layer(name):
        return load(out, 16, [f"{name}.{channel}" for channel in "RGB"])

    spec = OpenImageIO.ImageBuf(str(tmp_path / "passes.0016.exr")).nativespec()
    layers = {"R", "G", "B", "reflectance", "direct", "indirect", "bounce01", "bounce02"}
    assert {name.split(".")[0] for name in spec.channelnames} == {*layers, "matte01", "matte02"}
    assert str(spec.format) == kind
    np.testing.assert_array_equal(load(out, 16), paint(16))
    for indirect in (layer("indirect"), layer("bounce01") + layer("bounce02")):
        rebuilt = layer("reflectance") * (layer("direct") + indirect)
        np.testing.assert_allclose(rebuilt, paint(16), rtol=error)
    mattes = load(out, 16, ["matte01", "matte02"])
    np.testing.assert_allclose(
        [at(mattes, ON_SCREEN), at(mattes, ON_STILL_BOX)], np.eye(2), 0, 0.01
    )


def test_export_keeps_alpha_and_warns_when_half_is_too_coarse(tmp_path):
    alpha, events = np.full((64, 96, 1), 0.5), []
    still = save(tmp_path / "dark.exr", np.dstack([paint(14) / 1e5, alpha]), half=False)
    jobs.export(still, tmp_path / "passes.exr", report=events.append)
    np.testing.assert_array_equal(load(tmp_path / "passes.exr", channels="A"), alpha)
    assert any(isinstance(e, Message) and e.text.endswith("pass --float") for e in events)


@pytest.mark.parametrize(("job", "name"), [(jobs.export, "a.####.png"), (jobs.preview, "a.mov")])
def test_a_format_that_does_not_suit_is_refused(shot, tmp_path, job, name):
    with pytest.raises(InputError, match="cannot write"):
        job(shot, tmp_path / name)


def test_the_sheet_shows_each_swatch_and_the_chosen_frame(shot, tmp_path):
    jobs.preview(shot, tmp_path / "middle.png")
    jobs.preview(shot, tmp_path / "16.png", options=Options(frames=range(16, 17)))
    jobs.preview(shot, tmp_path / "14.png", options=Options(frames=range(14, 15)))
    middle, same, other = (cv2.imread(str(tmp_path / f"{n}.png")) for n in ("middle", 16, 14))
    np.testing.assert_array_equal(middle, same)
    assert (middle != other).any(2).mean() > 0.01
    for color in jobs.info(shot).colors:
        swatch = (middle[:120, :, ::-1] == list(bytes.fromhex(color.srgb[1:]))).all(2)
        assert swatch.sum() >= 40 * 40


def test_the_demo_despills_and_can_be_run_again(tmp_path):
    picture = jobs.demo(tmp_path)
    first = contents(tmp_path)
    sheet = cv2.imread(str(picture)).astype(int)
    row = sheet[sheet.shape[0] // 2]
    before, despilled, recolored = (row[len(row) * third // 3 + 40] for third in range(3))
    assert before[1] > max(before[0], before[2]) + 50
    assert np.ptp(despilled) < 12
    assert recolored[2] > recolored[1] > recolored[0]
    jobs.demo(tmp_path)
    assert contents(tmp_path) == first


def test_the_demo_leaves_other_peoples_files_alone(tmp_path):
    (tmp_path / "despilled.mp4").write_text("mine")
    with pytest.raises(InputError, match=r"despilled\.mp4 already exists"):
        jobs.demo(tmp_path)
    assert contents(tmp_path) == {"despilled.mp4": b"mine"}
