import json
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bouncelight import Hints, KnownColor, Point, ShotError, analyze, jobs
from bouncelight.clips import ArrayClip
from bouncelight.shot import Shot, documents, is_shot, record
from tests.shot.stage import FRAMES, ON_FIGURE, ON_STILL_BOX, RED, paint

VERSION_1 = Path(__file__).parent / "version1" / "shot" / "shot.json"


def changed(place, value):
    data = json.loads(VERSION_1.read_bytes())
    reduce(getitem, place[:-1], data)[place[-1]] = value
    return data


def opened(folder, content):
    (folder / "shot.json").write_bytes(content)
    return Shot.open(folder)


def test_the_stored_analysis_is_exactly_the_engines(plate, tmp_path):
    hints = Hints(
        fix=(ON_STILL_BOX,),
        neutral=(ON_FIGURE._replace(frame=15),),
        known=(KnownColor(ON_STILL_BOX, RED),),
        added_colors=((0.1, 0.2, 0.9),),
    )
    jobs.analyze(plate, tmp_path / "shot", options=jobs.Options(**vars(hints)))
    stored = Shot.open(tmp_path / "shot").record
    clip = ArrayClip([paint(number) for number in FRAMES], FRAMES[0])
    assert stored.analysis == analyze(clip, hints=hints)
    assert stored.fixes[0].seeds.keys() == set(FRAMES)
    assert stored.hints == hints
    assert isinstance(stored.hints.known[0].point, Point)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_saved_again_on_windows_is_the_same_shot(tmp_path, encoding):
    # PowerShell also drops the fraction of a whole number, and may reorder the fields.
    data = json.loads(VERSION_1.read_bytes())
    text = json.dumps(data, indent="\t", sort_keys=True).replace(".0,", ",").replace("\n", "\r\n")
    shot, original = opened(tmp_path, text.encode(encoding)), Shot.open(VERSION_1)
    assert (shot.record, shot.identity) == (original.record, original.identity)


def test_the_identity_follows_the_palette_but_not_the_paths():
    identity = Shot.open(VERSION_1).identity
    assert record.identity_of(changed(("source", "path"), "elsewhere")) == identity
    assert record.identity_of(changed(("palette", "exposure"), 0.5)) != identity
    assert record.identity_of(changed(("settings", "quality"), "full")) != identity


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("version",), 4, "format version 4, but this Bouncelight reads up to version 3"),
        (("version",), True, "damaged at version"),
        (("format",), "other", "not from Bouncelight"),
        (("frames",), [9, 3], "number of frames must be from 1"),
        (("frames",), [1, 10**9], "number of frames must be from 1 to 1000000"),
        (("source", "width"), 10**6, "must be from 1 to 16384"),
        (("source", "width"), "96", "source.width: input should be a valid integer"),
        (("source", "path"), "a\0b", "must be paths"),
        (("settings", "quality"), "best", "settings.quality: .*'draft', 'standard' or 'full'"),
        (("settings", "max_colors"), 17, "1 to 16 base colours"),
        (("settings", "qualty"), "full", "settings.qualty: no such field"),
        (("palette", "exposure"), float("nan"), "palette.exposure: .*finite number"),
        (("palette", "exposure"), 0, "palette.exposure must be from"),
        (("palette", "colors", 0, "color"), [0, 0, 0], "largest channel"),
        (("palette", "colors", 0, "color"), [1, 1], "palette.colors.0.color"),
        (("palette", "colors", 1, "is_backing"), True, "only the first"),
        (("palette", "shades", 0, "base_color"), 9, "base_color must be from 0 to"),
        (("palette", "shades"), [], "number of shades"),
    ],
)
def test_a_bad_value_is_named(tmp_path, place, value, message):
    with pytest.raises(ShotError, match=message):
        opened(tmp_path, json.dumps(changed(place, value)).encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not valid JSON"),
        (VERSION_1.read_bytes()[:300], "not valid JSON.* line"),
        (b'{"a": 1, "a": 2}', "'a' is given twice"),
        (b'{"path": "caf\xe9"}', "save it as UTF-8"),
        (b"[" * 17 + b"]" * 17, "deeper than the limit of 16"),
        (b"[" * 10**6, "deeper than the limit of 16"),
        (b" " * (documents.MAX_BYTES + 1), "larger than the limit of 16 MB"),
    ],
    ids=["empty", "cut short", "repeat", "code page", "deep", "very deep", "large"],
)
def test_a_damaged_file_is_named(tmp_path, content, message):
    with pytest.raises(ShotError, match=f"shot.json .*{message}"):
        opened(tmp_path, content)
    assert is_shot(tmp_path)


def test_another_programs_shot_json_is_not_a_shot(tmp_path):
    (tmp_path / "shot.json").write_text('{"first": 1001}')
    assert not is_shot(tmp_path)


def places(data, prefix=()):
    keys = data if isinstance(data, dict) else range(len(data[:2])) if type(data) is list else ()
    for key in keys:
        yield (*prefix, key)
        yield from places(data[key], (*prefix, key))


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.sampled_from(list(places(json.loads(VERSION_1.read_bytes())))), ANY_JSON)
def test_any_value_anywhere_is_kept_or_refused(place, value):
    with suppress(ShotError):
        parsed = record.from_data(changed(place, value), VERSION_1)
        text = documents.as_text(record.to_data(parsed))
        assert record.from_data(json.loads(text), VERSION_1) == parsed


@settings(derandomize=True, deadline=None, database=None)
@given(st.recursive(st.integers() | st.text("[]\n 1,é"), st.lists, max_leaves=8))
def test_laying_out_json_changes_no_value(data):
    assert json.loads(documents.as_text(data).encode("ascii")) == data
