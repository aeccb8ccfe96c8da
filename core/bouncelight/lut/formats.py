"""A LUT as the text of a .cube file, or of a Common LUT Format (.clf) file."""

from collections.abc import Callable

import numpy as np

from bouncelight.lut.table import Lut

# Wider spaces are nowhere near full, so their lattices need more nodes for the same accuracy.
VIDEO_SIZE, WIDE_SIZE, MAX_SIZE = 33, 65, 129


def cube_text(lut: Lut) -> str:
    """It has no shaper, which FFmpeg and most monitors would not read. Red changes fastest."""
    top = lut.shaper.top
    lines = [
        f"# Bouncelight, for {_one_line(lut.encoding.name)}",
        f"LUT_3D_SIZE {len(lut.lattice)}",
    ]
    if top != 1:
        lines += ["DOMAIN_MIN 0 0 0", f"DOMAIN_MAX {top:g} {top:g} {top:g}"]
    values = lut.shaper.unshaped(lut.lattice).transpose(2, 1, 0, 3).ravel()
    rows = "{:.6f} {:.6f} {:.6f}\n" * (values.size // 3)
    return "\n".join([*lines, rows.format(*values.tolist())])


def clf_text(lut: Lut) -> str:
    import PyOpenColorIO as ocio  # noqa: N813

    table = ocio.Lut3DTransform(gridSize=len(lut.lattice), interpolation=ocio.INTERP_TETRAHEDRAL)
    table.setData(np.ascontiguousarray(lut.lattice, np.float32).ravel())
    steps, toe, slope = [table], lut.shaper.toe, 1 / lut.shaper.stops
    if toe:
        into, out = (
            ocio.LogAffineTransform([slope] * 3, [slope] * 3, [1 / toe] * 3, [1.0] * 3, direction)
            for direction in (ocio.TRANSFORM_DIR_FORWARD, ocio.TRANSFORM_DIR_INVERSE)
        )
        steps = [into, table, out]
    group = ocio.GroupTransform(steps)
    metadata = group.getFormatMetadata()
    metadata.setName("Bouncelight")
    for side in ("InputDescriptor", "OutputDescriptor"):
        metadata.addChildElement(side, _one_line(lut.encoding.name))
    return str(group.write("Academy/ASC Common LUT Format", ocio.Config.CreateRaw()))


WRITERS: dict[str, Callable[[Lut], str]] = {".cube": cube_text, ".clf": clf_text}


def _one_line(text: str) -> str:
    return " ".join(text.split())
