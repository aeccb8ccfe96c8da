import struct
import zlib
from dataclasses import replace

import numpy as np
import OpenImageIO
import pytest
from hypothesis import HealthCheck, example, given, seed, settings
from hypothesis import strategies as st

from bouncelight.errors import FootageError
from bouncelight.footage import open_footage
from bouncelight.footage.color.encoding import linear_to_srgb
from tests.footage.media import (
    convert,
    first_frame,
    flat,
    image_spec,
    load_image,
    random_codes,
    save_image,
)

PREMULTIPLIED = {"oiio:UnassociatedAlpha": 0}


@pytest.mark.parametrize(
    ("extension", "dtype", "tags", "colorspace"),
    [
        ("png", "uint8", {}, None),
        ("png", "uint16", {}, "rec2020"),
        ("tif", "uint8", PREMULTIPLIED, None),
        ("tif", "uint16", {}, "ARRI LogC4"),
        ("tif", "uint32", {}, None),
        ("tif", "float32", PREMULTIPLIED, None),
        ("dpx", "uint16", {"oiio:BitsPerSample": 10}, "cineon"),
        ("dpx", "uint16", {"oiio:BitsPerSample": 12}, "ACEScct"),
        ("exr", "float16", {}, None),
        ("exr", "float32", {}, "ACEScg"),
    ],
)
@pytest.mark.parametrize("channels", [3, 4])
def test_an_unedited_frame_keeps_its_codes(tmp_path, extension, dtype, tags, colorspace, channels):
    pixels = random_codes(dtype, channels)
    pixels[:3, :, 3:] = 0
    pixels[::2, ::2, 1] = 0
    plate = save_image(tmp_path / f"plate.{extension}", pixels, tags)
    frame = first_frame(plate, colorspace)
    assert (frame.rgb.dtype, frame.rgb.shape) == (np.float32, (12, 16, 3))
    assert frame.rgb.flags.c_contiguous
    before, spec = load_image(plate)
    after, new_spec = load_image(convert(plate, tmp_path / f"o.{extension}", colorspace=colorspace))
    assert after.dtype == before.dtype
    assert np.array_equal(after, before)
    for name in ("oiio:BitsPerSample", "oiio:UnassociatedAlpha"):
        assert new_spec.getattribute(name) == spec.getattribute(name)


def test_every_half_value_passes_through(tmp_path):
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(256, 256)
    plate = save_image(tmp_path / "plate.exr", np.dstack([halves, halves.T, halves]))
    np.testing.assert_array_equal(first_frame(plate).rgb[..., 0], halves)
    np.testing.assert_array_equal(load_image(convert(plate, tmp_path / "o.exr"))[0][..., 0], halves)


def test_an_edit_made_in_place_is_written(tmp_path):
    def darken(frame):
        frame.rgb[0] = 0
        return frame

    plate = save_image(tmp_path / "plate.png", flat([200, 100, 50], np.uint8))
    pixels, _ = load_image(convert(plate, tmp_path / "out.png", darken))
    assert pixels[:2, 0].tolist() == [[0, 0, 0], [200, 100, 50]]


def test_alpha_is_held_as_the_file_held_it(tmp_path):
    straight = first_frame(save_image(tmp_path / "a.png", flat([255, 0, 0, 51], np.uint8)))
    tiff = save_image(tmp_path / "a.tif", flat([51, 0, 0, 51], np.uint8), PREMULTIPLIED)
    exr = convert(tmp_path / "a.png", tmp_path / "a.exr")
    assert not straight.premultiplied
    np.testing.assert_allclose([*straight.rgb[0, 0], straight.alpha[0, 0]], [1, 0, 0, 0.2], 1e-6)
    for frame in first_frame(tiff), first_frame(exr):
        assert frame.premultiplied
        np.testing.assert_allclose([*frame.rgb[0, 0], frame.alpha[0, 0]], [0.2, 0, 0, 0.2], 1e-3)


@pytest.mark.parametrize("extension", ["png", "dpx", "tif", "exr", "mov"])
def test_a_keyed_frame_has_the_same_colour_in_every_format(tmp_path, extension):
    def key(frame):
        alpha = np.full(frame.rgb.shape[:2], 0.25, np.float32)
        return replace(frame, rgb=frame.rgb * 0.25, alpha=alpha, premultiplied=True)

    plate = save_image(tmp_path / "plate.png", flat([50000, 30000, 20000], np.uint16))
    frame = first_frame(convert(plate, tmp_path / f"out.{extension}", key, with_alpha=True))
    assert frame.premultiplied == (extension in ("tif", "exr"))
    np.testing.assert_allclose(frame.alpha, 0.25, atol=1e-3)
    colour = frame.rgb * (4 if frame.premultiplied else 1)
    np.testing.assert_allclose(colour, first_frame(plate).rgb, atol=4e-3)


def test_grey_with_alpha(tmp_path):
    frame = first_frame(save_image(tmp_path / "grey.png", flat([255, 51], np.uint8)))
    np.testing.assert_allclose([*frame.rgb[0, 0], frame.alpha[0, 0]], [1, 1, 1, 0.2], 1e-6)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(tmp_path, orientation):
    tags = {"Orientation": orientation, "PixelAspectRatio": 2.0}
    plate = save_image(tmp_path / "plate.tif", random_codes("uint8"), tags)
    expected = OpenImageIO.ImageBufAlgo.reorient(OpenImageIO.ImageBuf(str(plate)))
    pixels, spec = load_image(convert(plate, tmp_path / "out.tif"))
    assert np.array_equal(pixels, expected.get_pixels("uint8"))
    assert spec.get_int_attribute("Orientation", 1) == 1
    assert spec.getattribute("PixelAspectRatio") == (2 if orientation < 5 else 0.5)
    assert open_footage(plate).width == pixels.shape[1]


def test_a_rotated_jpeg(tmp_path):
    pixels = flat([0, 0, 0], np.uint8, 16, 32)
    pixels[:8, :8] = 255
    plate = save_image(tmp_path / "plate.jpg", pixels, {"Orientation": 6, "Make": "Acme"})
    out = convert(plate, tmp_path / "out.jpg")
    for frame in first_frame(plate), first_frame(out):
        assert frame.rgb.shape == (32, 16, 3)
        assert frame.rgb[:8, 8:].min() > 0.95
    assert load_image(out)[1].getattribute("Make") == "Acme"


def test_overscan_is_hidden_and_carried_through(tmp_path):
    pixels = random_codes("float32")
    plate = save_image(tmp_path / "plate.exr", pixels, at=(-2, -1), display=(1, 2, 10, 6))
    assert np.array_equal(first_frame(plate).rgb, pixels[3:9, 3:13])
    assert "outside its display window" in open_footage(plate).warnings[0]
    edited, spec = load_image(convert(plate, tmp_path / "o.exr", lambda f: replace(f, rgb=-f.rgb)))
    pixels[3:9, 3:13] *= -1
    assert np.array_equal(edited, pixels)
    assert (spec.x, spec.y, spec.full_x, spec.full_y, spec.full_width) == (-2, -1, 1, 2, 10)


def test_a_moving_data_window(tmp_path):
    patch = flat([1, 2, 3], height=2, width=3)
    for number, x in (1, 4), (2, 9), (3, 40):
        save_image(tmp_path / f"p.{number}.exr", patch, at=(x, 5), display=(0, 0, 16, 12))
    footage = open_footage(tmp_path / "p.#.exr")
    assert np.argwhere(footage.read(2).rgb)[[0, -1], :2].tolist() == [[5, 9], [6, 11]]
    assert not footage.read(3).rgb.any()
    convert(footage.path, tmp_path / "same.#.exr")
    assert [load_image(tmp_path / f"same.{n}.exr")[1].x for n in (1, 2, 3)] == [4, 9, 40]
    convert(footage.path, tmp_path / "lifted.#.exr", lambda f: replace(f, rgb=f.rgb + 1))
    assert first_frame(tmp_path / "lifted.1.exr").rgb.min() == 1


@pytest.mark.parametrize("extension", ["exr", "dpx"])
def test_metadata_carries_through(tmp_path, extension):
    tags = {
        "PixelAspectRatio": 2.0,
        "smpte:TimeCode": ["timecode", (0x01020304, 0x55)],
        "Copyright": "Acme",
        "DateTime": "2020:01:02 03:04:05",
    }
    plate = save_image(tmp_path / "plate.exr", flat([1, 1, 1]), tags | {"compression": "dwaa"}, 8)
    _, spec = load_image(convert(plate, tmp_path / f"out.{extension}"))
    assert spec.getattribute("smpte:TimeCode")[0] == 0x01020304
    for name in ("PixelAspectRatio", "Copyright", "DateTime"):
        assert spec.getattribute(name) == tags[name]
    assert spec.getattribute("compression") != "dwaa"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("left.R", "left.G", "left.B", "R", "G", "B"), [3, 4, 5]),
        (tuple(f"View.{layer}.{c}" for layer in ("AO", "Combined") for c in "RGB"), [3, 4, 5]),
        (("right.Y", "Y"), [1, 1, 1]),
    ],
)
def test_the_picture_is_found_among_layers(tmp_path, names, expected):
    frame = first_frame(save_image(tmp_path / "a.exr", flat(range(len(names))), names=names))
    assert frame.rgb[0, 0].tolist() == expected
    assert frame.alpha is None


def test_the_picture_is_found_among_parts(tmp_path):
    path, parts = str(tmp_path / "parts.exr"), (flat([9]), flat([1, 2, 3]))
    specs = image_spec(parts[0], names=("Z",)), image_spec(parts[1])
    output = OpenImageIO.ImageOutput.create(path)
    assert output.open(path, specs)
    assert output.write_image(parts[0])
    assert output.open(path, specs[1], "AppendSubimage")
    assert output.write_image(parts[1])
    output.close()
    assert first_frame(path).rgb[0, 0].tolist() == [1, 2, 3]
    assert "also holds subimage00," in open_footage(path).warnings[0]


@pytest.mark.parametrize(
    ("extension", "dtype", "expected"),
    [("png", "uint16", 0.461356), ("jpg", "uint8", 0.461356), ("tif", "float32", 0.18)],
)
def test_linear_light_becomes_srgb_in_integer_formats(tmp_path, extension, dtype, expected):
    plate = save_image(tmp_path / "plate.exr", flat([0.18] * 3))
    pixels, _ = load_image(convert(plate, tmp_path / f"out.{extension}"))
    assert pixels.dtype == dtype
    scale = 1 if dtype == "float32" else np.iinfo(dtype).max
    np.testing.assert_allclose(pixels / scale, expected, atol=2e-3)


def test_integer_footage_becomes_linear_exr(tmp_path):
    codes = random_codes("uint8")
    pixels, _ = load_image(convert(save_image(tmp_path / "a.png", codes), tmp_path / "a.exr"))
    assert pixels.dtype == np.float16
    assert np.array_equal(np.rint(linear_to_srgb(pixels.astype(np.float32)) * 255), codes)


def test_unsupported_kinds_are_refused_by_name(tmp_path):
    spec = image_spec(flat([0, 0, 0]))
    spec.deep = True
    assert OpenImageIO.ImageBuf(spec).write(str(tmp_path / "a.exr"))
    save_image(tmp_path / "b.exr", flat([0, 0]), names=("u", "v"))
    save_image(tmp_path / "c.exr", flat([0, 0, 0]), display=(0, 0, 16385, 16000))
    save_image(tmp_path / "d.tif", flat([9, 9, 9], np.uint8), {"tiff:ColorSpace": "CMYK"})
    causes = {"a.exr": "deep", "b.exr": "only u, v", "c.exr": "limit is 16384", "d.tif": "CMYK"}
    for name, cause in causes.items():
        with pytest.raises(FootageError, match=f"{name}.*{cause}"):
            open_footage(tmp_path / name)


@pytest.mark.parametrize("extension", ["exr", "dpx", "tif", "png", "jpg"])
@pytest.mark.parametrize("kept", [0, 0.002, 0.6])
def test_a_truncated_frame_is_named_quietly(tmp_path, capfd, extension, kept):
    for number in 1, 2:
        path = save_image(tmp_path / f"p.{number}.{extension}", random_codes("uint8", 3, 64, 64))
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(FootageError, match=rf"^cannot read .*p\.2\.{extension}: .+$"):
        list(open_footage(tmp_path).stream([1, 2]))
    assert capfd.readouterr() == ("", "")


def test_a_png_with_a_bad_profile_is_read_quietly(tmp_path, capfd):
    path = save_image(tmp_path / "a.png", flat([255, 0, 0], np.uint8))
    chunk = b"iCCPbad\0\0" + zlib.compress(bytes(200))
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    path.write_bytes(path.read_bytes()[:33] + chunk + path.read_bytes()[33:])
    assert first_frame(path).rgb[0, 0].tolist() == [1, 0, 0]
    assert capfd.readouterr() == ("", "")


@seed(5)
@settings(database=None, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(place=st.integers(0, 700), flip=st.integers(1, 255))
@example(place=153, flip=128)  # a length that no chunk may have
@example(place=12, flip=32)  # iHDR
@example(place=39, flip=32)  # a name with the reserved bit set
def test_a_png_with_a_changed_byte_is_right_or_refused(tmp_path, capfd, place, flip):
    path = save_image(tmp_path / "a.png", random_codes("uint8"))
    expected, data = first_frame(path).rgb, bytearray(path.read_bytes())
    data[place % len(data)] ^= flip
    path.write_bytes(data)
    try:
        rgb = first_frame(path).rgb
    except FootageError:
        rgb = expected
    assert np.array_equal(rgb, expected)
    assert capfd.readouterr() == ("", "")


def test_channels_that_output_will_lack_are_named(tmp_path):
    names = ("R", "G", "B", "Z", "right.R", "right.G", "right.B")
    plate = save_image(tmp_path / "a.exr", flat(range(7)), names=names)
    assert open_footage(plate).warnings == (
        f"{plate} also holds Z, right, which output will not have",
    )


def test_data_takes_none_of_the_plates_overscan(tmp_path):
    plate = save_image(tmp_path / "plate.exr", flat([0, 1, 0]), at=(-2, -1), display=(0, 0, 10, 6))
    grey = flat([0.25] * 3, height=6, width=10)
    out = convert(plate, tmp_path / "o.exr", lambda frame: replace(frame, rgb=grey), as_data=True)
    assert np.array_equal(load_image(out)[0], grey)


def test_pixels_far_from_the_display_window_are_not_opened_up(tmp_path):
    far = save_image(tmp_path / "a.exr", flat([1, 2, 3]), at=(9000, 9000), display=(0, 0, 16, 12))
    footage = open_footage(far)
    assert footage.with_overscan(footage.read(1)) is None
    assert "too far out to edit" in footage.warnings[0]


def test_a_tiled_stereo_exr_gives_its_default_view(tmp_path):
    pixels = random_codes("float16", 6, 20, 36)
    names = ("R", "G", "B", "right.R", "right.G", "right.B")
    views = {"multiView": ["string[2]", ("left", "right")]}
    plate = save_image(tmp_path / "stereo.exr", pixels, views, tile=16, names=names)
    written, spec = load_image(convert(plate, tmp_path / "o.exr"))
    assert np.array_equal(written, pixels[..., :3])
    assert spec.getattribute("multiView") is None


def test_a_luminance_chroma_exr_is_read_as_colour(tmp_path):
    """With no compression, a row is BY, RY and Y, and odd rows have no chroma."""
    names, tags = ("BY", "RY", "Y"), {"compression": "none"}
    path = save_image(tmp_path / "a.exr", flat([0, 0, 0], np.float16, 4, 4), tags, names=names)
    header = path.read_bytes()[: -4 * (8 + 8 + 24)]
    for name in b"BY\0", b"RY\0":
        whole, halved = (name + struct.pack("<4i", 1, 0, step, step) for step in (1, 2))
        header = header.replace(whole, halved)
    red, luminance, blue = 0.6, 0.4, 0.2
    chroma = [blue / luminance - 1] * 2 + [red / luminance - 1] * 2
    rows = [np.float16(chroma * (1 - y % 2) + [luminance] * 4).tobytes() for y in range(4)]
    rows = [struct.pack("<2i", y, len(row)) + row for y, row in enumerate(rows)]
    offsets = len(header) + 32 + np.cumsum([0, *map(len, rows[:-1])])
    path.write_bytes(header + offsets.astype("<u8").tobytes() + b"".join(rows))
    np.testing.assert_allclose(first_frame(path).rgb[2, 2, ::2], [red, blue], atol=5e-3)


def test_a_palette_png_with_transparency(tmp_path):
    chunks = [
        b"IHDR" + struct.pack(">2I5B", 2, 1, 8, 3, 0, 0, 0),
        b"PLTE" + bytes([255, 0, 0, 0, 0, 255]),
        b"tRNS" + bytes([255, 51]),
        b"IDAT" + zlib.compress(bytes([0, 1, 0])),
        b"IEND",
    ]
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
    frame = first_frame(tmp_path / "a.png")
    np.testing.assert_allclose(frame.rgb, [[[0, 0, 1], [1, 0, 0]]], atol=1e-6)
    np.testing.assert_allclose(frame.alpha, [[0.2, 1]])


def test_cineon_is_read_as_log(tmp_path):
    header = bytearray(2048)
    struct.pack_into(">6I8s", header, 0, 0x802A5FD7, 2048, 1024, 1024, 0, 2048 + 4 * 8, b"V4.5")
    header[193] = 3
    for channel in range(3):
        struct.pack_into(">xBBx2I", header, 196 + 28 * channel, channel + 1, 10, 4, 2)
    header[681] = 5  # three samples to a 32-bit word
    white, grey, black = 685, 468, 95
    pixel = struct.pack(">I", white << 22 | grey << 12 | black << 2)
    (tmp_path / "a.cin").write_bytes(header + 8 * pixel)
    expected = flat([1, 0.18, 0], height=2, width=4)
    np.testing.assert_allclose(first_frame(tmp_path / "a.cin").rgb, expected, atol=2e-3)
