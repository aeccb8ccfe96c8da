"""What a compositor finds on opening a Group."""

from itertools import combinations

import pytest

from bouncelight.nodes import edit_nodes
from bouncelight.settings import MAX_COLORS
from bouncelight_nuke.decompose_group import decompose_group
from bouncelight_nuke.edit_group import edit_group
from bouncelight_nuke.script import script_text
from tests.nuke import graph

DEMO_COLORS = 7


def script_for(count):
    groups = [decompose_group(count), *(edit_group(edit, count) for edit in edit_nodes())]
    return graph.load(script_text(groups))


@pytest.mark.parametrize("count", [0, 2, DEMO_COLORS, 13, MAX_COLORS])
def test_a_group_has_at_most_80_nodes_each_labelled_and_in_a_place_of_its_own(count):
    for group in script_for(count).children:
        assert len(group.children) <= 80, group.name
        nodes = [node for node in group.children if node.kind != "BackdropNode"]
        places = {node: (node.knobs["xpos"].value, node.knobs["ypos"].value) for node in nodes}
        assert len(set(places.values())) == len(nodes), group.name
        for node in nodes:
            assert node.kind != "Group"
            assert node.knobs["label"].value or node.kind not in ("Expression", "ColorMatrix")
            assert all(places[source][1] <= places[node][1] for source in node.inputs)


def test_backdrops_do_not_overlap():
    for group in script_for(DEMO_COLORS).children:
        backdrops = [node.knobs for node in group.children if node.kind == "BackdropNode"]
        spans = [(k["ypos"].value, k["ypos"].value + k["bdheight"].value) for k in backdrops]
        assert len(spans) >= 3
        assert all(a[1] <= b[0] for a, b in combinations(sorted(spans), 2))


def test_a_shot_like_the_demo_declares_at_most_100_channels():
    layers = script_for(DEMO_COLORS).layers
    assert sum(len(channels) for name, channels in layers.items() if name != "rgba") <= 100


def test_linear_steps_take_no_expression():
    for group in script_for(DEMO_COLORS).children:
        formulas = (n.knobs["expr0"].value for n in group.children if n.kind == "Expression")
        assert not [text for text in formulas if "working_space" in text]
        assert sum(node.kind == "ColorMatrix" for node in group.children) >= 2
