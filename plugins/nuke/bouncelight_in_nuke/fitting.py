"""Give a Group the inside for a shot's number of base colours, so it declares no other layers.

The Group itself stays, with its knobs and wires. An edit is right for any shot as it is, and
raises an error if a control asks for a colour that it has no nodes for.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import nuke

from bouncelight_in_nuke import nodes
from bouncelight_in_nuke.nodes import DECOMPOSE, TEMPLATES, RefusalError


def built_for(node: nuke.Node) -> int | None:
    """None if it cannot be refitted. A node from release 29a2907 is built for any shot."""
    can_change = node.knob("built_for") and not nodes.is_limited()
    return int(node["built_for"].value()) if can_change else None


def fit_edit(node: nuke.Node, count: int) -> None:
    count = max(count, 1)
    if built_for(node) not in (None, count):
        refill(node, TEMPLATES / "insides" / f"{nodes.kind_of(node)}{count:02}.nk", count)


def fit_edits_below(solve: nuke.Node) -> None:
    count, waiting = int(solve["color_count"].value()), [solve] * (not nodes.is_limited())
    while waiting:
        above: Any = waiting.pop()
        for node in above.dependent(nuke.INPUTS | nuke.HIDDEN_INPUTS, False):
            if node.input(0) == above and nodes.kind_of(node) != DECOMPOSE:
                waiting.append(node)
                if nodes.kind_of(node):
                    fit_edit(node, count)


def upgrade(node: nuke.Node, count: int) -> None:
    """Give an edit from release 29a2907 the knobs that it lacks, and today's inside."""
    if nodes.is_limited():
        raise RefusalError("This node is from an earlier release. Make a new one from the menu.")
    knobs = nodes.description()["edits"][nodes.kind_of(node)]["knobs"]
    with nodes.without_undo():
        node.readKnobs("\n".join(text for name, text in knobs.items() if not node.knob(name)))
        node["built_for"].setValue(0)
    fit_edit(node, count)


def refill(group: Any, inside: Path, count: int) -> None:
    """The wires go with the Input nodes, and a linked knob's value with the node that holds it."""
    if not inside.is_file():
        raise RefusalError(f"{inside} is missing; run `bouncelight install` again.")
    wires = [group.input(number) for number in range(group.inputs())]
    links = nodes.description()["links"][nodes.kind_of(group)]
    children = {child.name(): child for child in group.nodes()}
    values = {name: group[name].value() for name, child in links.items() if child in children}
    with nodes.without_undo():
        with group:
            for child in children.values():
                nuke.delete(child)
            nuke.nodePaste(inside.as_posix())
        group["built_for"].setValue(count)  # first, or a callback would start this again
        for number, source in enumerate(wires):
            group.setInput(number, source)
        nodes.keep_in_step(group, values)
