import io
import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest

from bouncelight.devices.cpu.processes import Workers, receive, send


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started(workers, count):
    wait_until(lambda: workers.idle == count)
    return workers


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def noisy_pid(order):
    print("not an answer", flush=True)
    if order == "die":
        os._exit(1)
    return {"pid": os.getpid()}[order]


def test_arrays_arrive_whole_and_writable():
    arrays = [np.arange(24.0).reshape(2, 3, 4).transpose(2, 0, 1), np.zeros((0, 3)), np.eye(9)[::2]]
    send(pipe := io.BytesIO(), arrays)
    found = receive(io.BytesIO(pipe.getvalue()))
    np.testing.assert_equal(found, arrays)
    assert all(array.flags.writeable for array in found)
    with pytest.raises(EOFError):
        receive(io.BytesIO(pipe.getvalue()[:-1]))


def test_a_worker_outlasts_an_error_and_ends_on_closing(caplog):
    with closing(Workers(noisy_pid, 1, "pid")) as workers:
        pid = started(workers, 1).result("pid")
        assert pid not in (None, os.getpid())
        assert workers.result("something else") is None
        assert workers.result("pid") == pid
    assert has_ended(pid)
    assert workers.result("pid") is None
    assert not caplog.records


def test_workers_that_die_are_mentioned_once(caplog):
    with closing(Workers(noisy_pid, 2, "pid")) as workers:
        started(workers, 2)
        assert [workers.result(order) for order in ("die", "die", "pid")] == [None] * 3
    assert len(caplog.records) == 1


def test_workers_that_cannot_start_are_done_without(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with closing(Workers(noisy_pid, 2, "pid")) as workers:
        assert workers.result("pid") is None
    assert "missing" in caplog.text


def test_a_script_is_not_run_again_and_takes_its_workers_with_it(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import operator, os\n"
        "from bouncelight.devices.cpu.processes import Workers\n"
        "open(__file__ + '.runs', 'a').write('ran')\n"
        "workers = Workers(operator.call, 1, os.getpid)\n"
        "while not (pid := workers.result(os.getpid)): pass\n"
        "print(pid, flush=True)\n"
        "os._exit(0)\n"
    )
    pid = int(subprocess.check_output([sys.executable, script], timeout=300))
    assert (tmp_path / "script.py.runs").read_text() == "ran"
    wait_until(lambda: has_ended(pid))
