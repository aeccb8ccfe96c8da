"""Rates, timecode and metadata, and the warning for what an output cannot hold."""

from fractions import Fraction

import av
import numpy as np
import pytest

from bouncelight.footage import open_footage
from bouncelight.footage.timing import constant_rate
from tests.footage.media import (
    convert,
    counting_codes,
    first_picture,
    flat,
    load_image,
    output_warnings,
    save_image,
    save_movie,
)

FILM, NTSC, FAST = (Fraction(1000 * rate, 1001) for rate in (24, 30, 60))
CAMERA = {"com.apple.quicktime.model": "Cam", "com.example.camera.ExposureIndex": "800"}
HDR10 = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"


@pytest.mark.parametrize("rate", [Fraction(30), FILM, FAST, Fraction(120)])
def test_times_in_milliseconds_become_a_constant_rate(tmp_path, rate):
    out = convert(save_movie(tmp_path / "a.mkv", counting_codes(8), rate=rate), tmp_path / "o.mov")
    with av.open(str(out)) as movie:
        times = [packet.pts * packet.time_base for packet in movie.demux() if packet.size]
    assert set(np.diff(times)) == {1 / rate}


@pytest.mark.parametrize(
    ("rate", "tick", "stated"),
    [
        (FAST, Fraction(1, 1000), Fraction(19001, 317)),
        (Fraction(30), Fraction(1, 1000), Fraction(1000)),
        (NTSC, Fraction(1, 600), Fraction(30)),
        (Fraction(25), Fraction(1, 90000), Fraction(50)),
        (Fraction(2997, 100), Fraction(1, 2997), Fraction(2997, 100)),
    ],
)
def test_the_rate_is_found_whatever_is_stated_and_gaps_are_kept(rate, tick, stated):
    slots = [slot for slot in range(500) if slot != 7]
    assert constant_rate([round(slot / rate / tick) for slot in slots], tick, stated) == (
        rate,
        slots,
    )


def test_a_rate_that_varies_is_left_alone():
    assert constant_rate([0, 33, 70, 98, 140], Fraction(1, 1000), Fraction(30)) is None


@pytest.mark.parametrize(
    ("rate", "timecode", "extension"),
    [
        (Fraction(25), "01:00:00:24", "dpx"),
        (FILM, "01:00:00:23", "dpx"),
        (Fraction(50), "01:00:00:47", "dpx"),
        (FAST, "01:00:59;58", "dpx"),
        (Fraction(60), "01:00:00:59", "exr"),
        (Fraction(120), "01:00:00:118", "exr"),
    ],
)
def test_rate_timecode_and_reel_go_through_stills(tmp_path, rate, timecode, extension):
    path = save_movie(
        tmp_path / "a.mov", counting_codes(3), rate=rate, timecode=timecode, reel="A1"
    )
    stills = convert(path, tmp_path / f"p.#.{extension}")
    movies = [open_footage(each) for each in (path, stills, convert(stills, tmp_path / "o.mov"))]
    facts = [(m.header.rate, m.header.timecode, m.header.tags["reel_name"]) for m in movies]
    assert facts == [(rate, timecode, "A1")] * 3
    assert len({movie.read(3).origin.timecode for movie in movies}) == 1


def test_timecode_above_30_frames_counts_pairs(tmp_path):
    path = save_movie(tmp_path / "a.mov", counting_codes(1), rate=FAST, timecode="01:00:00:47")
    _, spec = load_image(convert(path, tmp_path / "o.exr"))
    assert spec.getattribute("smpte:TimeCode")[0] == 0x01008023


def test_stills_that_count_every_frame_are_read_so(tmp_path):
    for number, word in enumerate((0x01000010, 0x01000011)):
        tags = {"dpx:TemporalFrameRate": 50.0, "smpte:TimeCode": ["timecode", (word, 0)]}
        save_image(tmp_path / f"p.{number}.dpx", flat([9] * 3, np.uint16), tags)
    header = open_footage(tmp_path).header
    assert (header.rate, header.timecode) == (50, "01:00:00:10")


@pytest.mark.parametrize("name", ["o.mov", "o.mp4", "o.#.exr"])
def test_reel_and_camera_metadata_are_kept(tmp_path, name):
    settings = {"timecode": "03:00:05:22", "reel": "A001R2XY", "tags": CAMERA}
    path = save_movie(tmp_path / "a.mov", counting_codes(2), **settings)
    assert output_warnings(path, tmp_path / name) == ()
    header = open_footage(convert(path, tmp_path / name)).header
    assert header.tags.items() >= (CAMERA | {"reel_name": "A001R2XY", "title": "Take 3"}).items()
    assert header.timecode == "03:00:05:22"


@pytest.mark.parametrize("extension", ["mov", "mp4"])
def test_hdr10_metadata_is_kept(tmp_path, extension):
    options = {"x265-params": f"log-level=none:bframes=0:{HDR10}:max-cll=1000,400"}
    tags = {"color_primaries": 9, "color_trc": 16, "colorspace": 9, "options": options}
    path = save_movie(tmp_path / "a.mp4", counting_codes(2, 10), "libx265", "yuv420p10le", **tags)
    out = convert(path, tmp_path / f"o.{extension}")
    assert "MASTERING_DISPLAY_METADATA" in first_picture(out).side_data
    display = (13250, 34500, 7500, 3000, 34000, 16000, 15635, 16450, 10000000, 1)
    hdr = open_footage(out).header.hdr
    assert (hdr.display, hdr.light) == (display, (1000, 400))
    (warning,) = output_warnings(path, tmp_path / "o.#.dpx")
    assert "HDR10 metadata" in warning
    assert "--colorspace 'Rec.2100-PQ - Display'" in warning


def test_all_that_an_output_cannot_hold_is_in_one_warning(tmp_path):
    settings = {"timecode": "03:00:05:22", "reel": "A1", "audio": "aac", "field": "tff"}
    path = save_movie(tmp_path / "a.mov", counting_codes(2), **settings)
    lost = "frame rate, timecode, field order, audio, metadata (title, reel_name)"
    out = tmp_path / "o.#.jpg"
    assert output_warnings(path, out) == (f"{out} will not have the source's {lost}",)
    assert output_warnings(path, out, as_data=True) == ()
