"""Stills, sequences and movies in and out, as scene-linear Rec.709 frames."""

from bouncelight.footage.color.encoding import Encoding
from bouncelight.footage.destinations import output_paths
from bouncelight.footage.frame import Frame
from bouncelight.footage.output import FootageWriter, create_output
from bouncelight.footage.source import Footage, open_footage
from bouncelight.footage.threads import limit_threads

__all__ = [
    "Encoding",
    "Footage",
    "FootageWriter",
    "Frame",
    "create_output",
    "limit_threads",
    "open_footage",
    "output_paths",
]
