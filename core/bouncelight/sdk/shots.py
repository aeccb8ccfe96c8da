"""The shot folder and its selections."""

from bouncelight.shot import Record, Shot, Source, documents, files, is_shot
from bouncelight.shot.compact import BOUNDS_POINTS
from bouncelight.shot.files import RECORD, write_text
from bouncelight.shot.folder import folder_of
from bouncelight.shot.packing import sequence_names
from bouncelight.shot.record import FORMAT_NAME, FORMAT_VERSION, to_data
from bouncelight.shot.source import start_frame_of
from bouncelight.shot.stored_selection import StoredSelection, selection_names

__all__ = [
    "BOUNDS_POINTS",
    "FORMAT_NAME",
    "FORMAT_VERSION",
    "RECORD",
    "Record",
    "Shot",
    "Source",
    "StoredSelection",
    "documents",
    "files",
    "folder_of",
    "is_shot",
    "selection_names",
    "sequence_names",
    "start_frame_of",
    "to_data",
    "write_text",
]
