import json
import shlex
import subprocess
import sys

import pytest
import yaml

from bouncelight import Hints, InputError, KnownColor, Point, ShotError, jobs
from bouncelight.cli import main
from bouncelight.jobs import Options
from bouncelight.jobs.openjd import chunks_of
from tests.shot.stage import contents, film, paint, save
from tests.systems import IS_WINDOWS, file_name

pytestmark = pytest.mark.slow

AWKWARD = file_name("{{Param.Shot}} it's $HOME; é: \"{{")


def openjd(*words):
    command = [sys.executable, "-m", "openjd", *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


@pytest.fixture
def worker(tmp_path):
    """The job parameter that makes its tasks run the code under test."""
    if IS_WINDOWS:
        pytest.skip("the launcher is a shell script")
    launcher = tmp_path / "bouncelight"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m bouncelight "$@"\n')
    launcher.chmod(0o755)
    return "-p", f"Bouncelight={launcher}"


def arguments_of(job):
    steps = yaml.safe_load(job.read_bytes())["steps"]
    return {step["name"]: step["script"]["actions"]["onRun"]["args"] for step in steps}


def test_openjd_runs_the_job_to_the_bytes_of_one_run(tmp_path, worker):
    plate = film(tmp_path / AWKWARD, name=AWKWARD)
    job, farmed, local = tmp_path / "a/job.yaml", tmp_path / "a" / AWKWARD, tmp_path / "b/shot"
    flags = ["--quality", "draft", "--colorspace", "ACEScg", "--known", "14,40=0.7,0.7,0.71234567"]
    farm = ["farm", str(plate), "-o", str(farmed), "--job", str(job), "--chunk-size", "16"]
    assert main([*farm, *flags]) == 0
    assert contents(farmed) == {}

    run = openjd("run", job, *worker)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Solved: frames 14-18" in run.stdout
    assert main(["decompose", str(plate), "-o", str(local), *flags]) == 0
    assert contents(farmed) == contents(local)

    (farmed / "surface/surface.0017.exr").unlink()
    run = openjd("run", job, *worker, "--step", "Check", "--no-run-dependencies")
    assert run.returncode == 1
    assert "lacks frame 17" in run.stdout


def test_a_gpu_job_on_one_file_is_valid(tmp_path):
    still, job = save(tmp_path / "still.exr", paint(14)), tmp_path / "job.json"
    known = KnownColor(Point(1, 2, -3), (0.5, 0.25, 1e-05))
    options = Options(device="cuda", threads=4, start_frame=-3, known=(known,))
    jobs.farm(still, tmp_path / "shot", job, options=options)
    assert openjd("check", job).returncode == 0
    template = json.loads(job.read_bytes())
    assert template["parameterDefinitions"][2] == {
        "name": "Footage",
        "type": "PATH",
        "objectType": "FILE",
        "dataFlow": "IN",
        "default": "still.exr",
    }
    assert ["hostRequirements" in step for step in template["steps"]] == [True, True, False]
    assert arguments_of(job)["Analyze"][3:] == [
        "--device=cuda",
        "--threads=4",
        "--frames=-3--3",
        "--start-frame=-3",
        "--known=1,2@-3=0.5,0.25,1e-05",
    ]


@pytest.mark.parametrize(
    ("frames", "size", "starts"),
    [(range(1001, 1101), 32, [1001, 1024, 1056, 1088]), (range(-20, 1), 16, [-20, -16, 0])],
)
def test_chunks_start_where_the_solver_does(frames, size, starts):
    chunks = chunks_of(frames, size)
    assert [chunk.start for chunk in chunks] == starts
    assert [number for chunk in chunks for number in chunk] == [*frames]


def test_a_job_has_only_so_many_chunks():
    with pytest.raises(InputError, match="1024 chunks, not 1025; raise --chunk-size"):
        chunks_of(range(1025), 1)


def test_a_job_for_an_existing_shot_keeps_its_analysis(plate, shot, tmp_path):
    job, before = tmp_path / "job.yaml", contents(shot)
    job.write_text("an older job")
    jobs.farm(plate, shot, job, options=Options(frames=range(15, 17), overwrite=True))
    arguments = arguments_of(job)
    assert arguments["Analyze"][3:] == ["--device=auto", "--frames=14-18"]
    assert arguments["Check"][-1] == "--frames=15-16"
    assert (contents(shot), jobs.info(shot).hints) == (before, Hints())
    with pytest.raises(ShotError, match="not draft; start it afresh with analyze --overwrite"):
        jobs.farm(plate, shot, job, options=Options(quality="draft", overwrite=True))


@pytest.mark.parametrize(
    ("job", "arguments", "message"),
    [
        ("job.txt", {}, "ends in .yaml"),
        ("taken.yaml", {}, "already exists"),
        ("shot/job.yaml", {}, "inside the shot folder"),
        ("job.yaml", {"chunk_size": 0}, "at least 1"),
        ("job.yaml", {"options": Options(frames=range(1, 99))}, "has frames 14-18"),
        ("job.yaml", {"options": Options(max_colors=17)}, "16"),
        ("job.yaml", {"options": Options(colorspace="nope")}, "unknown colour space"),
        ("job.yaml", {"options": Options(fix=(Point(900, 1),))}, "outside the 96x64"),
    ],
)
def test_what_the_farm_would_refuse_is_refused_at_once(plate, tmp_path, job, arguments, message):
    (tmp_path / "taken.yaml").write_text("mine")
    with pytest.raises(InputError, match=message):
        jobs.farm(plate, tmp_path / "shot", tmp_path / job, **arguments)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plate", "taken.yaml"]


def test_the_check_names_frames_that_are_missing_cut_short_or_stale(plate, shot):
    jobs.check(shot)
    (shot / "solved/solved.0014.json").unlink()
    (shot / "light01/light01.0015.exr").write_bytes(b"short")
    save(plate.with_name("plate.0017.exr"), paint(3))
    with pytest.raises(ShotError, match="lacks frames 14-15, 17;"):
        jobs.check(shot)
    jobs.check(shot, options=Options(frames=range(18, 19)))
