"""A stack of edits: what the viewer shows and saves, and what every edit job applies.

`steps` and `shapes` say what a stack is, and `storage` keeps it in a shot. `inputs` and
`evaluation` turn it into pixels, by the programs that the hosts' nodes run.
"""

from bouncelight.nodes.edit import Edit
from bouncelight.stack.shapes import Shape
from bouncelight.stack.steps import Clicks, Stack, Step, Unreadable
from bouncelight.stack.storage import read_stack, write_stack

__all__ = ["Clicks", "Edit", "Shape", "Stack", "Step", "Unreadable", "read_stack", "write_stack"]
