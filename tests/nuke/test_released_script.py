"""A script that `bouncelight nuke` wrote in release 29a2907, with today's plugin around it."""

import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest

import bouncelight as bl
from bouncelight import jobs
from bouncelight.shot import Shot
from bouncelight.shot.stored_selection import StoredSelection
from tests.nuke.artist import add, escaped, open_script, press, put, solved_shot, status
from tests.nuke.pixels import picture
from tests.shot.stage import load

BLUE = [0.02, 0.08, 0.6]


@pytest.fixture
def release(tmp_path):
    return shutil.copytree(
        Path(__file__).parents[1] / "promises/release_29a2907", tmp_path / "release"
    )


@pytest.fixture
def old(nuke, release):
    text = lzma.decompress(Path(__file__).with_name("release_29a2907.nk.xz").read_bytes()).decode()
    return open_script(nuke, text.replace("/shows/example", release.as_posix()))


def assert_matches(result, expected):
    np.testing.assert_allclose(result, expected, rtol=1e-3, atol=1e-3)


def test_it_renders_as_that_release_did(nuke, old, release):
    assert status(old["Decompose"]) == "solved 13-14"
    selection = release / "shot/selections/box/box.%04d.exr"
    read = put(nuke.nodes.Read(), file=selection.as_posix(), first=13, last=14, raw=True)
    base_color = StoredSelection(Shot.open(release / "shot"), "box").record().base_color
    put(old["Recolor"], base_color=base_color, paint="colour", to=BLUE).setInput(2, read)
    put(old["Despill"], screen=True)
    for name, channels in (("Despill", "RGB"), ("Recolor", "RGB"), ("Key", "RGBA")):
        expected = load(release / f"expected/{name.lower()}.exr", channels=channels)
        assert_matches(picture(old[name].model, 14, count=len(channels)), expected)
    assert_matches(picture(old["Key"].model, 15), load(release / "plate/plate.####.exr", 15))


def test_it_has_every_knob_that_it_had(nuke, old):
    for name in ("Decompose", "Despill", "Recolor", "Key", "Rebuild"):
        assert old[name].model.knobs.keys() <= add(nuke, f"Bounce{name}").model.knobs.keys()


def test_its_verdict_on_its_input_stands(nuke, old):
    decompose = old["Decompose"]
    for verdict in ("solved 13-14", "input changed: solve again"):
        decompose.model.set(solved_input="0123456789", status=verdict)
        assert status(decompose) == verdict


def test_its_buttons_work_and_its_nodes_mix_with_new_ones(nuke, old, release, tmp_path):
    decompose = put(old["Decompose"], cache_folder=escaped(tmp_path / "cache"))
    decompose.setInput(0, add(nuke, "Multiply", put(old["Plate"], last=15)))
    press(decompose, "take_range")
    press(decompose, "solve")
    assert (nuke.messages, nuke.rendered, status(decompose)) == ([], [13, 14, 15], "solved 13-15")
    shot, plate = solved_shot(decompose), load(release / "plate/plate.####.exr", 15)
    expected = bl.Chain(shot.read_layers(15, plate)).despill(amount=0.5).key().picture()
    new_key = add(nuke, "BounceKey", put(old["Despill"], amount=0.5))
    assert_matches(picture(new_key.model, 15), expected)

    new_solve = put(add(nuke, "BounceDecompose", old["Plate"]), shot=decompose["shot"].value())
    press(new_solve, "load_shot")
    old["Despill"].setInput(0, new_solve)
    assert_matches(picture(new_key.model, 15), expected)


def test_its_recolour_still_tracks_a_pick(nuke, old, release, tmp_path):
    shot = Shot.open(release / "shot")
    [pick] = StoredSelection(shot, "box").record().picks
    recolor = put(old["Recolor"], paint="colour", to=BLUE, mask_channel="rgba.red")
    recolor["pick"].setValue([0, 0, 0, 0, pick.x, shot.size[0] - 1 - pick.y, 0, 0])
    press(recolor, "track")
    assert (nuke.messages, recolor["mask_channel"].value()) == ([], "rgba.red")
    name = Path(recolor.input(2)["file"].evaluate()).parent.name
    options = jobs.Options(frames=range(14, 15))
    jobs.recolor(shot.folder, tmp_path / "a.exr", selection=name, to=BLUE, options=options)
    assert_matches(picture(recolor.model, 14), load(tmp_path / "a.exr"))
