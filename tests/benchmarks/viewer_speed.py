"""Time a slider's change at 1080p, beside the bare edits' formula plus display conversion.

    python -m tests.benchmarks.viewer_speed

The viewer's time runs from the slider's new value until the window has been redrawn. The bare time
is a `Chain` that is made beforehand, evaluated to planes, and all of those put through the display
table. The two take turns. Exits 1 if the viewer's median is more than 1.5 times the bare one.
It then plays a 1080p despill, and prints the rate of each lap.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import cv2
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

sys.path.insert(0, str(Path(__file__).parents[2]))  # so that it also runs by its path

from bouncelight import Chain, jobs
from bouncelight.devices import Cpu
from bouncelight.footage import open_footage
from bouncelight.jobs.demo_job import PLATE
from bouncelight.nodes.edit import Edit
from bouncelight.stack import Step
from bouncelight_ui.viewer import memory
from bouncelight_ui.viewer.application import SWITCH_INTERVAL
from bouncelight_ui.viewer.media.display import SRGB, to_screen
from bouncelight_ui.viewer.widgets import theme
from bouncelight_ui.viewer.window import Window
from bouncelight_ui.viewer.worker import Worker
from tests.benchmarks.solver_speed import processor
from tests.benchmarks.speed.running import Workbench
from tests.shot.stage import save

MAX_RATIO = 1.5
WARM_UP = 3
PLAYBACK_RATE = 30
GAIN = (2.0, 0.5, 0.5)
BLUE = (0.05, 0.1, 0.6)
DESPILL, REPAINT = ("despill", {"screen": 1}), ("recolor", {"base_color": 1, "gain": GAIN})
# For each stack: the slider of its first edit, its edits, and the same on a chain.
STACKS = {
    "despill": ("amount", [DESPILL], lambda chain, x: chain.despill(screen=True, amount=x)),
    "recolor": ("amount", [REPAINT], lambda chain, x: chain.recolor(0, gain=GAIN, amount=x)),
    "key": ("black", [("key", {})], lambda chain, x: chain.key(black=x)),
    "rebuild": ("direct_gain", [("rebuild", {})], lambda c, x: c.rebuild(direct=(x, x, x))),
    "three edits": (
        "amount",
        [("despill", {}), ("recolor", {"base_color": 2, "paint": 1, "to": BLUE}), REPAINT],
        lambda chain, x: chain.despill(amount=x).recolor(1, to=BLUE).recolor(0, gain=GAIN),
    ),
}
WINDOWS = {"fitted in 1920x1080": (1920, 1080, False), "1:1 in 2560x1440": (2560, 1440, True)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=61, help="the median of this many counts")
    repeats = parser.parse_args().repeats
    sys.setswitchinterval(SWITCH_INTERVAL)
    application = QApplication([])
    theme.apply(application)
    print(f"{processor()}, {Cpu().threads} cores; Qt on {application.platformName()}")

    with tempfile.TemporaryDirectory() as folder:
        os.environ[memory.FOLDER] = folder
        window, ratios = Window(jobs.Options()), []
        window.show()
        window.open(str(bundled_frame(Path(folder))))
        wait_until(lambda: window.space and window.space.stage.palette)
        for title, (width, height, is_actual_size) in WINDOWS.items():
            window.resize(width, height)
            wait_until(lambda width=width: window.space.width() == width)
            if is_actual_size:
                window.space.canvas.zoom_to(1)
            for name in STACKS:
                viewer, bare = medians(window.space, name, repeats)
                ratios.append(viewer / bare)
                times = f"viewer {1000 * viewer:6.1f} ms   bare {1000 * bare:6.1f} ms"
                print(f"{title:21}{name:13}{times}   {ratios[-1]:.2f}x")
        window.resize(1920, 1080)
        for lap, rate in enumerate(lap_rates(window, Path(folder)), 1):
            print(f"lap {lap}: {rate:.1f} of {PLAYBACK_RATE} frames a second")
        window.close_anyway()
    if max(ratios) > MAX_RATIO:
        sys.exit(f"the viewer takes more than {MAX_RATIO} times the bare time")


def bundled_frame(folder):
    with open_footage(PLATE) as footage:
        frame = footage.read(footage.frames[len(footage.frames) // 2])
    return save(folder / "plate.exr", cv2.resize(frame.rgb, (1920, 1080)))


def lap_rates(window, folder, frames=96):
    window.space.document.edit(())
    window.open(str(Workbench(PLATE, folder, 1).clip(1920, 1080, frames)))
    wait_until(
        lambda: len(window.space.document.take.frames) == frames and window.space.stage.palette
    )
    space, times = window.space, []
    space.document.take.rate = PLAYBACK_RATE
    space.document.edit((Step(Edit(DESPILL[0], values=DESPILL[1])),))
    wait_until(lambda: True)
    space.stage.painted.connect(lambda _: times.append(time.perf_counter()))
    space.player.set_playing(True)
    wait_until(lambda: len(times) > 3 * frames and not space.player.set_playing(False))
    return [frames / (times[n + frames] - times[n]) for n in range(0, 3 * frames, frames)]


def medians(space, name, repeats):
    control, edits, edit_chain = STACKS[name]
    space.document.edit(tuple(Step(Edit(edit, values=values)) for edit, values in edits))
    space.editor.select(0)
    wait_until(lambda: space.canvas.painting.outcome.setup.stack is space.document.stack)
    assert not space.canvas.painting.outcome.faults
    field, chain = space.edits.fields[control], Chain(space.player.shown.layers)
    times = []
    for step in range(WARM_UP + repeats):
        wait_until(lambda: True)
        viewer = redraw_time(space.canvas, field.slider, 301 + step % 150)
        began = time.perf_counter()
        edited = edit_chain(chain, field.box.value())
        to_screen(edited.planes(edited.passes.plate)[0], SRGB)
        times.append((viewer, time.perf_counter() - began))
    return map(statistics.median, zip(*times[WARM_UP:], strict=True))


def redraw_time(canvas, slider, place):
    loop, before = QEventLoop(), canvas.painting
    connection = canvas.drawn.connect(lambda: canvas.painting is before or loop.quit())
    began = time.perf_counter()
    slider.setValue(place)
    loop.exec()
    seconds = time.perf_counter() - began
    canvas.disconnect(connection)
    return seconds


def wait_until(condition):
    """And until no worker is busy, so that no earlier picture is taken for the one being timed."""
    while True:
        QApplication.processEvents()
        windows = QApplication.topLevelWidgets()
        if condition() and not any(w.is_busy for top in windows for w in top.findChildren(Worker)):
            return
        time.sleep(0.002)


if __name__ == "__main__":
    main()
