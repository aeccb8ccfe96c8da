from fractions import Fraction

import numpy as np
import pytest

from bouncelight.footage import open_footage
from tests.footage.media import convert, first_frame, first_picture, planes_of, save_movie

# With B-frames on, x265 leaves the decoding time of a one- or two-frame movie uninitialised.
X265 = {"x265-params": "log-level=none:lossless=1:bframes=0", "preset": "ultrafast"}
TOP_LEFT = {"qp": "0", "chroma_sample_location": "topleft"}
SPOT = 24, 100


def spot(size, step, offset):
    """Cb that is centred on `SPOT`, as samples `step` apart would record it from `offset` on."""
    y, x = np.mgrid[: -(-size[1] // step[1]), : -(-size[0] // step[0])]
    squared = (y * step[1] + offset[1] - SPOT[0]) ** 2 + (x * step[0] + offset[0] - SPOT[1]) ** 2
    return 70 * np.exp(-squared / 72)


def centre(weights):
    weights = np.maximum(weights - 0.1 * weights.max(), 0)
    return (np.indices(weights.shape) * weights).sum(axis=(1, 2)) / weights.sum()


@pytest.mark.parametrize(
    ("name", "codec", "layout", "step", "offset", "options"),
    [
        ("a.mov", "prores_ks", "yuv422p10le", (2, 1), (0, 0), None),
        ("a.mp4", "libx265", "yuv422p", (2, 1), (0, 0), X265),
        ("a.mp4", "libx264", "yuv420p", (2, 2), (0, 0.5), {"qp": "0"}),
        ("a.mp4", "libx264", "yuv420p", (2, 2), (0, 0), TOP_LEFT),
        ("a.mkv", "ffv1", "yuv420p", (2, 2), (0.5, 0.5), {"chroma_sample_location": "center"}),
        ("a.avi", "ffv1", "yuv411p", (4, 1), (0, 0), None),
        ("a.avi", "mjpeg", "yuvj422p", (2, 1), (0.5, 0), {"qmax": "1", "qmin": "1"}),
        ("odd.webm", "libvpx-vp9", "yuv420p", (2, 2), (0, 0.5), {"lossless": "1"}),
    ],
)
def test_chroma_is_read_where_it_lies(tmp_path, name, codec, layout, step, offset, options):
    size, scale = (127, 47) if "odd" in name else (128, 48), 4 if "10" in layout else 1
    codes = 128 * scale, np.rint((128 + spot(size, step, offset)) * scale), 128 * scale
    path = save_movie(tmp_path / name, [codes], codec, layout, size=size, options=options)
    rgb = first_frame(path, "linear").rgb
    np.testing.assert_allclose(centre(rgb[..., 2] - rgb[..., 1]), SPOT, atol=0.1)


@pytest.mark.parametrize("siting", ["left", "center", "topleft", "bottom"])
@pytest.mark.parametrize(("layout", "rows"), [("yuv420p", 24), ("yuv422p10le", 48)])
def test_halved_chroma_is_enlarged_as_ffmpeg_would(tmp_path, monkeypatch, layout, rows, siting):
    rng, scale = np.random.default_rng(0), 4 if "10" in layout else 1
    codes = 128 * scale, *(scale * rng.integers(90, 170, (2, rows, 32)))
    options = {"qp": "0", "chroma_sample_location": siting}
    path = save_movie(
        tmp_path / "a.mp4", [codes], "libx264", layout, size=(64, 48), options=options
    )
    ours = first_frame(path, "linear").rgb
    monkeypatch.setattr("bouncelight.footage.movies.ycbcr.is_halved", lambda frame: False)
    errors = np.abs(ours - first_frame(path, "linear").rgb)
    assert errors[3:, 3:].max() < 0.008 / scale  # FFmpeg rounds the chroma that it enlarges
    assert errors.max() < 0.02


@pytest.mark.parametrize(("name", "step", "offset"), [("o.mov", (1, 2), 0), ("o.mp4", (2, 2), 0.5)])
def test_chroma_is_written_where_decoders_look_for_it(tmp_path, name, step, offset):
    codes = 512, np.rint(512 + 4 * spot((128, 48), (2, 1), (0, 0))), 512
    path = save_movie(tmp_path / "a.mov", [codes], "prores_ks", "yuv422p10le", size=(128, 48))
    cb = planes_of(first_picture(convert(path, tmp_path / name)))[1]
    np.testing.assert_allclose(centre(cb - 512.0) * step + (offset, 0), SPOT, atol=0.2)


@pytest.mark.parametrize("field", ["tff", "bff"])
@pytest.mark.parametrize(("name", "height"), [("o.mov", 48), ("o.mp4", 48), ("o.mp4", 46)])
def test_fields_keep_their_order_and_their_own_colours(tmp_path, field, name, height):
    cb = np.tile([[400], [620]], (height // 2, 32))
    settings = {"size": (64, height), "field": field, "rate": Fraction(25)}
    path = save_movie(tmp_path / "a.mov", [(512, cb, 512)], "prores_ks", "yuv422p10le", **settings)
    out = convert(path, tmp_path / name)
    assert first_picture(out).interlaced_frame
    assert open_footage(path).header.first_field == open_footage(out).header.first_field == field
    np.testing.assert_allclose(first_frame(out).rgb, first_frame(path).rgb, atol=0.02)
