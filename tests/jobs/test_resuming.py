"""An edit that is cut short, and run again."""

import pytest

from bouncelight import InputError, OutputError, jobs
from bouncelight.footage.atomic import partial_path
from bouncelight.footage.stills import writer
from bouncelight.jobs import Message, Options, Progress
from tests.shot.stage import ON_STILL_BOX, contents, on_moving_box, paint, save


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out" / "out.####.exr"


def interrupt(job, *paths, **arguments):
    """Ctrl-C, once frames 14 to 16 are done."""

    def report(event):
        if isinstance(event, Progress) and (event.stage, event.done) == (job.__name__, 3):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        job(*paths, **arguments, report=report)


def frames_in(folder):
    return sorted(int(path.name.split(".")[1]) for path in folder.glob("out.*"))


@pytest.mark.parametrize(
    ("job", "arguments"),
    [
        (jobs.despill, {"screen": True}),
        (jobs.recolor, {"picks": [on_moving_box(14)], "gain": (0.5, 1, 1)}),
        (jobs.key, {}),
        (jobs.export, {}),
    ],
)
def test_it_resumes_to_the_same_bytes(plate, out, tmp_path, job, arguments):
    interrupt(job, plate, out, **arguments)
    events = []
    job(plate, out, **arguments, report=events.append)
    assert Message("Already written: frames 14-16") in events
    assert events[-1] == Progress(job.__name__, 2, 2)
    job(plate, tmp_path / "whole" / out.name, **arguments)
    assert contents(out.parent) == contents(tmp_path / "whole")
    with pytest.raises(InputError, match="already exists"):
        job(plate, out, **arguments)


@pytest.mark.parametrize("last_straw", ["out.0016.exr", "out.0018.exr", "matte.0018.png"])
def test_it_resumes_after_a_full_disk(shot, out, tmp_path, monkeypatch, last_straw):
    def despill(folder):
        jobs.despill(shot, folder / out.name, spill_matte=folder / "matte.####.png")

    write_image = writer.write_image

    def fill_up(path, *picture):
        if path.name == last_straw:
            raise OutputError("No space left on device")
        write_image(path, *picture)

    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_image", fill_up)
        with pytest.raises(OutputError):
            despill(out.parent)
    despill(out.parent)
    despill(tmp_path / "whole")
    assert contents(out.parent) == contents(tmp_path / "whole")


def test_a_movie_among_the_outputs_starts_over(shot, out, tmp_path):
    interrupt(jobs.despill, shot, out, spill_matte=out.with_name("matte.mov"))
    jobs.despill(shot, out, spill_matte=out.with_name("matte.mov"))
    jobs.despill(shot, tmp_path / "whole" / out.name, spill_matte=tmp_path / "whole/matte.mov")
    assert contents(out.parent) == contents(tmp_path / "whole")


@pytest.mark.parametrize("change", ["amount", "footage", "mask", "selection", "analysis", "rival"])
def test_nothing_is_resumed_after_a_change(plate, shot, out, tmp_path, change):
    jobs.select(shot, "box", [ON_STILL_BOX])
    mask, forced = save(tmp_path / "mask.exr", paint(1)), Options(overwrite=True)
    chosen = {"selection": "box"} if change == "selection" else {"color": 2}
    arguments = {"gain": (0.5, 1, 1), "mask": mask, **chosen}
    interrupt(jobs.recolor, shot, out, **arguments)
    {
        "amount": lambda: arguments.update(amount=0.5),
        "footage": lambda: save(plate.with_name("plate.0015.exr"), paint(3)),
        "mask": lambda: save(mask, paint(2)),
        "selection": lambda: jobs.select(shot, "box", [on_moving_box(14)], options=forced),
        "analysis": lambda: jobs.analyze(
            plate, shot, options=Options(quality="draft", overwrite=True)
        ),
        "rival": lambda: jobs.key(shot, out, options=Options(frames=range(18, 19))),
    }[change]()
    with pytest.raises(InputError, match="already exists; pass --overwrite"):
        jobs.recolor(shot, out, **arguments)


def test_an_overwritten_sequence_never_mixes_old_frames_with_new(shot, out):
    jobs.despill(shot, out)
    forced = Options(overwrite=True)
    with pytest.raises(InputError, match="no base colour 9"):
        jobs.despill(shot, out, colors=[9], options=forced)
    assert frames_in(out.parent) == [14, 15, 16, 17, 18]
    interrupt(jobs.despill, shot, out, screen=True, options=forced)
    assert frames_in(out.parent) == [14, 15, 16]
    jobs.despill(shot, out, screen=True)
    assert len(contents(out.parent)) == 5


def test_a_job_clears_the_partial_files_of_its_own_frames_only(plate, shot, tmp_path):
    names = "out.mov", "shot/surface/surface.0015.exr", "other.mov", "shot/surface/surface.0017.exr"
    partials = [partial_path(tmp_path / name) for name in names]
    for path in partials:
        path.write_bytes(b"half a file")
    jobs.despill(shot, tmp_path / "out.mov")
    jobs.decompose(plate, shot, options=Options(frames=range(14, 17)))
    assert [path.exists() for path in partials] == [False, False, True, True]
