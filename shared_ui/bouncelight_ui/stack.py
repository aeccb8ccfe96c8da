"""The released import path of names that are in `bouncelight.stack` and `bouncelight.jobs`."""

from bouncelight.jobs import host_edits, render
from bouncelight.stack import Clicks, Shape, Stack, Step, Unreadable, read_stack, write_stack

__all__ = [
    "Clicks",
    "Shape",
    "Stack",
    "Step",
    "Unreadable",
    "host_edits",
    "read_stack",
    "render",
    "write_stack",
]
