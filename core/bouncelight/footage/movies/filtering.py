"""FFmpeg's filters, which reach what PyAV has no attribute for, such as the field order."""

from fractions import Fraction

import av
from av.filter import Graph
from av.video.codeccontext import VideoCodecContext


class Filter:
    """One that gives a frame at once for each that it is given, or drops it."""

    def __init__(self, name: str, arguments: str) -> None:
        self._name, self._arguments = name, arguments
        self._graph: Graph | None = None

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        """Raises `av.BlockingIOError` if the frame is dropped."""
        if self._graph is None:
            self._graph = graph = Graph()
            graph.threads = 1
            graph.link_nodes(
                graph.add_buffer(
                    width=frame.width,
                    height=frame.height,
                    format=frame.format,
                    time_base=frame.time_base or Fraction(1),
                ),
                graph.add(self._name, self._arguments),
                graph.add("buffersink"),
            ).configure()
        self._graph.vpush(frame)
        return self._graph.vpull()


TOP, BOTTOM = "tff", "bff"
# Values of AVFieldOrder. QuickTime wants the last two, whose fields are woven into one picture.
_ORDERS = {2: TOP, 3: BOTTOM, 4: TOP, 5: BOTTOM}
FIELD_ORDERS = {order: code for code, order in _ORDERS.items()}


def is_interlaced(codec: VideoCodecContext) -> bool:
    return codec.field_order in _ORDERS


def first_field(picture: av.VideoFrame, field_order: int) -> str | None:
    """As the frame says, or else its container. None for progressive footage."""
    if not picture.interlaced_frame:
        return _ORDERS.get(field_order)
    try:
        Filter("select", "eq(interlace_type,TOPFIRST)")(picture)
    except av.BlockingIOError:
        return BOTTOM
    return TOP
