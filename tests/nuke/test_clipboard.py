"""A stack of edits, with everything that is plugged into them."""

import numpy as np

import bouncelight as bl
from bouncelight import jobs
from bouncelight.footage import open_footage
from bouncelight.nodes.edit import Edit
from bouncelight.shot import Shot
from bouncelight.shot.stored_selection import StoredSelection
from bouncelight_nuke.clipboard import edit_graph, stack_graph
from tests.nuke import graph
from tests.nuke.pixels import picture
from tests.shot.stage import HEIGHT, ON_STILL_BOX, WIDTH, paint, save, save_codes


def test_a_stack_comes_with_its_masks_backgrounds_and_selections(shot, tmp_path):
    ramp = np.linspace(0, 1, WIDTH, dtype=np.float32) * np.ones((HEIGHT, 1), np.float32)
    for number in range(1, 6):  # numbered otherwise than the plate, and with the matte in red
        mask = np.dstack([ramp * number / 5] * 3)
        save(tmp_path / "mask" / f"mask.{number:04}.exr", mask, half=False)
    holdout = save(tmp_path / "holdout.exr", np.dstack([0 * paint(14), ramp > 0.9]))
    sky = save_codes(tmp_path / "sky.png", np.full((HEIGHT, WIDTH, 3), (60, 110, 230)))
    jobs.select(shot, "box", [ON_STILL_BOX])
    edits = [
        Edit("despill", 2, {"amount": 0.5}, {"mask": str(tmp_path / "mask" / "mask.####.exr")}),
        Edit("despill", 2, {"amount": 0.2}),
        Edit("recolor", 2, {"paint": 1, "to": (0.1, 0.2, 0.7)}, {"selection": "box"}),
        Edit("key", 2, {"composite": 1}, {"background": str(sky), "holdout": str(holdout)}),
    ]
    stored = Shot.open(shot)
    script = graph.load(stack_graph(stored, edits))
    with open_footage(sky) as footage:
        background = footage.read(1).rgb
    expected = (
        bl.Chain(stored.read_layers(16, paint(16)))
        .despill(amount=0.5, mask=ramp * 3 / 5)
        .despill(amount=0.2)
        .recolor(to=(0.1, 0.2, 0.7), selection=StoredSelection(stored, "box").read(16))
        .key(background=background, holdout=ramp > 0.9)
    )
    names = [child.name for child in script.children]
    assert len(set(names)) == len(names)
    np.testing.assert_allclose(
        picture(script.child("BounceKey1"), 16), expected.picture(), atol=1e-3
    )
    assert edit_graph(stored, edits[1]) == stack_graph(stored, edits[1:2])
