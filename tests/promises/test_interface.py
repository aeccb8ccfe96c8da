"""A program written against a release keeps working. Anything optional can be added."""

import pytest

from tests.promises.interface import PARTS, REQUIRES, facts_of

RELEASES = "29a2907", "2e948b2"
NO_FUSES_YET = "29a2907", "fuses"


def breaks(released, current):
    gone = [f"gone: {fact}" for fact in released - current if REQUIRES not in fact]
    demands = [fact for fact in current - released if REQUIRES in fact]
    return sorted(gone + [f"new: {d}" for d in demands if d.partition(REQUIRES)[0] in released])


@pytest.mark.parametrize(
    ("commit", "part"),
    [(commit, part) for commit in RELEASES for part in PARTS if (commit, part) != NO_FUSES_YET],
)
def test_nothing_released_has_gone(copy_of, commit, part):
    release = copy_of(commit)
    lines = (release / "interface.txt").read_text(encoding="utf-8").splitlines()
    released = {line for line in lines if line.startswith(f"{part}: ")}
    assert released
    assert breaks(released, facts_of(part, release / "shot")) == []


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        ({"f", "f takes a", "f takes b", "g", "g requires c"}, []),
        ({"f"}, ["gone: f takes a"]),
        ({"f", "f takes a", "f takes b", "f requires b"}, ["new: f requires b"]),
    ],
)
def test_only_a_loss_or_a_new_demand_is_a_break(current, expected):
    assert breaks({"f", "f takes a", "f requires a"}, current) == expected
