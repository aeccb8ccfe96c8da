"""A stack on one frame."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bouncelight.arrays import Floats
from bouncelight.chain import Chain
from bouncelight.footage import Frame
from bouncelight.nodes.controls import Matte
from bouncelight.nodes.edit import Edit
from bouncelight.stack.inputs import Ready
from bouncelight.stages import Editable


def makes_alpha(edits: Iterable[Edit]) -> bool:
    """Whether the result is premultiplied by a new matte: the last key has no background."""
    keys = [edit for edit in edits if edit.name == "key"]
    return bool(keys) and not keys[-1]["composite"]


def chained(frame: Frame, layers: Editable, steps: Iterable[Ready]) -> Chain:
    chain = Chain(layers, frame.alpha, is_premultiplied=frame.premultiplied)
    for step in steps:
        chain = chain.applied(step.edit, step.images)
    return chain


def edited(
    frame: Frame, layers: Editable, steps: Sequence[Ready], mattes: Iterable[Matte] = ()
) -> tuple[Frame, list[Floats]]:
    """The frame to write, and the (H, W) mattes to write beside it."""
    chain, edits = chained(frame, layers, steps), [step.edit for step in steps]
    wanted = [matte.from_alpha(chain.passes.alpha) for matte in mattes]
    if makes_alpha(edits):
        rgb, alpha, *planes = chain.picture_and(chain.passes.alpha, *wanted)
        return replace(frame, rgb=rgb, alpha=alpha, premultiplied=True), planes
    rgb, *planes = chain.picture_and(*wanted)
    if any(edit.name == "key" for edit in edits):
        frame = replace(frame, alpha=None, premultiplied=False)
    return replace(frame, rgb=rgb), planes
