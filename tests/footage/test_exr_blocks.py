import av
import numpy as np
import pytest

from bouncelight.footage.stills import image_file
from bouncelight.footage.stills.exr_blocks import append_blocks
from tests.footage.media import image_spec, load_image, save_image

RNG = np.random.default_rng(3)
PICTURES = {
    "every half, which cannot be deflated": RNG.permutation(2**16).astype(np.uint16).view("f2"),
    "smooth": np.linspace(0, 4, 2**16).astype(np.float16),
    "empty": np.zeros(2**16, np.float16),
}


@pytest.mark.parametrize("values", PICTURES.values(), ids=PICTURES)
@pytest.mark.parametrize(("height", "width"), [(1, 1), (16, 64), (37, 301), (261, 31)])
@pytest.mark.parametrize("names", [["Y"], ["R", "G", "B", "A"], ["z", "a.B", "Ä", "B"]], ids=str)
def test_openexr_reads_what_it_would_have_written(tmp_path, values, height, width, names):
    pixels = values[: height * width * len(names)].reshape(height, width, -1)
    layout = {"names": names, "at": (-3, -21), "display": (0, 0, 50, 40)}
    attributes = {"compression": "zip:1", "owner": "a studio", "DateTime": ""}
    spec, path = image_spec(pixels, attributes, **layout), tmp_path / "ours.exr"
    image_file._write(path, spec, None)
    assert append_blocks(path, spec, pixels)
    ours, our_spec = load_image(path)
    theirs, their_spec = load_image(save_image(tmp_path / "a.exr", pixels, attributes, **layout))
    assert ours.tobytes() == theirs.tobytes()
    assert our_spec.serialize() == their_spec.serialize()


def test_ffmpegs_own_decoder_reads_it_too(tmp_path):
    pixels, path = RNG.integers(0, 9, (37, 48, 3)).astype(np.float16) / 8, tmp_path / "a.exr"
    image_file.write_image(path, image_spec(pixels, {"compression": "zip"}), pixels)
    with av.open(str(path)) as container:
        green = next(container.decode(video=0)).planes[0]
    found = np.frombuffer(green, np.float16).reshape(37, -1)[:, :48]
    np.testing.assert_array_equal(found, pixels[..., 1])


@pytest.mark.parametrize(
    "attributes", [{"openexr:lineOrder": "decreasingY"}, {"compression": "piz"}]
)
def test_other_kinds_of_exr_are_left_to_openexr(tmp_path, monkeypatch, attributes):
    monkeypatch.setattr(image_file, "append_blocks", None)
    pixels, path = RNG.random((40, 8, 3)).astype(np.float16), tmp_path / "a.exr"
    image_file.write_image(path, image_spec(pixels, {"compression": "zip"} | attributes), pixels)
    np.testing.assert_array_equal(load_image(path)[0], pixels)


def test_a_file_with_no_empty_table_is_left_alone(tmp_path):
    pixels = RNG.random((40, 8, 3)).astype(np.float16)
    before = (path := save_image(tmp_path / "a.exr", pixels)).read_bytes()
    assert not append_blocks(path, image_spec(pixels), pixels)
    assert path.read_bytes() == before
