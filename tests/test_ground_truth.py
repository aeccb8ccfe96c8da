"""Guards on the figures of docs/quality.md, using half-size copies of four of its shots."""

from functools import cache
from pathlib import Path

import pytest

import bouncelight as bl
from tests.benchmarks.truth.shots import TrueShot

STAGES = ["green_stage", "blue_stage"]


@cache
def solved(name):
    shot = TrueShot(Path(__file__).parent / "data" / name)
    return shot, shot.solve()


def error_ratio(shot, layers):
    edit = shot.edits["screen_neutral"]
    return edit.against_best_formula(edit.measure(edit.apply(layers)))


@pytest.mark.parametrize("name", STAGES)
def test_despill_leaves_under_half_the_error_of_the_best_formula(name):
    assert error_ratio(*solved(name)) < 0.5


@pytest.mark.parametrize("name", STAGES)
def test_known_colours_leave_under_a_third(name):
    shot, _ = solved(name)
    assert error_ratio(shot, shot.solve(hints=shot.known_colors())) < 0.33


def test_the_papers_palette_loses_to_the_best_formula():
    shot, _ = solved("green_stage")
    assert error_ratio(shot, shot.solve(bl.Settings(method="paper"))) > 1


@pytest.mark.parametrize("name", STAGES)
def test_the_key_and_its_edges_are_clean(name):
    shot, layers = solved(name)
    edit = shot.edits["screen_neutral"]
    assert edit.alpha_error(layers) < 0.006
    assert edit.measure(edit.apply(layers)).edges > 0.9


@pytest.mark.parametrize(
    ("name", "edit_name"),
    [
        ("cornell", "left_to_blue"),
        ("cornell", "right_neutral"),
        ("cups", "yellow_neutral"),
        ("cups", "yellow_to_purple"),
        ("green_stage", "screen_to_sunset"),
    ],
)
def test_an_objects_bounce_changes_with_it(name, edit_name):
    shot, layers = solved(name)
    edit = shot.edits[edit_name]
    result = edit.measure(edit.apply(layers))
    assert result.bounce > 0.5
    assert edit.is_despill or (result.edges > 0.75 and result.object > 0.88)


@pytest.mark.parametrize("name", [*STAGES, "cornell", "cups"])
def test_reflectance_and_light_match_the_renderers(name):
    shot, layers = solved(name)
    assert shot.layer_error(layers) < 0.017
