"""A shot that a release wrote opens whole, gives the pictures that it gave, and can be finished.

Each has a screen, every kind of point hint, an added colour, palette choices and a selection, and
frames 13 and 14 of its three are solved. Those of format 2 also have an edits.json. `expected/`
holds that release's results of the commands below.
"""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from bouncelight.cli import main
from bouncelight.footage.exr import read_exr
from tests.faults import held_and_missed
from tests.promises.interface import printed
from tests.shot.stage import contents, load

SHOTS = {
    "format 1": ("29a2907", "shot", "expected"),
    "format 2": ("2e948b2", "shot", "expected/shot"),
    "format 2, compact": ("2e948b2", "compact", "expected/compact"),
}
FLAGS = {"despill": ["--screen"], "recolor": ["--selection", "box", "--to", "0.02,0.08,0.6"]}


@pytest.fixture(params=SHOTS)
def stored(request, copy_of):
    commit, shot, expected = SHOTS[request.param]
    folder = copy_of(commit)
    return SimpleNamespace(folder=folder, shot=folder / shot, expected=folder / expected)


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def within(current, released):
    """`current`, without the fields that were added since."""
    if isinstance(released, dict):
        return {name: within(current[name], value) for name, value in released.items()}
    if isinstance(released, list):
        return [within(*pair) for pair in zip(current, released, strict=True)]
    return current


def test_it_is_described_as_it_was(stored):
    released = json.loads((stored.expected / "info.json").read_bytes())
    del released["folder"], released["footage"]
    assert within(json.loads(printed("info", stored.shot, "--json")), released) == released


def assert_gives(stored, picture, tolerance=1e-3):
    """By default, to one half-float step."""
    command, output = picture.stem, stored.folder / picture.name
    run(command, stored.shot, "--frames", "14", "-o", output, *FLAGS.get(command, []))
    channels = read_exr(output)
    for name, plane in read_exr(picture).items():
        np.testing.assert_allclose(channels[name], plane, 1e-3, tolerance, err_msg=command + name)


def test_it_gives_the_same_pictures_and_is_left_alone(stored):
    before = contents(stored.shot)
    for command in ("despill", "export", "key", "recolor"):
        assert_gives(stored, stored.expected / f"{command}.exr")
    assert contents(stored.shot) == before


@held_and_missed(0.012, 1e-3, "four edge pixels that only spill lights keep their hue, not grey")
@pytest.mark.parametrize("stored", ["format 2", "format 2, compact"], indirect=True)
def test_its_stack_gives_the_same_picture(stored, bound):
    before = contents(stored.shot)
    assert_gives(stored, stored.expected / "render.exr", bound)
    assert contents(stored.shot) == before


def test_it_can_be_finished_without_a_pop(stored, capsys):
    shot, before = stored.shot, contents(stored.shot)
    selections = json.loads(printed("info", shot, "--json"))["selections"]
    run("decompose", stored.folder / "plate/plate.####.exr", "-o", shot, "--device", "cpu")
    assert capsys.readouterr().err.count("earlier release") == 1
    after, summary = contents(shot), json.loads(printed("info", shot, "--json"))
    assert [name for name in before if after[name] != before[name]] in ([], ["shot.json"])
    assert (summary["solved"], summary["selections"]) == ([[13, 15]], selections)

    run("key", shot, "-o", stored.folder / "key.####.exr")
    old, new = (load(stored.folder / "key.####.exr", n, "RGBA")[20:] for n in (14, 15))
    assert np.abs(new - old).mean() < 0.005  # nothing moves in the lower half
