"""Footage goes to a GPU as its code values, and becomes light there."""

import numpy as np
import pytest

from bouncelight import jobs
from bouncelight.deferred import decoded
from bouncelight.devices import DeviceChoice
from bouncelight.footage import open_footage
from tests.devices.frames import CODED, FRAMES, small_cells
from tests.footage.media import convert, first_frame, save_image


@pytest.mark.parametrize(("save", "colorspace"), CODED.values(), ids=CODED)
def test_light_is_the_same_as_the_cpus(compiled_gpu, tmp_path, save, colorspace):
    path, device = save(tmp_path), compiled_gpu.device
    with open_footage(path, colorspace) as footage, device.stream():
        [frame] = footage.stream(footage.frames, coded=True)
        found = device.download(decoded(frame.picture, device))
    assert compiled_gpu.launches > 0
    np.testing.assert_allclose(found, first_frame(path, colorspace).rgb, rtol=2e-4, atol=1e-4)


def test_a_job_uploads_a_movies_planes_and_gives_the_cpus_picture(
    compiled_gpu, tmp_path, monkeypatch
):
    plate = save_image(tmp_path / "plate.exr", FRAMES[0][:, :156])
    movie, outputs = convert(plate, tmp_path / "plate.mp4"), ("cpu.exr", "gpu.exr")
    with small_cells():
        jobs.despill(movie, tmp_path / outputs[0], screen=True, options=jobs.Options(device="cpu"))
        choice = DeviceChoice(compiled_gpu.device, "emulated")
        monkeypatch.setattr("bouncelight.jobs.engine.choose_device", lambda *_: choice)
        jobs.despill(movie, tmp_path / outputs[1], screen=True)
    expected, found = (first_frame(tmp_path / name).rgb for name in outputs)
    np.testing.assert_allclose(found, expected, atol=2e-3)
    assert (118 + 59) * (156 + 8) in compiled_gpu.uploads
    assert found.size not in compiled_gpu.uploads
