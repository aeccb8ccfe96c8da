import shutil
from pathlib import Path

import pytest


@pytest.fixture
def copy_of(tmp_path):
    """Copies what a release wrote. The originals are never made again."""
    return lambda commit: shutil.copytree(
        Path(__file__).with_name(f"release_{commit}"), tmp_path / "release"
    )
