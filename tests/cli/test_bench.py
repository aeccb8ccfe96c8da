import re

import numpy as np
import pytest

from bouncelight.cli import main
from bouncelight.devices import Cpu, DeviceChoice
from bouncelight.jobs import bench_job
from tests.shot.stage import paint, save


class OtherDevice(Cpu):
    """Stands in for a GPU whose pictures are out by a factor."""

    name = "cuda"

    def __init__(self, error):
        super().__init__()
        self._cpu, self._error = Cpu(), np.float32(error)

    @property
    def cpu(self):
        return self._cpu

    def upload(self, array):
        return array * self._error


def test_the_bundled_shot_is_timed_on_the_cpu(capsys):
    assert main(["bench", "--device", "cpu", "--quality", "draft"]) == 0
    out, err = capsys.readouterr()
    assert re.fullmatch(r"cpu: [0-9.]+ ms a frame \([0-9]+ fps\)\n", out)
    assert "640x512, draft quality" in err
    assert "only the CPU was timed" in err


@pytest.mark.parametrize(
    ("error", "status", "verdict"), [(1, 0, "the devices agree"), (1.2, 1, "cuda disagrees")]
)
def test_a_second_device_is_held_to_the_cpu(tmp_path, monkeypatch, capsys, error, status, verdict):
    monkeypatch.setattr(bench_job, "choose_device", lambda *_: DeviceChoice(OtherDevice(error), ""))
    assert main(["bench", str(save(tmp_path / "a.exr", paint(14)))]) == status
    out, err = capsys.readouterr()
    assert [line.partition(":")[0] for line in out.splitlines()] == ["cpu", "cuda"]
    assert ("0.000% from the CPU's" in out) == (error == 1)
    assert verdict in err


def test_missing_footage(tmp_path, capsys):
    assert main(["bench", str(tmp_path / "none.mov")]) == 2
    assert "none.mov does not exist" in capsys.readouterr().err
