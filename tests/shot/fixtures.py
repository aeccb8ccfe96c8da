"""Fixtures that the tests of the shot folder, the jobs and the command line share."""

import shutil

import pytest

from bouncelight import jobs
from tests.shot.stage import film


@pytest.fixture(scope="session")
def solved_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    plate = film(folder / "plate")
    jobs.decompose(plate, folder / "shot")
    jobs.decompose(plate, folder / "compact", options=jobs.Options(storage="compact"))
    return folder


@pytest.fixture
def plate(tmp_path):
    return film(tmp_path / "plate")


@pytest.fixture
def shot(solved_once, plate, tmp_path):
    """A solved shot of its own, beside its own `plate`."""
    shutil.copytree(solved_once / "shot", tmp_path / "shot")
    jobs.analyze(plate, tmp_path / "shot")  # which relinks it
    return tmp_path / "shot"
