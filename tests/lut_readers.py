"""Apply a LUT file to (H, W, 3) code values with other people's code."""

from fractions import Fraction

import av
import numpy as np
import PyOpenColorIO


def through_ffmpeg(lut, codes):
    """With FFmpeg's `lut3d` filter."""
    frame = av.VideoFrame.from_ndarray(np.float32(codes), "gbrpf32le")
    frame.time_base, graph = Fraction(1), av.filter.Graph()
    source = graph.add_buffer(template=frame)
    graph.link_nodes(source, graph.add("lut3d", file=str(lut)), graph.add("buffersink")).configure()
    graph.push(frame)
    return graph.pull().to_ndarray()


def through_ocio(lut, codes):
    PyOpenColorIO.ClearAllCaches()
    transform = PyOpenColorIO.FileTransform(str(lut), interpolation=PyOpenColorIO.INTERP_BEST)
    processor = PyOpenColorIO.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor()
    processor.applyRGB(result := np.array(codes, np.float32, order="C"))
    return result
