from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bouncelight import KnownColor, Point
from bouncelight.cli.values import parse_color, parse_frames, parse_known, parse_point
from bouncelight.wording import hex_color, name_frames

seeded = settings(derandomize=True, deadline=None, database=None)
frames = st.integers(-(10**6), 10**6)
points = st.builds(Point, st.integers(0, 16383), st.integers(0, 16383), st.none() | frames)
colors = st.tuples(*[st.floats(0, 100)] * 3)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_point, " 12 , 7 @ -3 ", Point(12, 7, -3)),
        (parse_point, "12.8,7.1", Point(12, 7)),
        (parse_frames, "7", range(7, 8)),
        (parse_frames, "0-0", range(1)),
        (parse_frames, "-5--1", range(-5, 0)),
        (parse_frames, "1001 - 1010", range(1001, 1011)),
        (parse_color, "1, 0.5, 0", (1, 0.5, 0)),
        (parse_color, "1 .5 0", (1, 0.5, 0)),
        (parse_color, "(2, 1e-1, 0)", (2, 0.1, 0)),
        (parse_color, "#FF8800", (1, 0.246201, 0)),
        (parse_color, "#f80", (1, 0.246201, 0)),
        (parse_known, "3,4@5 = #fff", KnownColor(Point(3, 4, 5), (1, 1, 1))),
    ],
)
def test_as_people_type_them(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "texts"),
    [
        (parse_point, ["", "3", "-1,2", "1,2,3", "1,2@", "1,2@1.5"]),
        (parse_frames, ["", "9-1", "1-", "1-9x2", "1,2"]),
        (
            parse_color,
            ["", "1,1", "1,1,1,1", "0,5 0,5 0,5", "-1,0,0", "nan,0,0", "inf,0,0", "#ff88"],
        ),
        (parse_known, ["1,2", "1,2=", "=1,1,1"]),
    ],
)
def test_what_is_unclear_is_refused(parse, texts):
    for text in texts:
        with pytest.raises(ValueError, match=r"is not|ends before"):
            parse(text)


@seeded
@given(points, colors)
def test_points_and_colours_come_back(point, color):
    typed = ",".join(map(repr, color))
    assert parse_known(f"{point}={typed}") == (point, color)


@seeded
@given(frames, st.integers(1, 50))
def test_frames_come_back_as_they_are_printed(first, count):
    span = range(first, first + count)
    assert parse_frames(name_frames(span).split()[1]) == span


@seeded
@given(st.binary(min_size=3, max_size=3))
def test_hexadecimal_comes_back_as_it_is_printed(codes):
    assert hex_color(parse_color(f"#{codes.hex()}")) == f"#{codes.hex()}"


@seeded
@given(st.text() | st.text("0123456789,.@=#-+e ()"))
def test_no_text_raises_anything_but_value_error(text):
    for parse in (parse_point, parse_frames, parse_color, parse_known):
        with suppress(ValueError):
            assert parse(text)
