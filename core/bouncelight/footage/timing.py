"""Frame rates, and SMPTE timecode as text: `HH:MM:SS:FF`, or `HH:MM:SS;FF` for drop-frame."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

_TIMECODE = re.compile(r"(\d\d):(\d\d):(\d\d)([:;.,])(\d{2,4})", re.ASCII)
_DROP_FRAME_BIT = 1 << 6
# Above 30 frames a second the word counts pairs of frames, and a flag marks the second of each
# (SMPTE ST 12-1, 12.1). The flag has another place in 50 Hz systems, except in EXR.
_SECOND_OF_PAIR, _SECOND_AT_50 = 1 << 15, 1 << 31


def advance(timecode: str, frames: int, rate: Fraction) -> str | None:
    """The timecode `frames` later, or None if the text is not a timecode."""
    match = _TIMECODE.fullmatch(timecode)
    if not match:
        return None
    hour, minute, second, frame = map(int, match.group(1, 2, 3, 5))
    fps = max(round(rate), 1)
    # Drop-frame skips the first labels of each minute, except every tenth minute.
    separator = ";" if match[4] != ":" and fps % 30 == 0 else ":"
    skipped = fps // 15 if separator == ";" else 0
    minutes = hour * 60 + minute
    count = (minutes * 60 + second) * fps + frame - skipped * (minutes - minutes // 10) + frames
    tens, within = divmod(count, 600 * fps - 9 * skipped)
    label = count + skipped * (9 * tens + max(within - skipped, 0) // (60 * fps - skipped))
    seconds, frame = divmod(label, fps)
    return (
        f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{separator}{frame:02}"
    )


def pack(timecode: str, rate: Fraction | None = None, *, is_dpx: bool = False) -> int | None:
    """The binary-coded decimal word of EXR and DPX headers, if it can count that far."""
    time, frame, flags = timecode[:8].replace(":", ""), int(timecode[9:]), 0
    if rate and round(rate) > 60:
        return None
    if rate and round(rate) > 30:
        frame, is_second = divmod(frame, 2)
        flags = is_second * (_SECOND_AT_50 if is_dpx and rate == 50 else _SECOND_OF_PAIR)
    flags |= _DROP_FRAME_BIT if ";" in timecode else 0
    return int(f"{time}{frame:02}", 16) | flags if frame <= 39 else None


def unpack(word: int, rate: Fraction | None = None, *, in_pairs: bool = False) -> str | None:
    """The inverse of `pack`, or None if the word is not a time of day."""
    # A program that counts to 59 regardless takes the drop-frame flag for a digit.
    counts_on = rate is not None and rate > 40 and rate.denominator == 1 and not in_pairs
    digits = f"{word & (0x3F7F7F7F if counts_on else 0x3F7F7F3F):08x}"
    if not digits.isdecimal() or digits[:2] > "23" or digits[2] > "5" or digits[4] > "5":
        return None
    frame = int(digits[6:])
    if in_pairs:
        frame = 2 * frame + bool(word & (_SECOND_OF_PAIR | _SECOND_AT_50))
    separator = ";" if word & _DROP_FRAME_BIT and not counts_on else ":"
    return f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}{separator}{frame:02}"


def counts_pairs(words: Sequence[int | None], rate: Fraction) -> bool:
    """Whether the words of up to three frames in a row follow the standard, as many do not."""
    known = [word for word in words if word is not None]
    digits = 0x7F if rate.denominator == 1 else 0x3F
    if not 30 < round(rate) <= 60 or any(word & digits >= 0x30 for word in known):
        return False
    is_flagged = any(word & (_SECOND_OF_PAIR | _SECOND_AT_50) for word in known)
    return is_flagged or len(known) == 1 or len(set(known)) < len(known)


_WHOLE_RATES = (12, 15, 24, 25, 30, 48, 50, 60, 72, 90, 96, 100, 120, 200, 240)
_STANDARD_RATES = (
    *map(Fraction, _WHOLE_RATES),
    *(Fraction(1000 * rate, 1001) for rate in (24, 30, 48, 60, 120, 240)),
)
# Matroska and FLV count in milliseconds, and a file remuxed from them keeps their rounding.
_MILLISECOND = Fraction(1, 1000)


def standard_rate(rate: Fraction | float) -> Fraction:
    """The standard rate that this is a rounding of, or else itself: 23.98 is 24000/1001."""
    nearest = min(_STANDARD_RATES, key=lambda standard: abs(float(standard) - float(rate)))
    is_near = abs(float(nearest) / float(rate) - 1) < 2e-4
    return nearest if is_near else Fraction(rate).limit_denominator(1001)


def constant_rate(
    times: Sequence[int], tick: Fraction, stated: Fraction
) -> tuple[Fraction, list[int]] | None:
    """A rate, and how many of its periods after the first each frame comes. Frames may be missing.

    None if no rate puts every frame within the rounding of its time, which is in ticks.
    """
    if len(times) == 1:
        return standard_rate(stated), [0]
    seconds = (np.array(times) - times[0]) * float(tick)
    period = float(np.median(np.diff(seconds)))
    near = [rate for rate in _STANDARD_RATES if abs(rate * period - 1) < 0.06]
    near.sort(key=lambda rate: abs(rate * seconds[-1] - (len(times) - 1)))
    fits = []
    for rate in stated, standard_rate(stated), *near:
        periods = seconds * float(rate)
        slots = np.rint(periods)
        spread = np.ptp(periods - slots)
        if spread < min(max(tick, _MILLISECOND) * rate * 1.001, 0.45) and np.all(
            np.diff(slots) > 0
        ):
            is_misstated = spread > 1e-6 and rate != standard_rate(rate)
            fits.append(((slots[-1], is_misstated), rate, slots))
    if not fits:
        return None
    # The fewest slots, since a field rate fits too, with every other one empty.
    _, rate, slots = min(fits, key=lambda fit: fit[0])
    return rate, slots.astype(int).tolist()
