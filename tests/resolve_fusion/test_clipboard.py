"""The viewer's stack of edits, with the footage that they take."""

import numpy as np
import pytest

from bouncelight import Chain, jobs
from bouncelight.nodes.edit import Edit
from bouncelight.shot import Shot
from bouncelight.shot.stored_selection import StoredSelection
from bouncelight_fusion.clipboard import fuse_graph, stack_graph
from tests.resolve_fusion import lua_files
from tests.resolve_fusion.interpreter import Flow
from tests.resolve_fusion.test_macros import BLUE, FRAME, RAMP, SCENERY, SPOT, assert_close
from tests.shot.stage import FRAMES, ON_STILL_BOX, paint, save


def pasted(text, folder):
    (folder / "copied.setting").write_text(text, encoding="utf-8")
    return Flow(lua_files.load(folder / "copied.setting"))


@pytest.mark.parametrize("writer", [stack_graph, fuse_graph])
def test_a_stack_arrives_with_its_inputs_connected(shot, tmp_path, writer):
    jobs.select(shot, "box", picks=[ON_STILL_BOX])
    for number in FRAMES:  # with other numbers than the plate's, and in green alone
        save(
            tmp_path / f"mask.{number + 100:04}.exr", RAMP[..., None] * (0, number != FRAMES[2], 0)
        )
    garbage = save(tmp_path / "garbage.exr", np.dstack([SCENERY, SPOT]))
    background = save(tmp_path / "street 7.exr", np.pad(SCENERY, ((0, 0), (8, 8), (0, 0))))
    edits = [
        Edit("despill", 2, {"amount": 0.7}, {"mask": str(tmp_path / "mask.####.exr")}),
        Edit("recolor", 2, {"base_color": 2, "paint": 1, "to": BLUE}, {"selection": "box"}),
        Edit("key", 2, {"composite": 1}, {"garbage": str(garbage), "background": str(background)}),
    ]
    opened = Shot.open(shot)
    flow = pasted(writer(opened, edits), tmp_path)
    if writer is fuse_graph:
        flow.machine.global_start = FRAMES[0]
        flow.plug("BounceDespill", "Input", paint(FRAME))
    expected = Chain(opened.read_layers(FRAME, paint(FRAME))).despill(amount=0.7, mask=RAMP)
    expected = expected.recolor(1, to=BLUE, selection=StoredSelection(opened, "box").read(FRAME))
    expected = expected.key(garbage=SPOT, background=SCENERY)
    assert_close(flow.render("BounceKey", FRAME)[..., :3], expected.picture())
