import random
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from bouncelight.errors import FootageError, OutputError
from bouncelight.footage import Frame, create_output, open_footage
from bouncelight.footage.movies.matroska import stated_size
from tests.footage.media import (
    convert,
    counted,
    counting_codes,
    first_frame,
    flat,
    load_image,
    planes_of,
    save_image,
    save_movie,
)

GOPS = {"x264-params": "keyint=8:scenecut=0:b-adapt=0:bframes=3", "crf": "5"}
OPEN_GOPS = {"x264-params": "keyint=6:scenecut=0:b-adapt=0:bframes=3:open-gop=1", "crf": "5"}
HEVC = {"x265-params": "keyint=8:log-level=none", "preset": "ultrafast", "crf": "5"}
LOSSLESS = {"qp": "0"}
UNEVEN = [i + i // 3 * 4 for i in range(24)]


def decoded(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


@pytest.mark.parametrize(
    ("name", "codec", "layout", "bits", "extra"),
    [
        ("h264.mp4", "libx264", "yuv420p", 8, {"options": GOPS}),
        ("open.mp4", "libx264", "yuv420p", 8, {"options": OPEN_GOPS}),
        ("h264.mxf", "libx264", "yuv420p", 8, {"options": GOPS}),
        ("open.mxf", "libx264", "yuv420p", 8, {"options": OPEN_GOPS}),
        ("variable.mkv", "libx264", "yuv422p10le", 10, {"options": GOPS, "times": UNEVEN}),
        ("hevc.MOV", "libx265", "yuv420p10le", 10, {"options": HEVC}),
        ("hevc.mp4", "libx265", "yuv444p12le", 12, {"options": HEVC}),
        ("prores.mov", "prores_ks", "yuv422p10le", 10, {"times": UNEVEN}),
        ("dnx.mov", "dnxhd", "yuv422p10le", 10, {"options": {"profile": "4"}, "size": (256, 128)}),
        ("dnx.mxf", "dnxhd", "yuv422p", 8, {"options": {"profile": "2"}, "size": (256, 128)}),
    ],
)
def test_every_frame_is_found_in_any_order(tmp_path, capfd, name, codec, layout, bits, extra):
    path = save_movie(tmp_path / name, counting_codes(24, bits), codec, layout, **extra)
    order = [*range(24), *random.Random(1).choices(range(24), k=40)]
    with open_footage(path, start_frame=1001) as footage:
        assert footage.frames == range(1001, 1025)
        assert footage.header.depth.bits == bits
        assert [counted(f) for f in footage.stream(1001 + i for i in order)] == order
    assert capfd.readouterr() == ("", "")


def test_frames_hidden_by_an_edit_list_are_not_counted(tmp_path):
    path = save_movie(tmp_path / "cut.mp4", counting_codes(12), options=GOPS, times=range(-3, 9))
    with open_footage(path) as footage:
        assert [counted(frame) for frame in footage.stream(footage.frames)] == [*range(3, 12)]


@pytest.mark.parametrize(
    ("codes", "layout", "tags", "expected"),
    [
        ((940, 512, 512), "yuv420p10le", {}, (1, 1, 1)),
        ((250, 409, 960), "yuv422p10le", {"colorspace": 1}, (1, 0, 0)),
        ((63, 102, 240), "yuv420p", {"size": (1280, 16)}, (1, 0, 0)),
        ((81, 90, 240), "yuv420p", {}, (1, 0, 0)),
        ((294, 387, 960), "yuv444p10le", {"colorspace": 9}, (1, 0, 0)),
        ((51, 128, 128), "yuv420p", {"color_range": 2}, (0.2, 0.2, 0.2)),
        ((1023, 512, 512), "yuv420p10le", {"color_range": 2}, (1, 1, 1)),
    ],
)
def test_matrix_and_range_are_read_and_kept(tmp_path, codes, layout, tags, expected):
    path = save_movie(tmp_path / "a.mp4", [codes], layout=layout, options=LOSSLESS, **tags)
    tolerance = 1e-3 if "10" in layout else 5e-3
    np.testing.assert_allclose(first_frame(path, "linear").rgb[5, 5], expected, atol=tolerance)
    (picture,) = decoded(convert(path, tmp_path / "out.mp4"))
    np.testing.assert_allclose([plane.mean() for plane in planes_of(picture)], codes, atol=1)
    prores = first_frame(convert(path, tmp_path / "out.mov"), "linear")
    np.testing.assert_allclose(prores.rgb[5, 5], expected, atol=2 * tolerance)


@pytest.mark.parametrize(
    ("degrees", "mirrored"), [(90, False), (180, False), (-90, False), (0, True)]
)
def test_rotation_is_applied_once(tmp_path, degrees, mirrored):
    luma = np.full((48, 64), 16)
    luma[:16, :16] = 235
    path = save_movie(tmp_path / "a.mp4", [(luma, 128, 128)], rotation=(degrees, mirrored))
    expected = np.fliplr(luma > 100) if mirrored else np.rot90(luma > 100, degrees // 90)
    for movie in path, convert(path, tmp_path / "out.mp4"):
        assert np.array_equal(first_frame(movie).rgb[..., 1] > 0.3, expected)


@pytest.mark.parametrize("extension", ["mp4", "mov"])
def test_colour_does_not_drift_sideways(tmp_path, extension):
    y, x = np.mgrid[:24, :32]
    blob = 128 + 50 * np.exp(-((x - 16) ** 2 + (y - 12) ** 2) / 18)
    path = save_movie(tmp_path / "a.mp4", [(128, 128, blob)], options=LOSSLESS)

    def centre(movie):
        rgb = first_frame(movie, "linear").rgb
        weight = np.maximum(rgb[..., 0] - rgb[..., 2] - 0.05, 0)
        return (np.indices(weight.shape) * weight).sum(axis=(1, 2)) / weight.sum()

    np.testing.assert_allclose(
        centre(convert(path, tmp_path / f"o.{extension}")), centre(path), atol=0.15
    )


@pytest.mark.parametrize(("extension", "codec"), [("mp4", "h264"), ("mov", "prores")])
def test_rate_and_tags_are_kept(tmp_path, extension, codec):
    rate = Fraction(30000, 1001)
    tags = {
        "color_primaries": 9,
        "color_trc": 18,
        "colorspace": 9,
        "sample_aspect_ratio": Fraction(2),
    }
    path = save_movie(
        tmp_path / "a.mov", counting_codes(9), rate=rate, timecode="00:00:59;28", **tags
    )
    out = convert(path, tmp_path / f"out.{extension}", frames=range(3, 9))
    assert open_footage(out).encoding.name == "Rec.2100-HLG - Display"
    with av.open(str(out)) as container:
        video = container.streams.video[0]
        assert (video.codec.name, video.average_rate, video.frames) == (codec, rate, 6)
        assert {name: getattr(video, name) for name in tags} == tags
        assert video.metadata["timecode"] == "00:01:00;02"
        assert container.metadata["title"] == "Take 3"


def test_a_variable_rate_is_kept(tmp_path):
    path = save_movie(tmp_path / "a.mp4", counting_codes(24), times=UNEVEN, options=GOPS)
    out = convert(path, tmp_path / "out.mp4", frames=range(3, 25))
    assert [p.pts * p.time_base * 25 + 2 for p in decoded(out)] == UNEVEN[2:]


@pytest.mark.parametrize(
    ("source", "codec", "output", "expected_codec"),
    [
        ("a.mp4", "aac", "out.mp4", "aac"),
        ("a.mov", "pcm_s24le", "out.mov", "pcm_s24le"),
        ("a.mov", "pcm_s16be", "out.mp4", "aac"),
        ("a.mkv", "flac", "out.mov", "pcm_s24le"),
    ],
)
def test_sound_is_trimmed_and_stays_in_step(tmp_path, source, codec, output, expected_codec):
    path = save_movie(tmp_path / source, counting_codes(30), audio=codec)
    out = convert(path, tmp_path / output, frames=range(11, 26))
    with av.open(str(out)) as container:
        track = container.streams.audio[0]
        assert track.codec.name == expected_codec
        assert float(track.duration * track.time_base) == pytest.approx(0.6, abs=0.025)
        sounds = list(container.decode(track))
        level = np.abs(np.concatenate([s.to_ndarray()[0] for s in sounds]).astype(float))
    onset = sounds[0].time + np.argmax(level > level.max() / 2) / 48000
    assert onset == pytest.approx(0.2, abs=0.002)


def test_stills_and_movies_trade_rate_and_timecode(tmp_path):
    path = save_movie(tmp_path / "a.mov", counting_codes(3), timecode="01:00:00:24")
    convert(path, tmp_path / "p.####.exr")
    assert load_image(tmp_path / "p.0002.exr")[1].getattribute("smpte:TimeCode")[0] == 0x01000100
    with open_footage(convert(tmp_path / "p.####.exr", tmp_path / "out.mov")) as footage:
        assert (footage.header.rate, footage.encoding.name) == (25, "rec709")
        assert (counted(footage.read(3)), footage.read(3).origin.timecode) == (2, "01:00:01:01")


@pytest.mark.parametrize("extension", ["mp4", "mov"])
@pytest.mark.parametrize("width", [33, 34])
def test_odd_sizes_are_kept(tmp_path, extension, width):
    plate = save_image(tmp_path / "a.exr", flat([0.5, 0.2, 0.1], height=17, width=width))
    frame = first_frame(convert(plate, tmp_path / f"out.{extension}"))
    np.testing.assert_allclose(frame.rgb, first_frame(plate).rgb, atol=0.01)


def test_prores_alpha_carries_through(tmp_path):
    alpha = np.repeat([0, 341, 1023, 1023], 16)
    path = save_movie(tmp_path / "a.mov", [(940, 512, 512, alpha)], "prores_ks", "yuva444p10le")
    frame = first_frame(convert(path, tmp_path / "out.mov"))
    assert not frame.premultiplied
    np.testing.assert_allclose(frame.alpha[0], alpha / 1023, atol=1e-4)
    np.testing.assert_allclose(frame.rgb, 1, atol=2e-3)


def test_a_truncated_movie_is_refused_on_opening(tmp_path):
    path = save_movie(tmp_path / "a.mov", counting_codes(9, 10), "prores_ks", "yuv422p10le")
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(FootageError, match=r"a\.mov is cut short after 8 of its 9 frames"):
        open_footage(path)
    path.write_bytes(b"not a movie")
    with pytest.raises(FootageError, match=r"a\.mov: the file is damaged"):
        open_footage(path)


@pytest.mark.parametrize(
    ("codec", "layout", "options"), [("libx264", "yuv420p", GOPS), ("prores_ks", "yuv422p10le", {})]
)
def test_a_damaged_frame_is_named_and_spoils_no_distant_one(
    tmp_path, capfd, codec, layout, options
):
    noise = np.random.default_rng(0).integers(100, 200, (24, 48, 64))
    path = save_movie(
        tmp_path / "a.mov", [(y, 128, 128) for y in noise], codec, layout, options=options
    )
    with open_footage(path) as footage:
        last, prints = footage.read(24).rgb, [footage.fingerprint(n) for n in (9, 24)]
    with av.open(str(path)) as container, path.open("r+b") as file:
        packet = next(p for p in container.demux() if p.pts * p.time_base * 25 == 8)
        file.seek(packet.pos)
        file.write(b"\xff" * packet.size)
    with open_footage(path) as footage:
        with pytest.raises(FootageError, match=r"a\.mov: frame 9 is damaged"):
            list(footage.stream(footage.frames))
        assert np.array_equal(footage.read(24).rgb, last)
        assert footage.fingerprint(9) != prints[0]
        assert footage.fingerprint(24) == prints[1]
    assert capfd.readouterr() == ("", "")


def test_a_movie_with_frames_missing_is_not_kept(tmp_path):
    footage = open_footage(save_movie(tmp_path / "a.mp4", counting_codes(3)))
    writer = create_output(tmp_path / "out.mp4", footage, footage.frames)
    with pytest.raises(OutputError, match="not given frame 2"), writer:
        writer.write(footage.read(1))
    assert [path.name for path in tmp_path.iterdir()] == ["a.mp4"]


@pytest.mark.parametrize(
    ("name", "codec", "unit"),
    [
        ("a.mkv", "libx264", "bytes"),
        ("a.webm", "libvpx-vp9", "bytes"),
        ("a.mxf", "libx264", "frames"),
    ],
)
def test_a_truncated_movie_with_no_frame_table_is_refused(tmp_path, name, codec, unit):
    path = save_movie(tmp_path / name, counting_codes(24), codec)
    assert len(open_footage(path).frames) == 24
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(FootageError, match=rf"{name} is cut short after \d+ of its \d+ {unit}"):
        open_footage(path)


@seed(6)
@settings(deadline=None, database=None)
@given(header=st.binary(max_size=126), width=st.integers(1, 8), data=st.data())
def test_a_matroska_length_is_read_in_every_width(tmp_path_factory, header, width, data):
    unknown = 2 ** (7 * width) - 1
    length = data.draw(st.integers(0, unknown) | st.just(unknown))
    start = b"\x1a\x45\xdf\xa3" + bytes([128 + len(header)]) + header + b"\x18\x53\x80\x67"
    path = tmp_path_factory.getbasetemp() / "lengths.mkv"
    path.write_bytes(start + (unknown + 1 + length).to_bytes(width))
    assert stated_size(path) == (None if length == unknown else len(start) + width + length)


def test_data_is_written_with_no_curve_and_no_alpha(tmp_path):
    plate = save_image(tmp_path / "plate.png", flat([9, 9, 9, 255], np.uint8))
    grey = flat([0.25] * 3)
    out = convert(plate, tmp_path / "o.mov", lambda frame: Frame(frame.number, grey), as_data=True)
    frame = first_frame(out, "linear")
    assert frame.alpha is None
    np.testing.assert_allclose(frame.rgb, 0.25, atol=2e-3)
