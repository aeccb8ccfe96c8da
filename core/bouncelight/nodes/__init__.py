"""The one description of each node: its controls and inputs, and how those drive its program.

The commands' flags, the Python keywords, the viewer's panels and the hosts' nodes derive from it.
"""

from bouncelight.nodes.common import selection_values
from bouncelight.nodes.controls import EditNode
from bouncelight.nodes.despill import PROTECTED_HUES, despill_node
from bouncelight.nodes.key import key_node
from bouncelight.nodes.rebuild import rebuild_node
from bouncelight.nodes.recolor import recolor_node
from bouncelight.settings import MAX_COLORS

__all__ = ["edit_nodes", "edits_by_name", "selection_values"]


def edit_nodes(count: int = MAX_COLORS, hues: int = PROTECTED_HUES) -> tuple[EditNode, ...]:
    """For passes with this many base colours, and a despill that can protect so many hues."""
    return despill_node(count, hues), recolor_node(count), key_node(count), rebuild_node(count)


def edits_by_name(count: int, hues: int = PROTECTED_HUES) -> dict[str, EditNode]:
    """By the names of their commands."""
    return {node.name.removeprefix("Bounce").lower(): node for node in edit_nodes(count, hues)}
