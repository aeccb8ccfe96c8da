"""Guards on docs/quality.md's figures: the commands' jobs, on half-size copies of its shots."""

from functools import cache
from pathlib import Path

import pytest

from tests.benchmarks.truth.shots import TrueShot
from tests.faults import known_fault

STAGES = ["green_stage", "blue_stage"]
DESPILLS = ["cornell/right_neutral", "cups/yellow_neutral"]
RECOLORS = ["cornell/left_to_blue", "cups/yellow_to_purple", "green_stage/screen_to_sunset"]


@cache
def solved(name):
    shot = TrueShot(Path(__file__).parent / "data" / name)
    return shot, shot.solve()


def error_ratio(shot, folder):
    edit = shot.edits["screen_neutral"]
    return edit.against_best_formula(edit.measure(edit.apply(folder)))


@pytest.mark.parametrize("name", STAGES)
def test_despill_leaves_under_half_the_error_of_the_best_formula(name):
    assert error_ratio(*solved(name)) < 0.5


@pytest.mark.parametrize("name", STAGES)
def test_known_colours_leave_under_a_third(name):
    shot, _ = solved(name)
    assert error_ratio(shot, shot.solve(known=shot.known_colors())) < 0.33


def test_the_papers_palette_loses_to_the_best_formula():
    shot, _ = solved("green_stage")
    assert error_ratio(shot, shot.solve(method="paper")) > 1


@pytest.mark.parametrize("name", STAGES)
def test_the_key_and_its_edges_are_clean(name):
    shot, folder = solved(name)
    edit = shot.edits["screen_neutral"]
    assert edit.alpha_error(folder) < 0.006
    assert edit.measure(edit.apply(folder)).edges > 0.9


@cache
def measured(name):
    shot, folder = solved(name.partition("/")[0])
    edit = shot.edits[name.partition("/")[2]]
    return edit.measure(edit.apply(folder))


def cases(names, faults):
    return pytest.mark.parametrize(
        "name",
        [pytest.param(n, marks=[known_fault(faults[n])] if n in faults else []) for n in names],
    )


@cases([*DESPILLS, *RECOLORS], {"cornell/left_to_blue": "a picked object gets too little bounce"})
def test_an_objects_bounce_changes_with_it(name):
    assert measured(name).bounce > 0.58


@pytest.mark.parametrize("name", RECOLORS)
def test_a_recolour_takes_in_the_edges(name):
    assert measured(name).edges > 0.75


@pytest.mark.parametrize("name", RECOLORS)
def test_a_recolour_repaints_the_object(name):
    assert measured(name).object > 0.88


def test_the_weakest_recolour_gets_no_worse():
    result = measured("cornell/left_to_blue")
    assert (result.bounce > 0.44, result.edges > 0.65) == (True, True)


@pytest.mark.parametrize("name", [*STAGES, "cornell", "cups"])
def test_reflectance_and_light_match_the_renderers(name):
    shot, folder = solved(name)
    assert shot.layer_error(folder) < 0.017
