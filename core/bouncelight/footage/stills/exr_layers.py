"""Which of the layers and parts of an EXR is the picture."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from OpenImageIO import ImageSpec

PLAIN = "rgba"
"""The name of channels that have neither a layer nor a named part."""
FIRST = ""
"""Asks for the picture that a shot was solved from if it stores no layer. See `first_layer`."""

# In lower case, without spaces or underscores. Combined is Blender's; C is Karma's and Mantra's;
# Ci is RenderMan's; RGB color is V-Ray's; FinalImage is Unreal's; Final Color Output is Modo's.
_BEAUTY = re.compile(
    r"rgba?|(master|denoised)?beauty|combined|c[fi]?|(rgb|hdr)?colou?r|(final)?image|composite"
    r"|final(colou?r(output)?|render)?|main|default|plate|render|result"
)
_PART_OF_BEAUTY = re.compile("beauty|combined|noisyimage|effectsresult")  # as are light groups
_UTILITY = re.compile(
    r"crypto|depth|normal|position|motion|vector|velocity|occlusion|matte|mask|albedo|disparity"
    r"|forward|backward|index|variance|^(a|alpha|ao|id|mist|n|ng|nn|p|pref|po|pz|st|uv|z)$|id$"
)
_SPELLINGS = (("r", "g", "b", "a"), ("red", "green", "blue", "alpha"))
_UNNAMED_PART = re.compile(r"(subimage|part)?\d*")


class Rank(IntEnum):
    """Lower is likelier to be the picture."""

    PLAIN = 0
    BEAUTY = 1
    PART_OF_BEAUTY = 2
    UNKNOWN = 3
    UTILITY = 4


@dataclass(frozen=True)
class Layer:
    name: str
    part: int
    channels: tuple[int, ...]  # red, green, blue and perhaps alpha; grey is one channel three times
    rank: Rank
    is_other_view: bool = False

    @property
    def is_grey(self) -> bool:
        return self.channels[0] == self.channels[1]


def layers_of(parts: Sequence[ImageSpec]) -> list[Layer]:
    """Every layer that can be shown as colour or grey, in the file's order."""
    found = [layer for part, spec in enumerate(parts) for layer in _layers_in(part, spec)]
    names = [layer.name for layer in found]
    # Views may have a part each, with the same channels.
    return [
        replace(layer, name=f"{_part_name(parts[layer.part]) or layer.part + 1}.{layer.name}")
        if layer.name in names[:index]
        else layer
        for index, layer in enumerate(found)
    ]


def best_layer(layers: Sequence[Layer]) -> Layer:
    return min(layers, key=lambda x: (x.rank == Rank.UTILITY, x.is_grey, x.rank, x.is_other_view))


def first_layer(layers: Sequence[Layer], parts: Sequence[ImageSpec]) -> Layer:
    """The rule of shot format 1: plain R, G and B; else the first part with colour; else grey."""

    def order(layer: Layer) -> tuple[int, int, bool]:
        names = parts[layer.part].channelnames
        prefix, _, channel = names[layer.channels[0]].rpartition(".")
        if layer.is_grey:
            return 2 if len(names) == 1 or (prefix, channel) == ("", "Y") else 3, layer.part, False
        kind = (
            0 if (prefix, channel) == ("", "R") else 1 if prefix and channel in ("R", "red") else 3
        )
        return kind, layer.part, not prefix.lower().endswith(("combined", "rgba"))

    return min(layers, key=order)


def named_layer(name: str, layers: Sequence[Layer], parts: Sequence[ImageSpec]) -> Layer | None:
    """By its name, by the end of its name, or else one channel as grey."""
    channels = [
        Layer(channel, part, (index,) * 3, Rank.UTILITY)
        for part, spec in enumerate(parts)
        for index, channel in enumerate(spec.channelnames)
    ]
    exact = (layer for layer in (*layers, *channels) if layer.name == name)
    return next(exact, None) or next((x for x in layers if answers_to(x.name, name)), None)


def answers_to(layer: str, name: str) -> bool:
    """`combined` will do for `ViewLayer.Combined`."""
    return f".{layer}".lower().endswith(f".{name}".lower())


def _layers_in(part: int, spec: ImageSpec) -> list[Layer]:
    groups: dict[str, dict[str, int]] = {}
    for index, name in enumerate(spec.channelnames):
        prefix, _, channel = name.rpartition(".")
        groups.setdefault(prefix, {})[channel.lower()] = index
    plain_alpha = groups.get("", {}).get("a")
    listed = spec.getattribute("multiView")
    views = [view.lower() for view in listed] if isinstance(listed, tuple) else []
    layers = []
    for prefix, group in groups.items():
        if not (channels := _channels(group)):
            continue
        is_lone = not prefix and len(group) == 1 and "y" not in group
        lone_name = spec.channelnames[channels[0]] if is_lone else ""
        name = prefix or _part_name(spec) or lone_name
        rank = _rank(name, views)
        if is_lone or ("x" in group and "r" not in group):
            rank = Rank.UTILITY
        elif rank == Rank.BEAUTY and len(channels) == 3 and plain_alpha is not None:
            channels += (plain_alpha,)  # as Karma and RenderMan store it
        is_other_view = not set(name.lower().split(".")).isdisjoint(views[1:])
        layers.append(Layer(name or PLAIN, part, channels, rank, is_other_view))
    return layers


def _channels(group: dict[str, int]) -> tuple[int, ...]:
    for *colour, alpha in (*_SPELLINGS, ("x", "y", "z", "a"), ("y", "y", "y", "a")):
        is_half_a_vector = colour[0] == "y" and "x" in group
        if set(colour) <= set(group) and not is_half_a_vector:
            return tuple(group[name] for name in (*colour, alpha) if name in group)
    return tuple(group.values()) * 3 if len(group) == 1 else ()


def _rank(name: str, views: Sequence[str]) -> Rank:
    """By the last word that is not a view, since what comes before it names a render layer."""
    view = "|".join(map(re.escape, ("left", "right", *views)))
    bare = re.sub(rf"(^|[._])({view})(?=$|\.)", "", name.lower())
    if not bare:
        return Rank.BEAUTY if name else Rank.PLAIN
    word = re.sub(r"[\W_]", "", bare.rpartition(".")[2])
    if _BEAUTY.fullmatch(word):
        return Rank.PLAIN if bare == PLAIN else Rank.BEAUTY
    if _UTILITY.search(word):
        return Rank.UTILITY
    return Rank.PART_OF_BEAUTY if _PART_OF_BEAUTY.search(word) else Rank.UNKNOWN


def _part_name(spec: ImageSpec) -> str:
    name = spec.get_string_attribute("name")
    return "" if _UNNAMED_PART.fullmatch(name) else name
