"""The edit nodes: their controls and inputs, and how those drive the edit programs."""

from bouncelight.sdk.model import MAX_COLORS
from bouncelight_ui.controls import EditNode
from bouncelight_ui.edit_nodes.common import selection_values
from bouncelight_ui.edit_nodes.despill import despill_node
from bouncelight_ui.edit_nodes.key import key_node
from bouncelight_ui.edit_nodes.rebuild import rebuild_node
from bouncelight_ui.edit_nodes.recolor import recolor_node

__all__ = ["edit_nodes", "edits_by_name", "selection_values"]


def edit_nodes(count: int = MAX_COLORS) -> tuple[EditNode, ...]:
    """For passes with this many base colours."""
    return despill_node(count), recolor_node(count), key_node(count), rebuild_node(count)


def edits_by_name(count: int) -> dict[str, EditNode]:
    """By the names of their commands."""
    return {node.name.removeprefix("Bounce").lower(): node for node in edit_nodes(count)}
