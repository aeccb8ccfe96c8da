import json
import re
import threading
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import click
import cv2
import numpy as np
import pytest
import threadpoolctl

from bouncelight import Hints, KnownColor, Point, Settings, __version__, jobs
from bouncelight.cli import main
from bouncelight.cli.group import bouncelight
from bouncelight.footage import limit_threads
from tests.shot.stage import contents, film, save_codes

MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a line in the folder that holds `plate` and `shot`."""
    monkeypatch.chdir(tmp_path)

    def run(line, *words):
        status = main([*line.split(), *map(str, words)])
        return status, *capsys.readouterr()

    return run


def test_the_manual_has_every_command_and_flag():
    manual = MANUAL.read_text(encoding="utf-8")
    flags = {"--help"}
    project = tomllib.loads((MANUAL.parents[1] / "pyproject.toml").read_text())["project"]
    added = project["entry-points"]["bouncelight.commands"]
    of_hosts = [resolve_name(added[name]) for name in added if f"`bouncelight {name}" in manual]
    assert all(f"\n## {name}\n" in manual for name in bouncelight.commands)
    for command in [bouncelight, *bouncelight.commands.values(), *of_hosts]:
        flags |= {name for p in command.params for name in p.opts if name.startswith("--")}
    assert set(re.findall(r"--[a-z][a-z-]*", manual)) == flags


@pytest.mark.parametrize("name", bouncelight.commands)
def test_help_explains_every_flag(run, name):
    status, out, _ = run(f"{name} --help")
    assert status == 0
    for flag in bouncelight.commands[name].params:
        if isinstance(flag, click.Option):
            assert flag.help
            assert flag.opts[-1] in out


def test_version_and_bare_command(run):
    assert run("--version") == (0, f"bouncelight {__version__}\n", "")
    assert run("")[:2] == run("--help")[:2]


@pytest.mark.parametrize(
    ("line", "arguments"),
    [
        (
            "despill --pick 80,48@15 --color 1 --screen --amount 0.8 --luminance 0.5 "
            "--respill #f00 --protect 1,1,1 --protect-range 0.3 --mask grey.png",
            {"picks": [Point(80, 48, 15)], "colors": [1], "screen": True, "amount": 0.8}
            | {"luminance": 0.5, "respill": (1, 0, 0), "protect": [(1, 1, 1)]}
            | {"protect_range": 0.3, "mask": "grey.png"},
        ),
        ("despill", {}),
        ("despill --background grey.png", {"background": "grey.png"}),
        (
            "recolor --pick 80,48 --all --to 0,0,1 --amount 0.5",
            {"picks": [Point(80, 48)], "all_objects": True, "to": (0, 0, 1), "amount": 0.5},
        ),
        ("recolor --color 2 --texture grey.png", {"color": 2, "texture": "grey.png"}),
        ("key", {}),
        (
            "key --black 0.1 --white 0.8 --garbage grey.png --background grey.png --relight 0.5",
            {"black": 0.1, "white": 0.8, "garbage": "grey.png"}
            | {"background": "grey.png", "relight": 0.5},
        ),
        ("export --float", {"half": False}),
    ],
)
def test_a_command_is_its_job(run, shot, tmp_path, line, arguments):
    save_codes(tmp_path / "grey.png", np.full((64, 96), 128))
    assert run(line, "shot", "-o", "a/#.exr", "--frames", "15-16")[0] == 0
    job = getattr(jobs, line.split()[0])
    job(shot, "b/#.exr", **arguments, options=jobs.Options(frames=range(15, 17)))
    assert sorted(contents(tmp_path / "a")) == ["15.exr", "16.exr"]
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_solving_flags_reach_the_shot_and_info_shows_them(run, plate):
    line = "--quality draft --max-colors 4 --frames 15-16 --colorspace linear --fix 80,48"
    hints = "--neutral 8,40@16 --known 80,48=0.6,0.1,0.1 --add-color 0,0,1"
    assert run(f"decompose plate -o shot {line} {hints}")[0] == 0
    summary = jobs.info("shot")
    assert summary.settings == Settings(quality="draft", max_colors=4)
    known = KnownColor(Point(80, 48), (0.6, 0.1, 0.1))
    assert summary.hints == Hints((Point(80, 48),), (Point(8, 40, 16),), (known,), ((0, 0, 1),))

    status, out, _ = run("info shot")
    assert status == 0
    assert re.search(r"Solved +frames 15-16\n", out)
    assert re.search(r"Base colour 1 +green screen", out)
    assert "--neutral 8,40@16" in out
    data = json.loads(run("info shot --json")[1])
    assert (data["solved"], data["colors"][0]["number"]) == ([[15, 16]], 1)


def test_select_and_preview(run, shot):
    assert run("select shot --pick 80,48 --name box")[2].endswith(f"{shot / 'selections/box'}\n")
    assert run("recolor shot -o out.mp4 --selection box --gain 0,1,1")[0] == 0
    assert run("preview shot/shot.json -o sheet.jpg")[0] == 0
    assert cv2.imread("sheet.jpg").shape[1] > 1000


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("despil", "No such command"),
        ("despill shot", "Missing option '-o'"),
        ("despill shot -o a.mov --scren", "--scren"),
        ("despill shot -o a.mov --pick 3", "'3' is not X,Y"),
        ("despill shot -o a.mov --amount lots", "'lots' is not a valid float"),
        ("despill shot -o a.mov --quality best", "'best' is not one of"),
        ("despill shot -o a.mov --threads 0", "--threads must be from 1"),
        ("despill shot -o a.exr", "holds one frame, not 5"),
        ("despill shot -o a.gif", "must end in one of"),
        ("despill nowhere -o a.mov", "nowhere does not exist"),
        ("despill plate -o a.mov --footage plate", "relinks a shot folder"),
        ("despill plate -o a.mov --colorspace nonsense", "nonsense"),
        ("decompose shot -o other", "is a shot folder"),
        ("key shot -o a.mov --color 3", "this shot has 1 green screen, 2 red"),
        ("key shot -o a.mp4", "has no alpha"),
        ("info plate", "not a shot folder: it has no shot.json"),
        ("info " + "x" * 300, "not a shot folder"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, shot, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert re.fullmatch(f"error: .*{re.escape(message)}.*\n", err)


@pytest.mark.parametrize("line", ["despill shot -o file/a.mov", "decompose plate -o file/shot"])
def test_a_write_that_fails_gets_status_1_before_any_work(run, shot, tmp_path, line):
    (tmp_path / "file").touch()
    status, _, err = run(line)
    assert status == 1
    assert err.startswith("error: cannot write")


def test_paths_are_never_markup(run, tmp_path):
    name = "[bold]take [1] :smile: é"
    film(tmp_path / name, range(1, 2))
    status, _, err = run("decompose", name, "-o", f"{name} shot")
    assert (status, err.count(name)) == (0, 2)
    assert run("info", f"{name} shot")[1].count(name) == 2
    assert "[/red]" in run("info", "[/red]")[2]


def test_json_progress(run, plate):
    status, out, err = run("decompose plate -o shot --progress json")
    events = [json.loads(line) for line in out.splitlines()]
    steps = [(e["stage"], e["done"], e["total"]) for e in events if e["event"] == "progress"]
    assert (status, err) == (0, "")
    assert steps == [
        ("analyze", 0, None),
        ("analyze", 1, 1),
        *((stage, n, 5) for stage in ("check", "decompose") for n in range(6)),
    ]
    assert events[-2]["seconds_left"] == 0
    assert events[-1] == {"event": "done", "output": "shot"}


@pytest.mark.parametrize("line", ["despill --wrong --progress=json", "key a -o b --progress json"])
def test_json_errors(run, line):
    status, out, err = run(line)
    assert json.loads(out) == {"event": "error", "message": err[7:-1], "status": 2}
    assert status == 2


def test_the_bar_is_drawn_only_on_a_terminal(run, shot, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    assert "5/5" not in run("despill shot -o a.mov")[2]
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "5/5" in run("despill shot -o b.mov")[2]


def test_threads_reach_every_library(plate, tmp_path):
    seen, before = set(), cv2.getNumThreads()

    def look(event):
        if isinstance(event, jobs.Progress):
            pools = threadpoolctl.threadpool_info()
            seen.update([cv2.getNumThreads(), *(pool["num_threads"] for pool in pools)])

    try:
        jobs.analyze(plate, tmp_path / "shot", options=jobs.Options(threads=1), report=look)
    finally:
        limit_threads(before)
    assert seen == {1}


def test_with_one_thread_no_other_is_started(plate, tmp_path):
    before, limit, started = set(threading.enumerate()), cv2.getNumThreads(), set()

    def look(_):
        started.update(set(threading.enumerate()) - before)

    try:
        options = jobs.Options(threads=1)
        jobs.decompose(plate, tmp_path / "shot", options=options, report=look)
        jobs.despill(plate, tmp_path / "a.mp4", options=options, report=look)
    finally:
        limit_threads(limit)
    assert (tmp_path / "a.mp4").exists()
    assert not started


def test_other_packages_add_commands(run, tmp_path, monkeypatch):
    (tmp_path / "greeter.py").write_text(
        "import click\n@click.command(help='Say hello.')\ndef greet(): print('hello')\n"
    )
    package = tmp_path / "greeter-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: greeter\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[bouncelight.commands]\ngreet = greeter:greet\nbroken = not_installed:command\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert run("greet") == (0, "hello\n", "")
    assert re.search(r"greet +Say hello", run("--help")[1])
    status, _, err = run("broken --anything")
    assert (status, "No module named 'not_installed'" in err) == (1, True)
