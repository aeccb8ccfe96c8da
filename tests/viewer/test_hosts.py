"""The real viewer as the child of each host's model, and its graphs rendered by those models."""

import tomllib
from importlib.metadata import EntryPoint

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from bouncelight import Point, jobs
from bouncelight.cli.values import parse_color
from bouncelight.footage.color.colorspaces import find_encoding
from bouncelight.footage.color.encoding import REC709
from bouncelight.shot import Shot
from bouncelight_link import OVERRIDE
from bouncelight_nuke.shot_graph import shot_script
from bouncelight_ui.viewer import delivery
from tests.install.environments import CHECKOUT
from tests.nuke import graph, pixels
from tests.nuke.artist import add, press, put, read, solved_shot, status
from tests.nuke.conftest import installed, nuke
from tests.resolve_fusion import lua_files
from tests.resolve_fusion.conftest import start
from tests.resolve_fusion.fake_resolve import Item, Media, Timeline
from tests.resolve_fusion.interpreter import Flow
from tests.resolve_fusion.test_fusion_page import with_clip
from tests.shot.stage import FRAMES, ON_FIGURE, ON_STILL_BOX, paint, save
from tests.viewer.scripted import NAME, SCRIPT, make_scripted_engine

pytestmark = pytest.mark.slow

__all__ = ["installed", "nuke", "read", "start"]


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    return make_scripted_engine(tmp_path_factory.mktemp("scripted"))


def assert_has_what_was_sent(record, frame):
    [(point, color)] = record.hints.known
    assert (point, record.settings.max_colors) == (ON_FIGURE._replace(frame=frame), 9)
    assert color == pytest.approx(parse_color("#ffeedd"), abs=1e-4)
    assert record.palette.colors[0].name == NAME


def test_nukes_node_gets_the_hints_and_settings_only_if_sent(nuke, read, engine, monkeypatch):
    monkeypatch.setenv(OVERRIDE, str(engine))
    put(nuke.root(), colorManagement="OCIO", workingSpaceLUT="ACEScg")
    node = add(nuke, "BounceDecompose", read)
    put(node, hint3="outside", hint3_color=[0.2, 0.3, 0.7])
    monkeypatch.setenv(SCRIPT, "hint_and_send")
    press(node, "open_viewer")
    assert (nuke.messages, node["hint3"].value()) == ([], "none")
    assert node["hint2_color"].value() == pytest.approx([0.2, 0.3, 0.7], abs=1e-4)
    press(node, "solve")
    assert_has_what_was_sent(solved_shot(node).record, frame=15)
    assert "--known 14,40@15 leaves it too blue" in nuke.messages.pop()
    assert not {*"[$<"} & {*node["more_hints"].value(), *node["palette"].value().split("&nbsp;")[2]}

    monkeypatch.setenv(SCRIPT, "hint_and_discard")
    press(node, "open_viewer")
    assert (nuke.messages, status(node)) == ([], "solved 14-15")

    script = graph.load(shot_script(solved_shot(node)))
    [written] = (child for child in script.children if child.name == "BounceDecompose1")
    assert written.knob("more_hints").value == node["more_hints"].value()


def test_hints_beyond_a_nodes_slots_are_kept_in_order(nuke, read):
    from bouncelight_in_nuke import settings

    node = add(nuke, "BounceDecompose", read)
    flags = [f"--fix={x},3@15" for x in range(11)]
    settings.take_flags(node, flags, height=64)
    assert settings.solve_flags(node)[4:] == flags


def test_fusion_gets_a_graph_on_the_same_plate_and_the_macro_keeps_its_hints(start, monkeypatch):
    app = with_clip(start("free"))
    answers = {"working encoding": "Rec.709", "tools": "macros of stock tools"}
    assert not app.run("Comp/Decompose", answers)
    app.comp.select("BounceDespill")
    assert app.run("Comp/View") == "Select BounceDecompose, not BounceDespill."

    app.comp.select("BounceDecompose")
    monkeypatch.setenv(SCRIPT, "hint_and_send")
    assert not app.run("Comp/View")
    shot = Shot.open(app.comp.FindTool("BounceKey").GetData("Bouncelight.Shot"))
    assert_has_what_was_sent(shot.record, frame=15)
    assert "--known=14,40@15" in app.comp.FindTool("BounceDecompose").GetData("Bouncelight.Sent")
    plate = app.comp.flow.render("BounceDecompose_1", 15)[..., :3]
    np.testing.assert_array_equal(plate, REC709.curve.from_linear(paint(15)))


def test_a_fuse_goes_on_with_the_viewers_solve(start, monkeypatch):
    app = with_clip(start("free"))
    assert not app.run("Comp/Decompose", {"working encoding": "Rec.709"})
    app.comp.select("BounceDespill")
    monkeypatch.setenv(SCRIPT, "hint_and_send")
    assert not app.run("Comp/View")
    assert_has_what_was_sent(
        Shot.open(app.comp.FindTool("BounceDespill").GetInput("shot")).record, frame=15
    )
    assert NAME in app.comp.FindTool("BounceDespill").GetInput("Comments")
    assert app.comp.flow.render("BounceDespill", 15).any()


def test_any_fusion_tool_can_be_viewed_and_then_solved(start, monkeypatch):
    app = with_clip(start("fusion"))
    monkeypatch.setenv(SCRIPT, "hint_and_send")
    assert not app.run("Comp/View", {"working encoding": "Rec.709"})
    assert_has_what_was_sent(Shot.open(app.cache / "MediaIn1_v001/shot").record, frame=15)
    assert app.comp.FindTool("BounceKey")


def test_a_timeline_clip_gets_mattes_from_the_viewers_hints(start, shot, tmp_path, monkeypatch):
    app = start("studio")
    jobs.despill(shot, tmp_path / "take.mov", amount=0)
    media = Media(tmp_path / "take.mov", len(FRAMES))
    app.resolve.timeline = Timeline([[Item("take", media, left=2, duration=2)]])
    monkeypatch.setenv(SCRIPT, "hint_and_send")
    assert "mattes attached" in app.run("Color/View Clip", {"handles": "0"})
    assert_has_what_was_sent(Shot.open(*app.cache.glob("*/shot")).record, frame=3)


@pytest.fixture
def writers(monkeypatch):
    """Whether or not this checkout's entry points are installed."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    found = {
        group: [EntryPoint(*point, group) for point in project["entry-points"][group].items()]
        for group in (delivery.GRAPHS, delivery.STACK_GRAPHS)
    }
    monkeypatch.setattr(delivery, "entry_points", lambda group: found[group])
    return found


def render_graph(host, text, folder):
    if host == "Nuke":
        return pixels.picture(graph.load(text).children[-1], 15)
    (folder / "a.setting").write_text(text, encoding="utf-8")
    flow = Flow(lua_files.load(folder / "a.setting"))
    if host == "Fusion Fuse":  # whose plate the artist connects
        flow.machine.global_start = FRAMES[0]
        flow.plug("BounceRecolor", "Input", paint(15))
    return flow.render("BounceKey", 15)


@pytest.mark.parametrize("colorspace", ["linear", "ACEScg"])
def test_copied_graphs_render_what_the_viewer_shows(writers, artist, plate, tmp_path, colorspace):
    artist.window.open(str(plate), jobs.Options(colorspace=colorspace))
    artist.wait()
    artist.add("Recolour")
    artist.click(ON_STILL_BOX)
    artist.wait()
    artist.type_into(artist.fields["to"].boxes[2], "0.7")
    artist.type_into(artist.fields["amount"].box, "0.8")
    artist.add("Key")
    artist.plug("background", save(tmp_path / "street.exr", np.full_like(paint(1), 0.2)))
    artist.draw("garbage", [Point(2, 2), Point(20, 2), Point(20, 60), Point(2, 60)])
    artist.key("End")
    artist.wait()
    artist.move(Point(10, 30), Point(18, 30))
    artist.choose("Copy as a Fusion graph")
    artist.answer("Solve")
    artist.give_path(tmp_path / "shot [1]")
    artist.key("Home")
    artist.key("Right")
    artist.wait()
    matrix = find_encoding(colorspace).matrix
    expected = artist.result if matrix is None else artist.result @ np.linalg.inv(matrix).T

    for host in (writer.name for writer in writers[delivery.STACK_GRAPHS]):
        artist.choose(f"Copy as a {host} graph")
        rendered = render_graph(host, QApplication.clipboard().text(), tmp_path)
        np.testing.assert_allclose(rendered[..., :3], expected, atol=2e-3, err_msg=host)


def test_a_host_that_takes_one_edit_gets_the_current_one(writers, artist, shot):
    writers[delivery.STACK_GRAPHS].clear()
    artist.drop(shot)
    artist.add("Despill")
    artist.add("Rebuild")
    artist.choose("Copy this edit as a Nuke graph")
    text = QApplication.clipboard().text()
    assert ("BounceRebuild" in text, "BounceDespill" in text) == (True, False)
