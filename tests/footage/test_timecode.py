from fractions import Fraction

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from bouncelight.footage.timing import advance, pack, unpack

NTSC = Fraction(30000, 1001)


@pytest.mark.parametrize(
    ("start", "frames", "rate", "expected"),
    [
        ("01:00:00:23", 1, Fraction(24000, 1001), "01:00:01:00"),
        ("23:59:59:24", 1, Fraction(25), "00:00:00:00"),
        ("00:00:59;29", 1, NTSC, "00:01:00;02"),
        ("00:09:59;29", 1, NTSC, "00:10:00;00"),
        ("00:00:00;00", 107892, NTSC, "01:00:00;00"),
        ("00:00:59;59", 1, 2 * NTSC, "00:01:00;04"),
        ("soon", 1, NTSC, None),
    ],
)
def test_advance(start, frames, rate, expected):
    assert advance(start, frames, rate) == expected


def test_packing_is_binary_coded_decimal():
    assert pack("12:34:56:21") == 0x12345621
    assert pack("00:00:00:45") is None
    assert unpack(0xFFFFFFFF) is None


@seed(3)
@settings(database=None, deadline=None)
@given(st.sampled_from(":;"), st.integers(0, 10**6), st.integers(0, 10**6))
def test_steps_add_up_and_survive_packing(separator, first, second):
    zero = f"00:00:00{separator}00"
    total = advance(zero, first + second, NTSC)
    assert advance(advance(zero, first, NTSC), second, NTSC) == total
    assert unpack(pack(total)) == total
