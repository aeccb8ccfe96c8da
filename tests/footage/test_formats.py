"""Files of every kind, known by their content: their frames, alpha, crops and sound."""

import random
from fractions import Fraction

import av
import numpy as np
import pytest

from bouncelight.errors import FootageError, InputError
from bouncelight.footage import open_footage
from bouncelight.footage.movies import audio
from bouncelight.shot import Source
from tests.footage.media import (
    convert,
    counted,
    counting_codes,
    first_frame,
    flat,
    output_warnings,
    random_codes,
    save_cropped,
    save_image,
    save_movie,
    save_tiff,
)

GOPS = {"x264-params": "keyint=5:scenecut=0:b-adapt=0:bframes=3", "crf": "5"}
MPEG = {"g": "5", "bf": "2", "qmax": "2"}


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.mts", "libx264", GOPS),
        ("a.ts", "mpeg2video", MPEG),
        ("a.mpg", "mpeg2video", MPEG),
        ("a.avi", "libx264", GOPS),
        ("a.avi", "libx264", {"bf": "0", "g": "5", "crf": "5"}),
        ("a.avi", "mpeg4", MPEG),
        ("a.avi", "utvideo", None),
        ("a.flv", "libx264", GOPS),
        ("a.h264", "libx264", GOPS),
    ],
)
def test_any_movie_is_read_in_any_order_under_any_name(tmp_path, name, codec, options):
    path = save_movie(tmp_path / name, counting_codes(12), codec, options=options)
    order = [*range(12), *random.Random(2).choices(range(12), k=12)]
    for name in path.name, "clip":
        path = path.rename(tmp_path / name)
        with open_footage(path, start_frame=0) as footage:
            assert (len(footage.frames), footage.header.rate) == (12, 25)
            assert [counted(footage.read(number)) for number in order] == order


def field_pictures(greys):
    """32x32 H.264 whose fields are coded apart, as AVCHD's are and x264's never are. Each is two
    I_PCM macroblocks (ITU-T H.264, 7.3)."""

    def ue(value):
        return f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1)

    def unit(header, bits):
        bits += "1" + "0" * (-(len(bits) + 1) % 8)
        return bytes([0, 0, 0, 1, header]) + int(bits, 2).to_bytes(len(bits) // 8)

    main_profile = f"{77:08b}{0:08b}{30:08b}"
    sps = main_profile + ue(0) + ue(0) + ue(0) + ue(4) + ue(2) + "0" + ue(1) + ue(0) + "00100"
    sets = unit(0x67, sps) + unit(0x68, "1100" + "111" + "000" + "111" + "000")
    for grey in greys:
        for is_bottom in 0, 1:
            bits = ue(0) + ue(7) + ue(0) + f"00001{is_bottom}"
            bits += f"{1:08b}" + "0" if is_bottom else ue(grey) + f"{0:08b}" + "00"
            bits += "1"
            for _ in range(2):
                bits += ue(25)
                bits += "0" * (-len(bits) % 8) + f"{grey:08b}" * 256 + f"{128:08b}" * 128
            yield unit(0x61, bits) if is_bottom else sets + unit(0x65, bits)


def test_a_camcorders_two_fields_are_one_frame(tmp_path):
    with av.open(str(tmp_path / "a.mts"), "w") as movie:
        stream = movie.add_mux_stream("h264", width=32, height=32)
        for number, data in enumerate(field_pictures(y for y, _, _ in counting_codes(8))):
            packet = av.Packet(data)
            packet.stream, packet.time_base = stream, Fraction(1, 50)
            packet.pts = packet.dts = number
            movie.mux(packet)
    footage = open_footage(tmp_path / "a.mts", start_frame=0)
    assert (len(footage.frames), footage.header.rate, footage.header.first_field) == (8, 25, "tff")
    assert [counted(footage.read(number)) for number in (0, 1, 6, 2, 7)] == [0, 1, 6, 2, 7]


@pytest.mark.parametrize("extension", ["tga", "bmp", "sgi", "jp2", "png"])
@pytest.mark.parametrize("name", ["a.{}", "a.jpg", "a.mov", "a"])
def test_any_still_is_read_under_any_name(tmp_path, extension, name):
    pixels = random_codes("uint8", 4, 64, 64)
    path = save_image(tmp_path / f"a.{extension}", pixels).rename(tmp_path / name.format(extension))
    footage = open_footage(path, "linear")
    frame = footage.read(1)
    assert footage.is_still
    np.testing.assert_allclose(np.dstack([frame.rgb, frame.alpha]) * 255, pixels, atol=1e-3)


@pytest.mark.parametrize("extension", ["webp", "gif"])
def test_a_folder_of_other_stills_is_a_sequence_unless_it_holds_a_plate(tmp_path, extension):
    for number in 1, 2:
        save_image(tmp_path / f"p.{number}.{extension}", flat([255] * 3, np.uint8))
    np.testing.assert_allclose(open_footage(tmp_path).read(2).rgb, 1, atol=0.02)
    assert open_footage(tmp_path).warnings == ()
    save_image(tmp_path / "q.7.exr", flat([1] * 3))
    assert open_footage(tmp_path).frames == range(7, 8)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("notes.txt", b"Take 3 was the best.\n" * 99, "neither an image nor a movie"),
        ("list.mov", b"ffconcat version 1.0\nfile a.mp4\n", "neither an image nor a movie"),
        ("empty", b"", "neither an image nor a movie"),
        ("A001.DNG", b"II*\0", "camera raw"),
    ],
    ids=["text", "playlist", "empty", "raw"],
)
def test_what_is_not_footage_is_refused(tmp_path, name, content, cause):
    save_movie(tmp_path / "a.mp4", counting_codes(1))
    (tmp_path / name).write_bytes(content)
    with pytest.raises(FootageError, match=f"{name} is {cause}"):
        open_footage(tmp_path / name)


def test_a_truncated_avi_is_refused(tmp_path):
    path = save_movie(tmp_path / "a.avi", counting_codes(24), "rawvideo")
    path.write_bytes(path.read_bytes()[:-20_000])
    with pytest.raises(FootageError, match="cut short"):
        open_footage(path)


@pytest.mark.parametrize("codec", ["libvpx", "libvpx-vp9"])
def test_webm_alpha_is_read(tmp_path, codec):
    codes = [(128, 128, 128, alpha) for alpha in (0, 100, 255)]
    options = {"auto-alt-ref": "0", "qmax": "4", "qmin": "0", "crf": "4"}
    footage = open_footage(
        save_movie(tmp_path / "a.webm", codes, codec, "yuva420p", options=options)
    )
    alphas = [footage.read(number).alpha.mean() * 255 for number in (3, 1, 2)]
    np.testing.assert_allclose(alphas, [255, 0, 100], atol=2)


@pytest.mark.parametrize(
    ("codes", "extras", "photometric", "rgb", "alpha"),
    [
        ([51, 102, 153, 20], [0], 2, [0.2, 0.4, 0.6], None),
        ([51, 102, 153, 20, 204], [0, 2], 2, [0.2, 0.4, 0.6], 0.8),
        ([51, 20], [0], 1, [0.2] * 3, None),
        ([51, 20, 30], [0, 0], 1, [0.2] * 3, None),
    ],
)
def test_a_further_channel_is_alpha_only_if_tagged(
    tmp_path, codes, extras, photometric, rgb, alpha
):
    path = save_tiff(tmp_path / "a.tif", flat(codes, np.uint8), extras, photometric)
    frame = first_frame(convert(path, tmp_path / "o.png"), "linear")
    np.testing.assert_allclose(frame.rgb[0, 0], rgb, atol=1e-6)
    assert (None if frame.alpha is None else round(float(frame.alpha[0, 0]), 4)) == alpha
    assert "also holds" in open_footage(path).warnings[0]


@pytest.mark.parametrize(
    ("name", "codec", "layout", "codes", "settings"),
    [
        ("a.mkv", "ffv1", "gray", (0, 255), {}),
        ("a.mkv", "ffv1", "gray", (16, 235), {"color_range": 1}),
        ("a.mkv", "ffv1", "gray10le", (0, 1023), {}),
        ("a.mov", "qtrle", "gray", (0, 255), {}),  # which is read through a palette
        ("a.avi", "rawvideo", "gray", (0, 255), {}),
    ],
)
def test_a_grey_movie_runs_from_black_to_white(tmp_path, name, codec, layout, codes, settings):
    frames = [(np.repeat(codes, 32),)] * 3
    footage = open_footage(save_movie(tmp_path / name, frames, codec, layout, **settings))
    for frame in map(footage.read, (3, 1)):
        np.testing.assert_allclose(frame.rgb[0, [0, -1]], [[0] * 3, [1] * 3], atol=1e-4)
        assert frame.alpha is None


def test_a_palette_movie_has_its_transparency(tmp_path):
    palette = np.full((256, 4), 255, np.uint8)
    palette[1] = 51, 255, 0, 0
    with av.open(str(tmp_path / "a.mov"), "w") as movie:
        stream = movie.add_stream("png", 25, width=16, height=12, pix_fmt="pal8")
        picture = av.VideoFrame.from_ndarray((np.ones((12, 16), np.uint8), palette), "pal8")
        movie.mux(stream.encode(picture) + stream.encode(None))
    frame = first_frame(tmp_path / "a.mov")
    np.testing.assert_allclose([*frame.rgb[0, 0], frame.alpha[0, 0]], [1, 0, 0, 0.2], atol=1e-6)


@pytest.mark.parametrize(("name", "degrees"), [("a.mkv", 0), ("a.mov", 0), ("a.mov", 90)])
def test_a_containers_crop_is_applied_but_not_to_a_format_1_shot(tmp_path, name, degrees):
    luma = np.random.default_rng(0).integers(16, 236, (48, 64))
    settings = {"rotation": (degrees,)} if degrees else {}
    path = save_cropped(tmp_path / name, [(luma, 128, 128)], 3, 2, 8, 6, **settings)
    footage, whole = open_footage(path, "linear"), np.rot90((luma - 16) / 219, degrees // 90)
    shown = np.rot90((luma[2:-6, 3:-8] - 16) / 219, degrees // 90)
    new = Source.of(footage, footage.frames, tmp_path)
    old = Source(name, str(path), 1, "linear", *whole.shape[::-1], new.fingerprints)
    for source, expected in (new, shown), (old, whole):
        np.testing.assert_allclose(source.find(tmp_path).read(1).rgb[..., 1], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("speakers", "extension", "expected"),
    [
        ("hexadecagonal", "mp4", [2] * 8),
        ("hexadecagonal", "mov", [16]),
        ("3.0", "mp4", [2, 1]),
        ("5.1", "mp4", [6]),
    ],
)
def test_every_audio_channel_is_kept(tmp_path, speakers, extension, expected):
    path = save_movie(tmp_path / "a.mov", counting_codes(20), audio="pcm_s24le", speakers=speakers)
    out, peaks = convert(path, tmp_path / f"o.{extension}"), []
    for index, count in enumerate(expected):
        with av.open(str(out)) as movie:
            packed = av.AudioResampler("flt")
            sounds = [s for whole in movie.decode(audio=index) for s in packed.resample(whole)]
        samples = np.concatenate([sound.to_ndarray().reshape(-1, count) for sound in sounds])
        peaks += list(np.sqrt(2 * np.sum(samples**2, axis=0) / 4800))
    wanted = 0.5 * 0.9 ** np.arange(sum(expected))
    is_full_range = np.arange(len(peaks)) != (3 if speakers == "5.1" else -1)
    np.testing.assert_allclose(np.array(peaks)[is_full_range], wanted[is_full_range], rtol=0.04)
    assert len(output_warnings(path, out)) == (len(expected) > 1)


def test_audio_that_cannot_be_written_is_refused_before_any_frame(tmp_path, monkeypatch):
    path = save_movie(tmp_path / "a.mov", counting_codes(2), audio="pcm_s16le", speakers="3.0")
    # As in an FFmpeg that was built without AAC.
    monkeypatch.setattr(audio, "_add_tracks", lambda *_: av.Codec("no such encoder", "w"))
    with pytest.raises(InputError, match=r"cannot take audio track 1 \(pcm_s16le, 3 channels"):
        output_warnings(path, tmp_path / "o.mp4")
