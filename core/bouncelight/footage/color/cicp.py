"""The code points of ITU-T H.273 ("CICP"), with which movies and newer stills name their space."""

from bouncelight.footage.color.colorspaces import name_of, parts_of
from bouncelight.footage.color.encoding import Encoding, Verdict
from bouncelight.footage.color.primaries import GAMUTS

UNSPECIFIED = 2
ABSENT = (0, UNSPECIFIED, 3)  # the others are reserved, and older ProRes encoders write 0
# The first code for each is the one written. Standard-definition primaries count as Rec.709, and
# every camera curve of television is shown through BT.1886.
_GAMUTS = {
    **dict.fromkeys((1, 5, 6, 7, 22), "rec709"),
    4: "ntsc1953",
    9: "rec2020",
    11: "dci-p3",
    12: "p3",
}
_CURVES = {
    **dict.fromkeys((1, 6, 7, 11, 12, 14, 15), "gamma2.4"),
    4: "gamma2.2",
    5: "gamma2.8",
    8: "linear",
    13: "srgb",
    16: "pq",
    18: "hlg",
}
UNTAGGED_MOVIE = Verdict("rec709", "the default for movies")


def judge_cicp(primaries: int, transfer: int, default: Verdict = UNTAGGED_MOVIE) -> Verdict:
    if primaries in ABSENT and transfer in ABSENT:
        return default
    curve = "gamma2.4" if transfer in ABSENT else _CURVES.get(transfer)
    implied = "rec2020" if curve in ("pq", "hlg") else "rec709"
    gamut = implied if primaries in ABSENT else _GAMUTS.get(primaries)
    if curve is None or gamut is None:
        doubt = f"has unsupported colour tags (primaries {primaries}, transfer {transfer})"
        return default._replace(doubt=doubt)
    may_be_log = transfer in ABSENT and gamut != "rec709"
    doubt_of_log = "names wide primaries but no curve, as log footage does" if may_be_log else None
    return Verdict(name_of(curve, GAMUTS[gamut]), "tagged in the file", doubt_of_log, True)


def cicp_of(encoding: Encoding) -> tuple[int, int] | None:
    """The primaries and transfer, if both have a code."""
    if parts := parts_of(encoding):
        primaries = [code for code, name in _GAMUTS.items() if GAMUTS[name] == parts.primaries]
        transfers = [code for code, name in _CURVES.items() if name == parts.curve]
        if primaries and transfers:
            return primaries[0], transfers[0]
    return None
