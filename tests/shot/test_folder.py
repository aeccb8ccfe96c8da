import json
from dataclasses import replace

import numpy as np
import OpenImageIO
import pytest

from bouncelight import BaseColor, Layers, OutputError, Palette, ShotError, decompose_image
from bouncelight.footage import Frame
from bouncelight.shot import Shot, files, packing
from tests.shot.stage import FRAMES, contents, load, paint


def through_half(layers):
    pictures = {
        name: planes.astype(np.float16).astype(np.float32)
        for name, planes in packing.pack(layers).items()
    }
    return packing.unpack(layers.palette, pictures.__getitem__)


def test_the_sequences_are_plain_half_rgb(shot):
    names = ["light01", "mattes01", "reflectance", "surface"]
    assert sorted(path.name for path in shot.iterdir()) == sorted([*names, "shot.json", "solved"])
    for name in names:
        spec = OpenImageIO.ImageBuf(str(shot / name / f"{name}.0014.exr")).nativespec()
        assert (spec.channelnames, str(spec.format)) == (("R", "G", "B"), "half")


def test_the_documented_formula_gives_the_plate(shot):
    palette = json.loads((shot / "shot.json").read_text())["palette"]
    colors = np.array([[1, 1, 1], *(base["color"] for base in palette["colors"])])
    light = load(shot / "light01/light01.####.exr", 17) @ colors * palette["key_light"]
    reflectance = load(shot / "reflectance/reflectance.####.exr", 17)
    np.testing.assert_allclose(palette["exposure"] * reflectance * light, paint(17), rtol=1e-3)


@pytest.mark.parametrize("gain", [1e-7, 1, 5e4])
def test_light_survives_half_floats_at_any_exposure(gain):
    layers = decompose_image(paint(14) * np.float32(gain))
    stored = through_half(layers)
    np.testing.assert_allclose(stored.plate, layers.plate, rtol=1e-3)
    np.testing.assert_allclose(stored.light_planes(), layers.light_planes(), rtol=1e-3)
    np.testing.assert_allclose(stored.surface, layers.surface, rtol=1e-3, atol=1e-6 * gain)


def test_a_glint_on_a_dark_plate_does_not_overflow():
    image = paint(14) / 1000
    image[30, 60], image[40, 60] = 60000, 0
    np.testing.assert_allclose(through_half(decompose_image(image)).plate, image, rtol=1e-3)


@pytest.mark.parametrize("count", [0, 2, 3, 16])
def test_planes_go_three_to_a_file(count):
    palette = Palette((BaseColor((0.5, 0.25, 1), 0.05),) * count, (), exposure=2.0)
    planes = np.arange(1, 18, dtype=np.float32)[:, None, None] * np.ones((1, 2, 2), np.float32)
    layers = Layers(palette, planes[:3], planes[: 1 + count], planes[:count] / 32, planes[:3])
    pictures, stored = packing.pack(layers), through_half(layers)
    assert list(pictures) == packing.sequence_names(palette)
    np.testing.assert_array_equal(stored.transport, layers.transport)
    np.testing.assert_array_equal(stored.mattes, layers.mattes)
    for color in range(count):
        assert packing.unpack_matte(pictures.__getitem__, color)[0, 0] == (color + 1) / 32


def test_a_frame_is_absent_unless_it_is_whole(shot):
    (shot / "solved/solved.0014.json").unlink()
    (shot / "solved/solved.0015.json").write_text("{")
    (shot / "surface/surface.0016.exr").unlink()
    cut = shot / "light01/light01.0017.exr"
    cut.write_bytes(cut.read_bytes()[:-1])
    assert Shot.open(shot).solved_frames() == [18]


def test_a_failed_rewrite_leaves_the_frame_absent(shot, monkeypatch):
    def fail_on_surface(path, *arguments):
        if path.parent.name == "surface":
            raise OutputError("the disk is full")

    stored = Shot.open(shot)
    monkeypatch.setattr(files, "write_picture", fail_on_surface)
    with pytest.raises(OutputError):
        stored.write_frame(Frame(16, paint(16)), packing.pack(stored.read_layers(16)), "another")
    assert stored.solved_frames() == [14, 15, 17, 18]


def test_editing_the_palette_makes_every_frame_stale(shot):
    assert Shot.open(shot).solved_frames() == list(FRAMES)
    data = json.loads((shot / "shot.json").read_text())
    data["palette"]["colors"][0]["color"][0] += 0.01
    (shot / "shot.json").write_text(json.dumps(data))
    assert Shot.open(shot).solved_frames() == []


@pytest.mark.parametrize("has_links", [True, False])
def test_the_first_to_create_a_shot_wins(shot, tmp_path, monkeypatch, has_links):
    def refuse(*arguments):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    first = Shot.open(shot).record
    Shot.create(tmp_path / "new", first)
    assert Shot.create(tmp_path / "new", replace(first, frames=(1, 2))).record == first
    assert list(contents(tmp_path / "new")) == ["shot.json"]


def test_starting_afresh_removes_only_our_files(shot):
    theirs = ["notes.txt", "light01/graded.0014.exr", "comp/light01.0014.exr", "selections/a/b.nk"]
    for name in [*theirs, "surface/.partial-0.exr", "selections/a/a.0014.exr"]:
        (shot / name).parent.mkdir(parents=True, exist_ok=True)
        (shot / name).write_text(name)
    stored = Shot.open(shot)
    stored.start_afresh(stored.record)
    assert sorted(contents(shot)) == sorted([*theirs, "shot.json"])
    assert not (shot / "surface").exists()


def test_only_an_empty_folder_is_vacant(tmp_path):
    (tmp_path / ".DS_Store").touch()
    assert Shot.open_or_vacant(tmp_path) is None
    (tmp_path / "shot.json").write_text("{}")
    with pytest.raises(ShotError, match="neither empty nor a shot"):
        Shot.open_or_vacant(tmp_path)
    with pytest.raises(ShotError, match="is a file"):
        Shot.open_or_vacant(tmp_path / ".DS_Store")
