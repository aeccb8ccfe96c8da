"""The nodes, read by Tcl and evaluated here, against the engine."""

from dataclasses import replace

import numpy as np
import pytest

import bouncelight as bl
from bouncelight.footage import Frame
from bouncelight.footage.exr import write_exr
from bouncelight.shot import Shot
from bouncelight.shot.packing import pack
from bouncelight_nuke.comparison import SIZE, write_comparison
from bouncelight_nuke.shot_graph import shot_script
from tests.nuke import graph
from tests.nuke.pixels import Render, picture
from tests.painted import BLUE, RED
from tests.shot.stage import load, paint, save

EDITS = ["BounceDespill1", "BounceRecolor1", "BounceKey1", "BounceRebuild1"]


def assert_matches(result, expected, tolerance=1e-3):
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance)


@pytest.fixture(scope="module")
def layers(compared):
    return Shot.open(compared / "shot").read_layers(1, load(compared / "plate.####.exr", 1))


@pytest.fixture(scope="module")
def text(compared):
    return shot_script(Shot.open(compared / "shot"))


@pytest.fixture
def script(text):
    return graph.load(text)


def read_of(script, path, image):
    save(path, image.astype(np.float32), half=False)
    return graph.Node("Read", script).set(file=path.as_posix())


@pytest.mark.parametrize("space", ["linear", "ACEScg"])
def test_every_node_and_a_chain_of_them_match_the_engine(space, tmp_path):
    facts = write_comparison(tmp_path, space)
    [cases] = graph.load((tmp_path / "cases.nk").read_text()).children
    plate = load(tmp_path / "plate.####.exr", 1)
    for number, (title, tolerance) in enumerate(facts["cases"]):
        assert abs(picture(cases.set(case=number), count=4)).max() <= (tolerance or 1e-3), title
        assert abs(load(tmp_path / f"expected{number + 1}.####.exr", 1) - plate).max() > 0.05


def test_decompose_adds_the_layers_to_an_untouched_plate(script, layers):
    node = script.child("BounceDecompose1")
    assert layers.palette.exposure > 1.5
    assert np.array_equal(picture(node), layers.plate)
    for name in ("reflectance", "direct", "indirect"):
        assert_matches(picture(node, layer=name), getattr(layers, name))
    for index, matte in enumerate(layers.mattes):
        assert_matches(picture(node, layer=f"bounce{index + 1:02}"), layers.bounce(index))
        assert np.array_equal(picture(node, layer=f"matte{index + 1:02}", count=4)[..., 3], matte)


def test_the_view_menu_shows_each_layer_and_a_contact_sheet(script, layers):
    node = script.child("BounceDecompose1").set(show_color="colour 2")
    for name in ("reflectance", "direct", "indirect"):
        assert_matches(picture(node.set(show=name)), getattr(layers, name))
    assert_matches(picture(node.set(show="bounce")), layers.bounce(1))
    assert_matches(picture(node.set(show="matte")), np.dstack([layers.mattes[1]] * 3))
    render = Render(1)
    tiles = {channel.split(".")[0] for channel in render.of(node.set(show="contact sheet")).planes}
    numbered = {
        f"{stem}{n + 1:02}" for stem in ("bounce", "matte") for n in range(len(layers.mattes))
    }
    assert tiles == {"rgba", "reflectance", "direct", "indirect", *numbered}
    assert node.child("LayerContactSheet1") in render.worked


@pytest.mark.parametrize("name", EDITS)
def test_an_edits_layers_rebuild_its_result_and_it_adds_no_others(name, script):
    values = [{"amount": 0.7}, {"gain": (3, 0.2, 1)}, {}, {"bounce02_gain": 3, "direct_gain": 0.5}]
    node = script.child(name).set(**values[EDITS.index(name)])
    reflectance, direct, first, second, indirect = (
        picture(node, layer=layer)
        for layer in ("reflectance", "direct", "bounce01", "bounce02", "indirect")
    )
    assert_matches(reflectance * (direct + indirect), picture(node))
    assert_matches(first + second, indirect)
    added = Render(1).of(node).planes.keys() - Render(1).of(node.input(0)).planes.keys()
    assert added <= {"rgba.alpha"}


def test_the_layers_of_a_base_colour_that_is_not_chosen_are_left_alone(script):
    render = Render(1)
    render.of(script.child("BounceDespill1"))
    labels = {node.knobs["label"].value for node in render.worked if "Despill" in node.parent.name}
    assert {"bounce 1", "bounce 2", "colour 2"} & labels == {"bounce 1"}


@pytest.mark.parametrize("name", EDITS)
def test_with_no_mix_the_plate_comes_back_exactly_in_any_space(name, script, layers):
    node = script.child(name).set(mix=0, working_space="ACEScg")
    assert np.array_equal(picture(node), layers.plate)


@pytest.mark.parametrize("name", EDITS)
def test_an_unsolved_frame_that_is_passed_through_stays_the_plate(name, script, layers):
    script.child("BounceDecompose1").set(on_unsolved="pass through")
    assert_matches(picture(script.child(name), frame=7), layers.plate, 1e-6)
    assert not picture(script.child(name), frame=7, layer="reflectance").any()


def test_the_base_colour_can_change_from_frame_to_frame(shot):
    stored = Shot.open(shot)
    node = graph.load(shot_script(stored)).child("BounceRecolor1").set(gain=(2, 0.5, 1))
    node.knobs["base_color"].value = "frame - 14"
    for frame in (14, 15):
        expected = bl.recolor(stored.read_layers(frame, paint(frame)), frame - 14, gain=(2, 0.5, 1))
        assert_matches(picture(node, frame), expected)


def test_the_spill_matte_goes_in_alpha(script, layers):
    node = script.child("BounceDespill1").set(spill_matte=True)
    assert_matches(picture(node, count=4)[..., 3], bl.spill_matte(layers))


def test_a_mask_can_be_in_any_channel(script, layers, tmp_path):
    mask = np.random.default_rng(0).random((*SIZE, 3))
    node = script.child("BounceDespill1").set(mask_channel="rgba.green")
    node.inputs += [None, read_of(script, tmp_path / "mask.exr", mask)]
    assert_matches(picture(node), bl.despill(layers, mask=mask[..., 1]))


def test_a_background_of_another_shape_covers_the_frame_and_lights_it(script, layers, tmp_path):
    """Nuke's blur is not the engine's, which mirrors at the edges, so its light is only near."""
    wide = np.where(np.arange(100)[:, None] < 40, BLUE, RED) * np.ones((SIZE[0], 1, 1))
    node = script.child("BounceKey1").set(composite=True, relight=0)
    node.inputs.append(read_of(script, tmp_path / "wide.exr", wide))
    assert_matches(picture(node), bl.key(layers, background=wide, relight=0).rgb)
    assert_matches(picture(node.set(relight=1)), bl.key(layers, background=wide).rgb, 5e-3)


def test_nan_and_inf_stay_in_their_own_channel(script, layers, tmp_path):
    planes = layers.plate_planes.copy()
    planes[0, 30, 18], planes[1, 31, 18] = np.nan, np.inf
    write_exr(tmp_path / "odd.exr", dict(zip("RGB", planes, strict=True)), half=False)
    script.child("Plate").set(file=(tmp_path / "odd.exr").as_posix())
    result = picture(script.child("BounceDespill1"))
    assert np.array_equal(np.isfinite(result), np.isfinite(planes.transpose(1, 2, 0)))


def test_every_control_has_a_tooltip_and_no_python_runs_by_itself(script, text):
    for group in script.children[1:]:
        for name, knob in group.knobs.items():
            is_shown = (
                knob.kind not in (None, graph.TAB, graph.TEXT) and "+INVISIBLE" not in knob.flags
            )
            assert knob.tooltip or not is_shown, name
    assert "[python" not in text


@pytest.mark.parametrize("line", ["Sharpener {\n}", "Blur {\n inputs 0\n radius 2\n}"])
def test_the_reader_refuses_what_is_not_known_of_nuke(line):
    with pytest.raises(KeyError):
        graph.load(line)


def test_all_sixteen_base_colours_under_a_warm_light(compared, tmp_path):
    random, record = np.random.default_rng(1), Shot.open(compared / "shot").record
    colors = tuple(bl.BaseColor(tuple(random.uniform(0.05, 0.8, 3)), 0.05) for _ in range(16))
    palette = replace(
        record.palette, colors=colors, exposure=0.25, key_light=(1.0, 0.8, 0.6), screen=()
    )
    shot = Shot.create(tmp_path / "shot", replace(record, palette=palette, storage="full"))
    plate, surface, transport = (random.random((n, *SIZE), np.float32) for n in (3, 3, 17))
    mattes = np.float32(0.4 * (random.random((16, *SIZE)) < 0.08))
    frame = Frame(1, plate.transpose(1, 2, 0))
    shot.write_frame(frame, pack(bl.Layers(palette, plate, transport, mattes, surface)), "any")

    script = graph.load(shot_script(shot))
    script.child("BounceDecompose1").inputs = [read_of(script, tmp_path / "plate.exr", frame.rgb)]
    despill, recolor, key, rebuild = map(script.child, EDITS)
    despill.set(use01=False, use07=True, use16=True, screen=True)
    recolor.set(base_color="colour 12", paint="colour", to=RED).inputs = [despill]
    rebuild.set(bounce16_gain=3).inputs = [recolor]
    key.set(use01=False, use04=True).inputs = [rebuild]
    chain = bl.Chain(shot.read_layers(1, frame.rgb)).despill([6, 15], screen=True)
    expected = chain.recolor(11, to=RED).rebuild(bounces={15: (3, 3, 3)}).key(3)
    assert_matches(picture(key), expected.picture())
