import gzip
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from bouncelight import BouncelightError, Chain, Point, __version__
from bouncelight.footage.color.encoding import REC709
from bouncelight.footage.exr import read_exr, write_exr
from bouncelight.shot import Shot
from bouncelight.shot.stored_selection import StoredSelection
from bouncelight_fusion import self_test
from bouncelight_link import OVERRIDE
from tests.resolve_fusion import lua_files
from tests.resolve_fusion.fake_fusion import Tool
from tests.resolve_fusion.fuse_host import ToolError
from tests.resolve_fusion.interpreter import Flow
from tests.resolve_fusion.test_fuses import point_at
from tests.resolve_fusion.test_macros import BLUE, FRAME, RAMP
from tests.shot.stage import (
    FRAMES,
    ON_FIGURE,
    ON_SCREEN,
    ON_STILL_BOX,
    at,
    load,
    on_moving_box,
    paint,
)
from tests.shot.test_version1 import FOLDER

pytestmark = pytest.mark.slow

FUSES, MACROS = "Fuses", "macros of stock tools"


def as_video(light):
    return REC709.curve.from_linear(light)


def with_clip(app):
    app.comp.flow.add_picture("MediaIn1", lambda frame: as_video(paint(frame)))
    app.comp.add_saver("Final")
    app.comp.add_saver("Off", bypassed=True)
    app.comp.select("MediaIn1")
    return app


def assert_as_it_was(comp):
    savers = {name: t["bypassed"] for name, t in comp.flow.tools.items() if t["__kind"] == "Saver"}
    assert savers == {"Final": False, "Off": True}
    assert (comp.attributes["COMPN_RenderStart"], comp.attributes["COMPN_RenderEnd"]) == (14, 15)
    assert not {"Final", "Off"} & {*comp.rendered_by}


def from_a_selected_tool(start, tools):
    app = with_clip(start("studio"))
    (app.cache / "MediaIn1_v001").mkdir(parents=True)
    answers = {"first frame": "15", "last frame": "16", "working encoding": "Rec.709"}
    answers |= {"tools": tools, "hint: neutral": " 14,40  9,30@16 "}
    assert not app.run("Comp/Decompose", answers)
    assert_as_it_was(app.comp)
    assert app.comp.undo_steps == ["Bouncelight Decompose"]
    assert any(line.startswith("MediaIn1: ") for line in app.user.progress)
    shot = Shot.open(app.cache / "MediaIn1_v002/shot")
    assert (shot.solved_frames(), shot.record.settings.quality) == ([15, 16], "draft")
    assert shot.record.hints.neutral == (ON_FIGURE, Point(9, 30, 16))
    return app, shot


@pytest.mark.parametrize(("tools", "second"), [(FUSES, "1"), (MACROS, "_1")])
def test_from_a_selected_tool_to_a_chain_of_edits(start, tools, second):
    (app, shot), second = from_a_selected_tool(start, tools), f"BounceDespill{second}"
    flow = app.comp.flow
    app.comp.select("BounceDespill")
    assert not app.run("Comp/Add Despill")
    assert app.comp.undo_steps[1:] == ["Bouncelight despill"]
    flow.set("BounceDespill", amount=0.5)
    flow.plug("BounceDespill", "mask" if tools == FUSES else "EffectMask", RAMP)
    flow.set(second, screen=1, amount=0.7)
    chain = Chain(shot.read_layers(FRAME, paint(FRAME))).despill(amount=0.5, mask=RAMP)
    expected = as_video(chain.despill(screen=True, amount=0.7).picture())
    np.testing.assert_allclose(flow.render(second, FRAME)[..., :3], expected, atol=1e-3)


@pytest.mark.parametrize(("tools", "numbers_from_start"), [(FUSES, True), (MACROS, False)])
def test_handles_before_the_cut_are_solved_in_step(start, tools, numbers_from_start):
    app = with_clip(start("free"))
    app.comp.flow.add_picture("MediaIn1", lambda frame: paint(frame + 16))
    app.comp.attributes["COMPN_GlobalStart"] = app.comp.flow.machine.global_start = -30
    app.comp.numbers_from_start = numbers_from_start
    answers = {"first frame": "-2", "last frame": "0", "first edit": "key", "tools": tools}
    assert not app.run("Comp/Decompose", {**answers, "hint: neutral": "14,40@-1"})
    record = Shot.open(app.cache / "MediaIn1_v001/shot").record
    assert record.hints.neutral[0].frame == record.frames[0] + 1
    for frame in (-2, -1, 0):
        alpha = app.comp.flow.render("BounceKey", frame)[22, 29:60, 3]
        assert 29 + np.flatnonzero(alpha > 0.5)[0] + 7 == on_moving_box(frame + 16).x


def test_what_leads_to_media_out_is_not_rendered_and_stays_connected(start):
    app = with_clip(start("studio"))
    flow = app.comp.flow
    flow.tools["Unsolved"] = {"__kind": "Fuse.BounceKey", "Inputs": {}}
    flow.tools["MediaOut1"] = {"__kind": "MediaOut", "Inputs": {}}
    flow.connect("Unsolved", "Input", "MediaIn1")
    flow.connect("MediaOut1", "Input", "Unsolved")
    assert not app.run("Comp/Decompose", {"last frame": "14"})
    assert flow.tools["MediaOut1"]["Inputs"]["Input"]["SourceOp"] == "Unsolved"


def test_the_screen_a_clean_plate_and_a_garbage_mask_come_from_the_comp(start):
    app = with_clip(start("fusion"))
    flow, clean = app.comp.flow, np.broadcast_to(paint(FRAME)[:, 95:], paint(FRAME).shape)
    flow.add_picture("Clean", lambda _: as_video(clean))
    flow.tools["Stand"] = {"__kind": "EllipseMask", "picture_on": lambda _: np.float32(RAMP > 0.9)}
    answers = {"working encoding": "Rec.709", "hint: screen": "48,4", "garbage": "Stand"}
    assert "no tool named 'Empty'" in app.run("Comp/Decompose", {**answers, "clean plate": "Empty"})
    assert not app.run("Comp/Decompose", {"clean plate": "Clean"})
    job = app.cache / "MediaIn1_v001"
    record = Shot.open(job / "shot").record
    assert (record.hints.backing, record.clean_plate.colorspace) == ((ON_SCREEN,), "rec709")
    np.testing.assert_array_equal(
        load(job / "garbage/garbage.####.exr", 15, "A")[..., 0], RAMP > 0.9
    )
    assert not [name for name in flow.tools if name.startswith("Custom")]


def fuse_on_a_trimmed_clip(app, graph_of, shot):
    app.comp.flow = flow = graph_of(shot, "--fuses", "--edit=despill", "--edit=recolor")
    app.comp.attributes["COMPN_GlobalStart"] = flow.machine.global_start = -1
    flow.machine.has_io = False
    flow.add_picture("MediaIn1", lambda frame: paint(frame + 15))
    flow.connect("BounceDespill", "Input", "MediaIn1")
    flow.set("BounceRecolor", paint=1, to=BLUE)
    app.comp.select("BounceRecolor")
    return flow


def assert_only_the_still_box_is_blue(flow):
    rendered = flow.render("BounceRecolor", 2)
    assert at(rendered, ON_STILL_BOX)[2] > 4 * at(rendered, ON_STILL_BOX)[0]
    assert at(rendered, on_moving_box(17))[0] > 4 * at(rendered, on_moving_box(17))[2]


def test_clicks_in_the_viewer_select_an_object(start, graph_of, shot):
    app = start("free")
    flow = fuse_on_a_trimmed_clip(app, graph_of, shot)
    assert 'press "pick here"' in app.run("Comp/Select Object")
    for button, point in (("add_pick", ON_STILL_BOX), ("add_exclude", on_moving_box(16))):
        flow.set("BounceRecolor", pick=point_at(point))
        flow.press("BounceRecolor", button, 1)
    assert not app.run("Comp/Select Object")
    record = StoredSelection(Shot.open(shot), "BounceRecolor_1").record()
    assert (record.picks, record.exclude) == (
        (ON_STILL_BOX._replace(frame=16),),
        (on_moving_box(16),),
    )
    assert_only_the_still_box_is_blue(flow)
    flow.set("BounceRecolor", picks="here")
    assert "'here', in the picks of BounceRecolor" in app.run("Comp/Select Object")


def test_a_matte_from_the_graph_selects_an_object(start, graph_of, shot):
    app, box = start("studio"), np.zeros_like(RAMP)
    flow = fuse_on_a_trimmed_clip(app, graph_of, shot)
    box[41:55, 73:87] = 1
    flow.tools["Roto"] = {"__kind": "EllipseMask", "picture_on": lambda frame: box * (frame >= -1)}
    flow.connect("BounceRecolor", "object", "Roto")
    with pytest.raises(ToolError, match="run the Select Object script"):
        flow.render("BounceRecolor", 2)
    assert not app.run("Comp/Select Object")
    assert_only_the_still_box_is_blue(flow)


def test_a_comp_from_the_first_release_renders_and_takes_another_edit(start, tmp_path):
    app, shot = start("studio"), shutil.copytree(FOLDER, tmp_path / "old") / "shot"
    saved = gzip.decompress(Path(__file__).with_name("release_29a2907.setting.gz").read_bytes())
    (tmp_path / "old.setting").write_bytes(saved.replace(b"@SHOT@", shot.as_posix().encode()))
    app.comp.flow = flow = Flow()
    flow.add(lua_files.load(tmp_path / "old.setting")["Tools"], is_checked=False)
    layers = Shot.open(shot).read_layers(FRAME)
    np.testing.assert_allclose(
        flow.render("BounceRecolor", FRAME)[..., :3], layers.plate, atol=1e-3
    )
    app.comp.select("BounceRecolor")
    assert not app.run("Comp/Add Key")
    expected = Chain(layers).key().picture()
    np.testing.assert_allclose(flow.render("BounceKey", FRAME)[..., :3], expected, atol=1e-3)


def test_the_free_edition_does_without_windows(start, capsys):
    app = with_clip(start("free"))
    assert not app.run("Comp/Decompose", {"first edit": "key", "working encoding": "Rec.709"})
    assert "MediaIn1: decompose 2 of 2" in capsys.readouterr().out
    alpha = app.comp.flow.render("BounceKey", FRAME)[..., 3]
    assert (alpha[4, 48], alpha[40, 14]) == pytest.approx((0, 1), abs=0.01)


@pytest.mark.parametrize("edition", ["free", "fusion"])
@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"first frame": "x"}, "The first frame must be a whole number, not 'x'."),
        ({"last frame": "3"}, "The last frame, 3, comes before the first, 14."),
        ({"cache folder": "here"}, "needs a full path"),
    ],
)
def test_bad_answers_are_named(start, edition, answers, message):
    app = with_clip(start(edition))
    assert message in app.run("Comp/Decompose", answers)
    assert not app.cache.exists()


@pytest.mark.parametrize("edition", ["free", "fusion"])
def test_declining_the_form_does_nothing(start, edition):
    app = with_clip(start(edition))
    app.user.declines = True
    assert not app.run("Comp/Decompose")
    assert not app.cache.exists()


def test_the_wrong_selection_is_named(start):
    app = with_clip(start("fusion"))
    assert "not MediaIn1" in app.run("Comp/Add Key")
    app.comp.flow.tools["Ellipse1"] = {"__kind": "EllipseMask"}
    app.comp.select("Ellipse1")
    assert "Ellipse1 cannot be connected" in app.run("Comp/Decompose")
    assert_as_it_was(app.comp)
    app.comp.ActiveTool = None
    assert app.run("Comp/Decompose").startswith("Select the tool")


def test_a_failed_render_leaves_the_comp_as_it_was(start):
    app = with_clip(start("studio"))
    app.comp.fails_on = 16
    assert "stopped before frame 16" in app.run("Comp/Decompose", {"last frame": "17"})
    assert_as_it_was(app.comp)
    assert (app.comp.ActiveTool.Name, app.comp.undo_steps) == ("MediaIn1", [])


def test_the_engines_own_message_is_shown(start, monkeypatch):
    app = with_clip(start("studio"))
    assert "500,4" in app.run("Comp/Decompose", {"hint: fix": "500,4"})
    monkeypatch.setenv(OVERRIDE, str(app.cache / "python"))
    assert "cannot start" in app.run("Comp/Decompose")
    assert_as_it_was(app.comp)
    assert len(app.comp.flow.tools) == 3


def test_the_button_cancels(start, capsys):
    app = with_clip(start("fusion"))
    app.user.cancels = True
    assert not app.run("Comp/Decompose")
    assert capsys.readouterr().out.endswith("Cancelled.\n")
    assert len(app.comp.flow.tools) == 3


def test_the_cancel_script_stops_only_what_is_running(start, capsys):
    app = with_clip(start("free"))
    app.run("Comp/Cancel")
    polls = []

    def cancel_on_the_third_poll(key):
        polls.append(key)
        if polls.count("Bouncelight.Cancel") == 4:
            app.run("Comp/Cancel")
        return app.fusion.data.get(key)

    app.fusion.GetData = cancel_on_the_third_poll
    assert not app.run("Comp/Decompose")
    assert polls.count("Bouncelight.Cancel") == 4
    assert capsys.readouterr().out.endswith("Cancelled.\n")
    assert not (app.cache / "MediaIn1_v001/graph.setting").exists()


def test_a_refused_paste_is_reported(start, graph_of, solved_once):
    app = start("studio")
    app.comp.flow = graph_of(solved_once / "shot", "--edit=rebuild")
    app.comp.select("BounceDecompose")
    app.comp.is_on_fusion_page = False
    assert "not the one on the Fusion page" in app.run("Comp/Add Recolor")


def test_the_self_test_gives_a_report_and_tidies_up(start):
    app = start("studio")
    lines = app.run("Comp/Self-Test").splitlines()
    assert lines[0] == f"Bouncelight {__version__}: all 15 passed"
    assert re.fullmatch(r"fuses_cpu: off by \S+ on the CPU", lines[15])
    assert lines[16].startswith("host: DaVinci Resolve Studio 21.0.4.5, Python 3.")
    assert lines[18] == "mattes: taken for a sequence, listed as ['mattes01.[0001-0002].exr']"
    assert (app.comp.flow.tools, app.comp.undo_steps, app.resolve.pool.root.clips) == ({}, [], [])


def test_the_self_test_reports_a_render_that_fails(start):
    app = start("fusion")
    app.comp.fails_on = FRAMES[0]
    told = app.run("Comp/Self-Test")
    assert "15 of 15 FAILED\nmacros_plate: not rendered, FAILED" in told
    assert "fuses: The render stopped before frame 14." in told
    assert app.comp.flow.tools == {}


def test_the_self_test_notices_a_wrong_pixel(start, tmp_path):
    comp, ignore = start("studio").comp, lambda event: None
    self_test.prepare(tmp_path, 7, ignore)
    comp.flow.add(lua_files.load(tmp_path / "fuses.setting")["Tools"])
    plate = comp.flow.render("Test_fuses_plate", 7)
    for tool in comp.flow.tools:
        if case := Tool(comp, tool).GetData("Bouncelight.Case"):
            (tmp_path / case).mkdir()
            channels = dict(zip("RGB", plate.transpose(2, 0, 1), strict=False))
            write_exr(tmp_path / case / f"{case}.0007.exr", channels, half=False)
    with pytest.raises(BouncelightError, match=r"chain, fuses_despill, .*pick, .*key, .*cpu"):
        self_test.compare(tmp_path, 7, ignore)
    channels = read_exr(tmp_path / "fuses_plate/fuses_plate.0007.exr")
    channels["G"][9, 9] += 0.01
    write_exr(tmp_path / "fuses_plate/fuses_plate.0007.exr", channels, half=False)
    with pytest.raises(BouncelightError, match="fuses_plate"):
        self_test.compare(tmp_path, 7, ignore)
