"""Flags as the text of one knob. This does not import Nuke, so the engine shares it."""

from __future__ import annotations

from typing import Iterable
from urllib.parse import quote, unquote

MORE_HINTS = "more_hints"


def packed(flags: Iterable[str]) -> str:
    """A colour's name may hold spaces, and signs that Tcl would act on."""
    return " ".join(quote(flag, safe="=,@") for flag in flags)


def unpacked(text: str) -> list[str]:
    return [unquote(word) for word in text.split()]
