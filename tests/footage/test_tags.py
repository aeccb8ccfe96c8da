"""ICC profiles, container tags, log, and values beyond white and black."""

import struct
import zlib

import numpy as np
import pytest

from bouncelight.footage import open_footage
from bouncelight.footage.color.colorspaces import HLG, PQ, find_encoding
from bouncelight.footage.color.encoding import srgb_to_linear
from tests.footage.media import (
    convert,
    counting_codes,
    first_frame,
    first_picture,
    flat,
    output_warnings,
    planes_of,
    save_image,
    save_movie,
    with_box,
)
from tests.footage.test_colour import SCENE, delivered_as

# Colorants as the published profiles have them, in XYZ under D50.
SRGB = (0.4360, 0.2225, 0.0139), (0.3851, 0.7169, 0.0971), (0.1431, 0.0606, 0.7139)
PROPHOTO = (0.7977, 0.2880, 0), (0.1352, 0.7119, 0), (0.0313, 0.0001, 0.8249)
ADOBE = (0.6097, 0.3111, 0.0195), (0.2053, 0.6257, 0.0609), (0.1492, 0.0632, 0.7446)
P3 = (0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)
MONITOR = (0.4700, 0.2300, 0.0100), (0.3500, 0.7100, 0.0700), (0.1442, 0.0600, 0.7449)
LOSSLESS = {"qp": "0"}


def profile(curve, colorants, more=None):
    """Always called sRGB. With no colorants, it is for grey."""

    def xyz(values):
        return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(v * 65536) for v in values))

    table = np.rint(curve(np.linspace(0, 1, 256)) * 65535).astype(">u2").tobytes()
    trc, white = b"curv" + struct.pack(">4xI", 256) + table, (0.9642, 1, 0.8249)
    tags = {b"desc": b"desc" + struct.pack(">4xI", 5) + b"sRGB" + bytes(80), b"wtpt": xyz(white)}
    for name, colorant in zip((b"r", b"g", b"b"), colorants or (), strict=False):
        tags |= {name + b"XYZ": xyz(colorant), name + b"TRC": trc}
    tags |= (more or {}) | ({} if colorants else {b"kTRC": trc})
    index, body, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for name, value in tags.items():
        index += name + struct.pack(">II", start + len(body), len(value))
        body += value
    kind = b"mntrRGB XYZ " if colorants else b"mntrGRAYXYZ "
    header = struct.pack(">I4xI12s12x4s28x", start + len(body), 2 << 24, kind, b"acsp")
    data = np.frombuffer((header + xyz(white)[8:]).ljust(128, b"\0") + index + body, np.uint8)
    return {"ICCProfile": [f"uint8[{len(data)}]", data]}


@pytest.mark.parametrize(
    ("curve", "colorants", "expected"),
    [
        (lambda v: v, SRGB, "linear"),
        (srgb_to_linear, SRGB, "srgb"),
        (srgb_to_linear, P3, "sRGB Encoded P3-D65"),
        (lambda v: v**1.8, PROPHOTO, "gamma1.8:prophoto"),
        (lambda v: v**2.19922, ADOBE, "Gamma 2.2 Encoded AdobeRGB"),
        (lambda v: v**1.961, SRGB, "gamma1.96:rec709"),
    ],
)
@pytest.mark.parametrize(
    ("extension", "dtype"), [("jpg", "uint8"), ("png", "uint16"), ("tif", "float32")]
)
def test_a_profile_is_known_by_its_content(tmp_path, curve, colorants, expected, extension, dtype):
    path = save_image(tmp_path / f"a.{extension}", flat([1] * 3, dtype), profile(curve, colorants))
    footage = open_footage(path)
    assert (footage.encoding.name, footage.warnings) == (expected, ())


@pytest.mark.parametrize("colorants", [PROPHOTO, MONITOR])
@pytest.mark.parametrize("extension", ["png", "tif", "jpg", "exr", "mov"])
def test_a_profile_gives_the_right_light_in_and_out(tmp_path, colorants, extension):
    codes = np.array([0.5, 0.4, 0.3])
    tags = profile(lambda v: v**1.8, colorants)
    path = save_image(tmp_path / "a.tif", flat(codes * 65535, np.uint16), tags)
    light = np.linalg.solve(np.transpose(SRGB), np.transpose(colorants) @ codes**1.8)
    np.testing.assert_allclose(first_frame(path).rgb[0, 0], light, atol=5e-4)
    out = convert(path, tmp_path / f"o.{extension}")
    np.testing.assert_allclose(first_frame(out).rgb[0, 0], light, atol=8e-3)


def test_a_grey_profile_is_read_and_not_put_on_colour(tmp_path, capfd):
    path = save_image(tmp_path / "a.png", flat([128], np.uint8), profile(lambda v: v**1.8, None))
    for picture in path, convert(path, tmp_path / "o.png"):
        np.testing.assert_allclose(first_frame(picture).rgb, (128 / 255) ** 1.8, atol=1e-3)
    assert capfd.readouterr() == ("", "")


def test_an_hdr_profile_goes_by_its_cicp_tag(tmp_path):
    tags = profile(np.square, P3, {b"cicp": b"cicp" + bytes([0, 0, 0, 0, 9, 16, 0, 1])})
    assert open_footage(save_image(tmp_path / "a.tif", SCENE, tags)).encoding.name == PQ


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        (profile(lambda v: 0.5 - np.cos(np.pi * v) / 2, SRGB), "miss by"),
        ({"ICCProfile": ["uint8[200]", np.zeros(200, np.uint8)]}, "damaged"),
    ],
)
def test_a_profile_that_fits_no_space_gets_a_warning(tmp_path, tags, cause):
    (warning,) = open_footage(save_image(tmp_path / "a.tif", SCENE, tags)).warnings
    assert "ICC profile" in warning
    assert cause in warning


def with_chunks(path, **chunks):
    data = path.read_bytes()
    bodies = [kind.encode() + content for kind, content in chunks.items()]
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in bodies)
    path.write_bytes(data[:33] + b"".join(framed) + data[data.index(b"IDAT") - 4 :])
    return path


def test_a_png_is_read_by_its_gamma_and_chromaticities(tmp_path):
    corners = 31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600
    path = save_image(tmp_path / "a.png", flat([9] * 3, np.uint8))
    with_chunks(path, gAMA=struct.pack(">I", 38462), cHRM=struct.pack(">8I", *corners))
    assert open_footage(path).encoding.name == "gamma2.6:rec2020"


def test_a_narrow_range_png_has_its_white_at_235(tmp_path):
    path = save_image(tmp_path / "a.png", flat([16, 235, 235], np.uint8))
    with_chunks(path, cICP=bytes([1, 1, 0, 0]))
    for picture in path, convert(path, tmp_path / "o.png"):
        np.testing.assert_allclose(first_frame(picture).rgb[0, 0], [0, 1, 1], atol=1e-6)


@pytest.mark.parametrize("in_frames", [(2, 2, 2), (0, 0, 0), (9, 2, 9)])
def test_the_containers_tags_stand_in_for_the_frames(tmp_path, in_frames):
    tags = {"color_primaries": 9, "color_trc": 18, "colorspace": 9}
    path = save_movie(tmp_path / "a.mov", [(294, 387, 960)], "prores_ks", "yuv422p10le", **tags)
    data = bytearray(path.read_bytes())
    at = data.index(b"icpf") + 18
    data[at : at + 3] = in_frames
    path.write_bytes(data)
    for movie in path, convert(path, tmp_path / "o.mov"):
        assert open_footage(movie).encoding.name == HLG
        np.testing.assert_allclose(first_frame(movie, "linear").rgb[5, 5], [1, 0, 0], atol=3e-3)


@pytest.mark.parametrize(
    ("primaries", "transfer", "expected"),
    [(12, 1, "gamma2.4:p3"), (9, 8, "Linear Rec.2020"), (1, 18, "hlg:rec709"), (2, 16, PQ)],
)
def test_any_pair_of_movie_tags_is_read(tmp_path, primaries, transfer, expected):
    tags = {"color_primaries": primaries, "color_trc": transfer}
    footage = open_footage(save_movie(tmp_path / "a.mp4", counting_codes(1), **tags))
    assert (footage.encoding.name, footage.warnings) == (expected, ())


def test_hdr_curves_take_other_primaries(tmp_path):
    path = save_image(tmp_path / "a.tif", SCENE * 0.5)
    ours, theirs = (first_frame(path, name).rgb for name in ("pq:p3", "ST2084-P3-D65 - Display"))
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_apples_log_tag_is_read_and_kept(tmp_path):
    path = save_movie(tmp_path / "a.mov", counting_codes(1), color_primaries=9, colorspace=9)
    assert "as log footage does" in open_footage(path).warnings[0]
    with_box(path, b"logs", b"com.apple.rec2020.apple-log")
    for movie in path, convert(path, tmp_path / "o.mov"):
        footage = open_footage(movie)
        assert (footage.encoding, footage.warnings) == (find_encoding("Apple Log"), ())


@pytest.mark.parametrize(
    ("tags", "is_log"),
    [
        ({"com.arri.camera.ColorGammaSxS": "LOG-C"}, True),
        ({"com.atomos.hdr.gamma": "SLog3"}, True),
        ({"xml": '<Item name="CaptureGammaEquation" value="s-log3-cine"/>'}, True),
        ({"com.atomos.hdr.gamma": "Rec709", "title": "Vlog 3"}, False),
    ],
)
def test_a_cameras_note_of_log_gets_a_warning(tmp_path, tags, is_log):
    footage = open_footage(save_movie(tmp_path / "a.mov", counting_codes(1), tags=tags))
    assert ["is log footage" in warning for warning in footage.warnings] == [True] * is_log


def test_log_is_noticed_in_exr_and_under_a_limited_range_tag(tmp_path):
    codes = delivered_as("S-Log3 S-Gamut3.Cine", SCENE[..., :1] ** 3 * np.float32([1, 0.8, 0.6]))
    luma = np.kron(codes[..., 1] * 1023, np.ones((4, 4)))
    movie = save_movie(
        tmp_path / "a.mp4", [(luma, 512, 512)], layout="yuv420p10le", options=LOSSLESS
    )
    for path in movie, save_image(tmp_path / "a.exr", codes):
        assert "looks like log" in open_footage(path).warnings[0]


@pytest.mark.parametrize("extension", ["mov", "mp4"])
@pytest.mark.parametrize("codes", [(1019, 512, 512), (10, 512, 512), (900, 200, 800)])
def test_values_beyond_white_and_black_pass_through(tmp_path, extension, codes):
    path = save_movie(tmp_path / "a.mp4", [codes], layout="yuv420p10le", options=LOSSLESS)
    picture = first_picture(convert(path, tmp_path / f"o.{extension}"))
    np.testing.assert_allclose([plane.mean() for plane in planes_of(picture)], codes, atol=2)


def test_super_whites_reach_exr_and_their_loss_in_png_is_told(tmp_path):
    path = save_movie(tmp_path / "a.mp4", [(254, 128, 128)], options=LOSSLESS)
    rgb = first_frame(convert(path, tmp_path / "o.exr")).rgb
    np.testing.assert_allclose(rgb, (238 / 219) ** 2.4, rtol=1e-3)
    assert "values above white" in output_warnings(path, tmp_path / "o.png")[0]


def test_a_highlight_too_bright_for_a_movie_keeps_its_darker_channel(tmp_path):
    plate = save_image(tmp_path / "a.exr", flat([6, 6, 0.3]))
    rgb = first_frame(convert(plate, tmp_path / "o.mov")).rgb
    np.testing.assert_allclose(rgb[5, 5], [1.23, 1.23, 0.3], atol=0.01)
