"""What macOS and Windows do otherwise than Linux, simulated."""

import errno
import os
import sys
from pathlib import Path

import pytest

from bouncelight.errors import InputError, OutputError
from bouncelight.footage import limit_threads, open_footage, output_paths, threads
from bouncelight.footage.atomic import delete_file, replacing
from bouncelight.footage.movies.ffmpeg import load_ffmpeg
from tests.footage.media import save_sequence


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr("bouncelight.footage.atomic.time.sleep", slept.append)
    return slept


def hold(monkeypatch, method, times, winerror):
    """The first calls fail, as Windows fails them while another program has the file open."""
    real, left = getattr(Path, method), iter(range(times))

    def held(*arguments, **options):
        if next(left, None) is None:
            return real(*arguments, **options)
        error = PermissionError(errno.EACCES, "Access is denied")
        error.winerror = winerror
        raise error

    monkeypatch.setattr(Path, method, held)


def write(path, text):
    with replacing(path) as temporary:
        temporary.write_text(text)


@pytest.mark.parametrize("winerror", [5, 32])
def test_a_file_that_is_held_for_a_moment_is_replaced_and_deleted(
    tmp_path, monkeypatch, pauses, winerror
):
    path = tmp_path / "a.exr"
    write(path, "old")
    hold(monkeypatch, "replace", 3, winerror)
    write(path, "new")
    assert path.read_text() == "new"
    hold(monkeypatch, "unlink", 2, winerror)
    delete_file(path)
    assert (list(tmp_path.iterdir()), len(pauses)) == ([], 5)


def test_a_file_that_stays_held_is_named_and_kept(tmp_path, monkeypatch, pauses):
    path = tmp_path / "a.exr"
    write(path, "old")
    hold(monkeypatch, "replace", 100, 32)
    with pytest.raises(OutputError, match=r"a\.exr: Access is denied; another program may have"):
        write(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert 4 < sum(pauses) < 6


def test_other_refusals_are_not_waited_for(tmp_path, monkeypatch, pauses):
    hold(monkeypatch, "replace", 1, None)
    with pytest.raises(OutputError, match=r"denied$"):
        write(tmp_path / "a.exr", "new")
    assert pauses == []


def test_files_are_told_apart_on_a_drive_with_no_file_numbers(tmp_path, monkeypatch):
    save_sequence(tmp_path, ["p.1.png", "old.png"])
    footage, stat = open_footage(tmp_path / "p.1.png"), Path.stat

    def unnumbered(path, **options):
        mode, _, *rest = stat(path, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", unnumbered)
    old = tmp_path / "old.png"
    assert output_paths(old, footage, footage.frames, overwrite=True) == {1: old}
    with pytest.raises(InputError, match="is the source"):
        output_paths(tmp_path / "p.1.png", footage, footage.frames, overwrite=True)


@pytest.mark.parametrize(("limit", "for_opencv"), [(1, 0), (3, 3)])
def test_the_thread_limit_holds_where_opencv_ignores_it(monkeypatch, limit, for_opencv):
    given = []
    monkeypatch.setattr(threads, "_limit", None)
    monkeypatch.setattr("OpenImageIO.attribute", lambda *_: None)
    monkeypatch.setattr("cv2.setNumThreads", given.append)
    monkeypatch.setattr("cv2.getNumThreads", lambda: 12)
    assert threads.codec_threads() == 12
    limit_threads(limit)
    assert (threads.codec_threads(), given) == (limit, [for_opencv])


def test_only_the_warning_of_two_ffmpegs_is_held_back_on_macos(monkeypatch, capfd):
    def import_module(name):
        for kind in "Frame", "Audio":
            line = f"objc[71]: Class AVF{kind}Receiver is implemented in both a and b.\n"
            os.write(2, line.encode())
        os.write(2, f"{name} has news\n".encode())

    with monkeypatch.context() as macos:
        macos.setattr(sys, "platform", "darwin")
        macos.delitem(sys.modules, "av")
        macos.setattr("importlib.import_module", import_module)
        load_ffmpeg()
    os.write(2, b"later\n")
    assert capfd.readouterr().err == "av has news\nlater\n"
