"""A shot's summary, laid out for a terminal."""

from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from bouncelight.hints import typed_color
from bouncelight.jobs import Summary
from bouncelight.wording import hint_flags, name_runs

_PRECISION = ".3f"


def print_summary(summary: Summary) -> None:
    console = Console(soft_wrap=True)
    for label, value in _rows(summary):
        console.print(Text.assemble((f"{label:15}", "bold"), value))
    for color in summary.colors:
        name = f"{color.name} screen" if color.is_backing else color.name
        chip = ("\N{FULL BLOCK}" * 2 + " " if console.color_system else "", color.srgb)
        details = (
            f"{name:16} {typed_color(color.color, _PRECISION)}  {color.srgb}  {color.share:6.1%}"
        )
        console.print(Text.assemble((f"{f'Base colour {color.number}':15}", "bold"), chip, details))


def _rows(summary: Summary) -> Iterator[tuple[str, str]]:
    settings = summary.settings
    yield "Shot", summary.folder
    yield "Footage", summary.footage
    if summary.footage_fault:
        yield "Not usable", summary.footage_fault
    yield "Picture", f"{summary.width}x{summary.height}, {summary.colorspace}"
    yield "Analysed", name_runs([summary.analysed])
    yield "Solved", name_runs(summary.solved)
    if summary.stale:
        yield "Out of date", name_runs(summary.stale)
    flags = f"--quality {settings.quality} --max-colors {settings.max_colors}"
    yield "Settings", f"--method {settings.method} {flags}"
    yield "Storage", summary.storage
    yield "Hints", " ".join(map(" ".join, hint_flags(summary.hints, _PRECISION))) or "none"
    yield "Selections", ", ".join(summary.selections) or "none"
