"""FFmpeg's filters, which reach the properties of a frame that PyAV has no attribute for."""

from fractions import Fraction

import av
from av.filter import Graph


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
