import inspect

import numpy as np
import pytest

import bouncelight as bl
from bouncelight import jobs
from bouncelight.cli.flags import CHOICES
from bouncelight.cli.group import bouncelight as commands
from bouncelight.edits.expressions import constant
from bouncelight.nodes import edit_nodes, solve_controls
from bouncelight.wording import HINT_FLAGS
from tests.painted import stage

NODES = {node.name.removeprefix("Bounce").lower(): node for node in edit_nodes(2)}
COMMANDS = ["despill", "recolor", "key"]
# A host has its own ways to write a file and to pick.
NOT_CONTROLS = {"--output", "--pick", "--all", "--exclude", "--tolerance", "--object"}


def flags_of(command):
    return {flag.opts[-1]: flag for flag in commands.commands[command].params}


@pytest.fixture(scope="module")
def layers():
    return bl.decompose_image(stage().render())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_node_has_every_flag_of_its_command_and_no_other(command):
    own = flags_of(command).keys() - flags_of("preview").keys() - NOT_CONTROLS
    node = NODES[command]
    assert {part.flag for part in node.controls + node.sockets + node.mattes} - {None} == own


@pytest.mark.parametrize("command", COMMANDS)
def test_numbers_have_the_default_and_the_range_of_the_flag_and_the_function(command, layers):
    function = getattr(bl, command)
    needs = {"despill": {"protect": [(1, 1, 1)]}, "recolor": {"color": 0, "gain": (1, 1, 1)}}
    for control in NODES[command].controls:
        if control.kind == "number" and control.flag:
            assert control.default == flags_of(command)[control.flag].default
            assert control.default == inspect.signature(function).parameters[control.name].default
            low, high = control.range
            for value in (low + 1e-4, high - 1e-4):
                function(layers, **needs.get(command, {}), **{control.name: value})
            for value in (low - 1e-4, high + 1e-4):
                with pytest.raises(bl.InputError):
                    function(layers, **needs.get(command, {}), **{control.name: value})


def test_a_misspelt_keyword_is_refused_before_any_work(layers, tmp_path):
    with pytest.raises(TypeError, match="unexpected keyword argument 'ammount'"):
        bl.despill(layers, ammount=0.5)
    with pytest.raises(TypeError, match="unexpected keyword argument 'status'"):
        bl.key(layers, status="status.png")
    with pytest.raises(TypeError, match="unexpected keyword argument 'ammount'"):
        jobs.despill(tmp_path / "none.mov", tmp_path / "out.mov", ammount=0.5)


def test_a_function_protects_more_hues_than_a_node_has_controls_for(layers):
    others, skin = [(1, 0, 0), (0, 0, 1), (1, 0, 1), (0, 0.1, 1)], layers.plate[45, 118]
    assert not np.array_equal(bl.despill(layers, protect=others)[45, 118], skin)
    assert np.array_equal(bl.despill(layers, protect=[*others, skin])[45, 118], skin)


class Untouched(dict):
    """A panel with every control at its default, and nothing plugged in."""

    def __init__(self, node):
        self.update({c.name: constant(*np.atleast_1d(c.default)) for c in node.controls})
        self.update({socket.name: constant(socket.unplugged) for socket in node.sockets})

    def ambience(self, picture):
        return picture

    def edge(self, matte, shrink, soften):
        return matte

    def mean(self, picture, weight):
        return picture


def test_an_untouched_node_does_what_its_function_does_by_default(layers):
    expected = [bl.despill(layers), layers.plate, bl.key(layers).rgb, layers.plate]
    chain = bl.Chain(layers)
    for node, picture in zip(edit_nodes(len(layers.mattes)), expected, strict=True):
        [planes] = chain.planes(node.program(chain.passes, Untouched(node)).plate)
        np.testing.assert_allclose(planes.transpose(1, 2, 0), picture, atol=1e-6)


def test_the_solve_controls_are_flags_of_decompose():
    flags = flags_of("decompose")
    for control in (*solve_controls.SETTINGS, solve_controls.DEVICE):
        default = control.choices[control.default] if control.choices else control.default
        assert f"[default: {default}]" in flags[control.flag].help
        assert control.choices == tuple(getattr(flags[control.flag].type, "choices", ()))
    repeatable = {name for name, flag in flags.items() if flag.multiple}
    assert {
        hint.flag for hint in (*solve_controls.HINTS, *solve_controls.SCREEN_HINTS)
    } == repeatable - {c.opts[0] for c in CHOICES}
    assert set(HINT_FLAGS.values()) == repeatable
